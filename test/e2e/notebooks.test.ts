import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { choosePorts } from '../sandbox/host/ports.js';
import { waitFor } from '../sandbox/index.js';
import { launchBrowser } from './support/browser.js';
import { applyCluster } from './support/clusters.js';
import { applyJob } from './support/jobs.js';
import { sandbox, unique } from './support/kube.js';
import { newTenant } from './support/plugin.js';
import { installPython, JUPYTER, TENSORBOARD } from './support/python.js';

/** Runs an example on a free port, at a site whose Python has `packages`, and forwards that port. */
async function served({ ns, forward }, file, { packages, port, flags = [] }, onTestFinished) {
  const [path, { free }] = await Promise.all([installPython(packages), choosePorts(['free'])]);
  const setup = [
    `export PYTHONPATH=${path} JUPYTERLAB_DIR=${path}/share/jupyter/lab JUPYTER_PATH=${path}/share/jupyter`,
    // Python would compile it all again at each start, since the account can't write there.
    'export PYTHONPYCACHEPREFIX=/tmp/compiled',
  ];
  const cluster = await applyCluster({ setup });
  const { spec } = parse(readFileSync(`examples/${file}`, 'utf8').replaceAll(port, free));
  const job = await applyJob(ns, { ...spec, cluster: cluster.name });
  onTestFinished(async () => {
    await job.patch({ spec: { cancel: true } });
    await job.finished();
  });
  const { slurm } = await job.inPhase('Running');
  const url = `http://127.0.0.1:${(await forward(job.name, free, onTestFinished, ...flags)).port}`;
  await waitFor(url, () => fetch(url).catch(() => undefined), { timeoutMs: 120_000, intervalMs: 1000 });
  return { job, slurm, url };
}

describe('through port-forward', { timeout: 600_000 }, () => {
  it('JupyterLab asks for its token, and runs a cell in Chromium', async ({ onTestFinished }) => {
    const [tenant, token] = [await newTenant('jupyter'), unique('token')];
    await sandbox.kubectl([
      'create',
      'secret',
      'generic',
      'jupyter',
      `--from-literal=token=${token}`,
      '-n',
      tenant.ns,
    ]);
    const { job, slurm, url } = await served(
      tenant,
      'jupyter.yaml',
      { packages: JUPYTER, port: '8888' },
      onTestFinished,
    );
    expect((await fetch(`${url}/api/contents`)).status).toBe(403);

    const browser = await launchBrowser();
    onTestFinished(() => browser.close());
    const page = await browser.newPage({ locale: 'en-US' });
    page.setDefaultTimeout(90_000);
    await page.goto(`${url}/lab?token=${token}`);
    await page.locator('.jp-LauncherCard[data-category="Notebook"]').click();
    await page.getByText('| Idle').waitFor();
    await page.locator('.jp-Cell .cm-content').fill('import os; print("job", os.environ["SLURM_JOB_ID"])');
    await page.keyboard.press('Shift+Enter');
    expect(await page.locator('.jp-OutputArea-output').textContent()).toBe(`job ${slurm.jobId}\n`);
    expect((await tenant.hpc('logs', job.name)).stdout).not.toContain(token);
  });

  it.runIf(process.env.HPCJOB_MATRIX)(
    "TensorBoard shows a running job's figures",
    async ({ onTestFinished }) => {
      const setting = { packages: TENSORBOARD, port: '6006', flags: ['--service=tensorboard'] };
      const { url } = await served(
        await newTenant('tensorboard'),
        'tensorboard.yaml',
        setting,
        onTestFinished,
      );
      const [[, step, loss]] = await waitFor(
        'the loss',
        async () => {
          const response = await fetch(`${url}/data/plugin/scalars/scalars?run=.&tag=loss`);
          return response.ok && response.json();
        },
        { intervalMs: 1000 },
      );
      expect([step, loss]).toEqual([1, 1]);
    },
  );
});
