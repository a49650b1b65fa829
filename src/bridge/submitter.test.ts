import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { aJob, aTarget, ATTEMPT } from '../../test/support/builders.js';
import { localSite } from '../../test/support/local-site.js';
import { systemClock } from '../async/clock.js';
import { renderBundle } from '../render/bundle.js';
import { resolveInputs } from '../render/inputs.js';
import { planJob } from '../render/plan.js';
import { createInspector } from './directories.js';
import { Submitter } from './submitter.js';

function site(sbatch = 'echo 7') {
  const { root, pool } = localSite({ sbatch });
  const submitter = new Submitter(
    pool,
    systemClock,
    () => undefined,
    () => ({ limitPauseMs: 60_000 }),
  );
  const bundleOf = (spec, secret?) => {
    const plan = planJob(aJob(spec), aTarget());
    const inputs = resolveInputs(plan, () => new Map([['k', secret]]));
    const attempt = { ...ATTEMPT, uid: crypto.randomUUID() };
    return renderBundle(plan, inputs, {
      workDir: root,
      attempt,
      name: 'job',
    });
  };
  const submit = (bundle, turn = 'first') =>
    submitter.add('', { bundle, turn, scope: '', wanted: () => true });
  return { root, pool, bundleOf, submit };
}

function runAs(id, { directory }) {
  return spawnSync('bash', [`${directory}/run.sh`, 'batch', directory], {
    env: { ...process.env, SLURM_JOB_ID: id },
  });
}

it(
  'args, env, file names and bytes arrive unchanged through a real shell',
  { timeout: 300_000 },
  async () => {
    const { bundleOf, submit } = site();
    const piece = fc.oneof(
      fc.constantFrom(
        "'",
        '"',
        '$(id)',
        '`id`',
        '\n',
        '\r\n',
        '\\',
        '\\c',
        '%s',
        '*',
        '!',
        '-',
        ' ',
        '\x01',
        '\x7f',
        '${x}',
      ),
      fc.string({ unit: 'binary', maxLength: 2 }),
    );
    const text = fc.array(piece, { maxLength: 8 }).map((pieces) => pieces.join('').replaceAll('\0', ''));
    const valueFrom = { secretKeyRef: { name: 's', key: 'k' } };
    await fc.assert(
      fc.asyncProperty(fc.array(text), text, text, fc.uint8Array(), async (args, value, name, bytes) => {
        const path = `d${name.replaceAll('/', '')}/f${name.replaceAll('/', '')}`;
        const spec = {
          script: 'printf "%s\\0" "$V" "$@"',
          args,
          env: [{ name: 'V', value }],
          files: [{ path, valueFrom }],
        };
        const bundle = bundleOf(spec, Buffer.from(bytes));
        expect(await submit(bundle)).toEqual({ outcome: 'accepted', id: '7' });
        expect(runAs('7', bundle).stdout.toString().split('\0')).toEqual([value, ...args, '']);
        expect(readFileSync(`${bundle.directory}/job/${path}`)).toEqual(Buffer.from(bytes));
      }),
      { seed: 20_261_218, numRuns: 60 },
    );
  },
);

it('only the holder of the claim runs the payload, and it may enter again', async () => {
  const { bundleOf, submit } = site();
  const bundle = bundleOf({ script: 'echo ran; exit 3' });
  await submit(bundle);
  const runs = ['7', '8', '7']
    .map((id) => runAs(id, bundle))
    .map(({ stdout, status }) => [stdout.toString(), status]);
  expect(runs).toEqual([
    ['ran\n', 3],
    ['', 0],
    ['ran\n', 3],
  ]);
});

it('a directory with an earlier try is not submitted again until that was looked up, and never once claimed', async () => {
  const { bundleOf, submit } = site();
  const bundle = bundleOf({ script: 'true' });
  await submit(bundle);
  expect(await submit(bundle)).toEqual({ outcome: 'earlier' });
  expect(await submit(bundle, 'again')).toMatchObject({ outcome: 'accepted' });
  runAs('7', bundle);
  expect(await submit(bundle, 'again')).toEqual({ outcome: 'earlier' });
});

it('a fenced attempt never runs', async () => {
  const { bundleOf, submit, pool } = site();
  const bundle = bundleOf({ script: 'echo ran' });
  await submit(bundle);
  const inspection = await createInspector(pool, systemClock).add('', {
    directory: bundle.directory,
    fence: true,
  });
  expect(inspection).toEqual({ present: true, holder: 'nobody', recorded: { id: '7' } });
  const { stdout, status } = runAs('7', bundle);
  expect([stdout.toString(), status]).toEqual(['', 1]);
});

it('nor does it while it is being removed, should the claim go first', async () => {
  const { bundleOf, submit, pool } = site();
  const bundle = bundleOf({ script: 'echo ran' });
  await submit(bundle);
  await createInspector(pool, systemClock).add('', { directory: bundle.directory, fence: true });
  execFileSync('rm', [`${bundle.directory}/claim`]);
  const { stdout, status } = runAs('7', bundle);
  expect([stdout.toString(), status]).toEqual(['', 1]);
});

it('a limit on submitted jobs costs a batch one sbatch, and later jobs none', async () => {
  const { root, bundleOf, submit } = site('echo >> ${0%/*}/calls; echo AssocMaxSubmitJobLimit >&2; exit 1');
  const results = await Promise.all(Array.from({ length: 16 }, () => submit(bundleOf({ script: 'true' }))));
  expect(results.map(({ outcome }) => outcome)).toEqual(['limited', ...Array(15).fill('notTried')]);
  expect(await submit(bundleOf({ script: 'true' }))).toEqual({ outcome: 'notTried' });
  expect(readFileSync(`${root}/bin/calls`, 'utf8')).toBe('\n');
});

it("a directory that can't be written is named, and spares the rest of the batch", async () => {
  const { bundleOf, submit } = site();
  const [blocked, fine] = [bundleOf({ script: 'true' }), bundleOf({ script: 'true' })];
  execFileSync('mkdir', ['-p', blocked.directory.slice(0, -2)]);
  writeFileSync(blocked.directory, '');
  const results = await Promise.all([submit(blocked), submit(fine)]);
  expect(results).toMatchObject([
    { outcome: 'unwritable', words: expect.stringContaining('File exists') },
    { outcome: 'accepted' },
  ]);
});
