import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { launchBrowser } from './support/browser.js';
import { applyJob, Job } from './support/jobs.js';
import { newTenant } from './support/plugin.js';
import { applyQuota } from './support/quotas.js';
import { grant } from './support/roles.js';
import { gatedPayload } from './support/site.js';

let browser;
const servers = [];
beforeAll(async () => void (browser = await launchBrowser()), 600_000);
afterAll(async () => {
  for (const server of servers) server.kill();
  await browser?.close();
});

async function open(tenant) {
  const { child } = tenant.start('dashboard');
  servers.push(child);
  const [url] = await once(child.stdout, 'data');
  const page = await browser.newPage({ locale: 'en-US' });
  page.setDefaultTimeout(60_000);
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.message));
  await page.goto(url.trim());
  const shows = (section, text) =>
    page.getByRole('region', { name: section }).getByText(text).first().waitFor();
  return { page, shows, errors, url: url.trim() };
}

describe.concurrent('the dashboard, in Chromium', () => {
  it("shows a viewer the namespace's jobs, a live log, the quota and the projects", async () => {
    const [tenant, gate] = await Promise.all([newTenant('dashboard', 'view'), gatedPayload()]);
    const quota = await applyQuota(tenant.ns, { minutes: 50 });
    const markup = '<img src=x onerror=alert(1)>';
    const live = await applyJob(tenant.ns, { script: `${gate.script}; echo '${markup}'` });
    const done = await applyJob(
      tenant.ns,
      { script: 'sleep 2' },
      { labels: { 'hpcjob.dev/project': 'vision' } },
    );
    await Promise.all([done.settled(), quota.status(({ usedMinutes }) => usedMinutes > 0)]);

    const { page, shows, errors } = await open(tenant);
    await shows('Use by project', 'vision');
    await shows('Use by person', 'admin');
    await shows('Quota', /of 50 left/);
    expect(await page.locator('polyline.forecast').getAttribute('points')).toMatch(
      /^[\d.]+,[\d.]+ [\d.]+,[\d.]+$/,
    );
    const row = page.getByRole('row', { name: live.name });
    await row.getByText('Running', { exact: true }).waitFor();
    expect(await row.locator('rect.running').count()).toBe(1);

    await row.getByRole('button').click();
    await shows('Log', 'started');
    await gate.letGo();
    await shows('Log', markup);
    await row.getByText('Succeeded', { exact: true }).waitFor();
    expect(await page.locator('img').count()).toBe(0);
    expect(errors).toEqual([]);
  });

  it("filters, opens an array on a failed element, saves a file, reruns and cancels, at a phone's width", async () => {
    const tenant = await newTenant('dashboard');
    const script =
      'echo trial $HPCJOB_ARRAY_INDEX; [ $HPCJOB_ARRAY_INDEX != 1 ] && echo 0.5 | tee loss > $HPCJOB_RESULTS';
    const sweep = await applyJob(tenant.ns, { script, array: { indexes: '0-2' } }, { name: 'sweep' });
    const held = await applyJob(tenant.ns, { script: 'true', suspend: true }, { name: 'held' });
    await sweep.finished();
    const { page, shows, errors } = await open(tenant);
    await page.setViewportSize({ width: 360, height: 740 });
    page.on('dialog', (dialog) => dialog.accept());
    const click = (name) => page.getByRole('button', { name, exact: true }).click();

    await page.getByLabel('Filter').fill('nonzero');
    await page.getByRole('row', { name: 'held' }).waitFor({ state: 'detached' });
    await shows('Jobs', 'NonZeroExit');
    await click('sweep');
    await shows('Log', 'trial 1');
    await page.getByRole('row', { name: '1 Failed NonZeroExit 1' }).waitFor();
    await page.getByRole('row', { name: /^2 Succeeded .*0\.5/ }).waitFor();
    await click('List files');
    const [download] = await Promise.all([page.waitForEvent('download'), click('loss')]);
    expect(readFileSync(await download.path(), 'utf8')).toBe('0.5\n');
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);

    await click('Rerun failed');
    const [copy] = (await page.getByText(/was created/).textContent()).split(' ');
    expect((await new Job(tenant.ns, copy).finished()).array).toMatchObject({ total: 1, failedIndexes: '1' });
    await page.getByLabel('Filter').fill('');
    await page.getByLabel('My jobs').check();
    await page.getByRole('button', { name: 'sweep', exact: true }).waitFor({ state: 'detached' });
    await page.getByRole('button', { name: copy, exact: true }).waitFor();
    await page.getByLabel('My jobs').uncheck();
    await click('held');
    await click('Cancel');
    await held.inPhase('Cancelled');
    expect(errors).toEqual([]);
  });

  it("has only the user's rights, and shows nothing without its key", async () => {
    const tenant = await newTenant('dashboard', null);
    await grant(tenant.ns, 'jobs', tenant.user, {
      apiGroups: ['hpcjob.dev'],
      resources: ['hpcjobs'],
      verbs: ['list'],
    });
    const { page, shows, url } = await open(tenant);
    await shows('Jobs', 'There are no jobs here');
    await shows('Quota', /forbidden/);
    await shows('Use by project', /forbidden|may not/);

    await page.goto(`${new URL(url).origin}/index.html`);
    await shows('Jobs', 'open the whole address');
    expect(await page.locator('#namespace').textContent()).toBe('');
  });
});
