import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { sleep } from '../../src/async/clock.js';
import { Account } from '../../src/bridge/account.js';
import { Submitter } from '../../src/bridge/submitter.js';
import { renderBundle } from '../../src/render/bundle.js';
import { resolveInputs } from '../../src/render/inputs.js';
import { planJob } from '../../src/render/plan.js';
import { unitOf } from '../../src/slurm/record.js';
import { readRecords } from '../faults/judge/evidence.js';
import { payload, PLAIN } from '../faults/mix.js';
import { aJob, aTarget } from '../support/builders.js';

const SETTINGS = {
  runtimes: {},
  useAccounting: true,
  imageCache: { maxAgeSeconds: 86_400, maxKi: 2 ** 20 },
  uploadMaxAgeSeconds: 86_400,
  pollIntervalMs: 1000,
  minPollIntervalMs: 500,
  markerIntervalMs: 500,
  lostAfterMs: 600_000,
};

/** The bridge, on one login, with one attempt of the fault suite's payload ready to submit. */
async function attemptAt({ clock, connect, pool, workDir, recordsFile }, plan, spec, onEnd) {
  const quiet = () => undefined;
  const attempt = {
    installation: 'contract',
    cluster: randomUUID(),
    namespace: 'team',
    uid: randomUUID(),
    number: 1,
  };
  const options = {
    ...attempt,
    clock,
    connect,
    uploadsInUse: () => [],
    onHealth: quiet,
    onStray: quiet,
    onSlurmCall: quiet,
  };
  const account = new Account({ ...SETTINGS, pool, workDirs: [workDir] }, options);
  onEnd(() => account.stop());
  async function until(holds) {
    while (!(await holds())) await sleep(clock, 200);
  }
  await until(() => account.facts);

  const job = aJob({
    script: payload({ ...PLAIN, ...plan }, recordsFile),
    artifacts: { paths: ['out.*'] },
    ...spec,
  });
  const planned = planJob(job, aTarget());
  const bundle = renderBundle(planned, resolveInputs(planned, quiet), { workDir, attempt, name: 'job' });
  const { directory } = bundle;
  const tracking = account.track(attempt, clock.now() / 1000 - 3600, quiet);
  const runner = connect(pool);
  onEnd(() => runner.retire());
  const late = new Submitter(runner, clock, quiet, () => ({ siteTime: account.siteTime - 10 }));
  async function seen(holds) {
    await until(() => tracking.observation && holds(tracking.observation));
    return tracking.observation;
  }
  return {
    account,
    directory,
    until,
    seen,
    desire: (desired) => account.setDesired(tracking, desired),
    submit: (turn = 'first') =>
      account.submitter.add('', { bundle, scope: '', size: 1, turn, wanted: () => true }),
    /** As from a leader that was frozen for ten seconds. */
    submitLate: () => late.add('', { bundle, scope: '', size: 1, turn: 'first', wanted: () => true }),
    inspect: (fence = false) => account.inspector.add('', { directory, fence }),
    ended: () => seen(({ accounting }) => accounting === 'complete').then(({ history }) => history),
  };
}

const SHUT = { slurm: { partition: 'parked' } };

/** Each is the payload's plan, the rest of its spec, and what must hold. */
const SITE_CASES = {
  'a job runs, and leaves its record, log, results and artifacts': [
    {},
    {},
    async ({ account, directory, submit, ended, until }) => {
      const { outcome, id } = await submit();
      const [run, ...others] = await ended();
      expect([outcome, others]).toEqual(['accepted', []]);
      expect(run).toMatchObject({
        id,
        state: 'COMPLETED',
        exit: { code: 0 },
        workDir: directory,
        steps: { script: 'exited' },
      });
      expect(run.elapsed).toBe(run.end - run.start);
      await until(async () => (await account.collector.add('', { directory })).results);
      expect(await account.collector.add('', { directory })).toMatchObject({
        holder: id,
        exit: {
          id,
          code: 0,
          restarts: 0,
          partition: run.partition,
          bundles: new Map([['artifacts', { files: 1, bytes: id.length + 1 }]]),
        },
        logTail: `${id}\n`,
        results: { value: { of: 1, attempt: 1 } },
      });
      expect(
        await account.lister.add('', {
          root: { directory: `${directory}/job` },
          globs: ['out.*'],
          hashBytes: 100,
        }),
      ).toMatchObject({
        files: [{ path: 'out.0', size: id.length + 1, sha256: expect.stringMatching(/^\w{64}$/) }],
      });
    },
  ],

  'a second submit is stopped by the first, and of two jobs only one runs the payload': [
    {},
    SHUT,
    async (attempt, site) => {
      const first = await attempt.submit();
      expect([await attempt.submit(), await attempt.inspect()]).toMatchObject([
        { outcome: 'earlier' },
        { present: true, recorded: { id: first.id } },
      ]);
      const second = await attempt.submit('again');
      await site.release([first.id, second.id]);
      expect((await attempt.ended()).map(({ state }) => state)).toEqual(['COMPLETED', 'COMPLETED']);
      await attempt.until(async () => /^\d+$/.test((await attempt.inspect()).holder));
      expect(readRecords(await site.records()).map(({ slurmId }) => slurmId)).toEqual([
        (await attempt.inspect()).holder,
      ]);
    },
  ],

  'a job whose claim is taken ends without running the payload': [
    {},
    SHUT,
    async ({ submit, inspect, ended }, site) => {
      const { id } = await submit();
      expect((await inspect(true)).holder).toBe('nobody');
      await site.release([id]);
      expect([await ended(), await site.records()]).toMatchObject([[{ state: 'FAILED' }], '']);
    },
  ],

  'a claim can be taken before the directory is there': [
    {},
    {},
    async ({ submit, inspect }) => {
      expect([await inspect(true), await submit('again')]).toMatchObject([
        { present: false, holder: 'nobody' },
        { outcome: 'earlier' },
      ]);
    },
  ],

  'a waiting job is held, let go, and cancelled with no start': [
    {},
    SHUT,
    async ({ submit, desire, seen, ended }) => {
      await submit();
      for (const hold of [true, false]) {
        desire({ hold });
        await seen(({ queue: [row] }) => row && (row.reason === 'JobHeldUser') === hold);
      }
      desire({ cancel: true });
      expect(await ended()).toMatchObject([{ state: 'CANCELLED', start: undefined, elapsed: 0 }]);
    },
  ],

  "a requeue's runs are both in accounting": [
    { requeue: true },
    { slurm: { requeue: true } },
    async ({ submit, seen, ended }, site) => {
      const { id } = await submit();
      await seen(({ queue: [row] }) => row?.restarts === 1 && row.state === 'PENDING');
      await site.release([id]);
      expect((await ended()).map(({ state }) => state)).toEqual(['REQUEUED', 'COMPLETED']);
      expect(readRecords(await site.records())).toMatchObject([
        { restarts: 0, code: undefined },
        { restarts: 1, code: 0 },
      ]);
    },
  ],

  "an array's elements end by themselves": [
    { elements: 2, fails: 1, code: 3 },
    { array: { indexes: '0-1', partOf: '0-3' } },
    async ({ account, directory, submit, ended, until }) => {
      const { id } = await submit();
      expect((await ended()).map((run) => `${unitOf(run)} ${run.state} ${run.exit.code}`).sort()).toEqual([
        `${id}_0 COMPLETED 0`,
        `${id}_1 FAILED 3`,
      ]);
      const read = async () => [
        ...(await account.elements.read('', { directory, indexes: [0, 1] })).files.values(),
      ];
      await until(async () => (await read()).every(({ exit, late }) => exit && !late));
      expect(await read()).toMatchObject([
        { ran: true, exit: { code: 0 }, results: { value: { of: 4, attempt: 1 } } },
        { ran: true, exit: { code: 3 }, results: { problem: expect.stringContaining('not valid JSON') } },
      ]);
    },
  ],

  "an array's waiting elements share a row, and are cancelled apart from those that run": [
    { seconds: 600 },
    { array: { indexes: '0-2', maxParallel: 1 } },
    async ({ submit, desire, seen, ended, until }, site) => {
      await submit();
      const rows = (queue) =>
        queue
          .map(({ element, state }) => `${element} ${state}`)
          .sort()
          .join();
      await seen(({ queue }) => rows(queue) === '0 RUNNING,rest PENDING');
      await until(site.records);
      desire({ cancel: 'waiting' });
      const { queue } = await seen(
        ({ queue }) => !rows(queue).includes('PENDING') && rows(queue).includes('0 RUNNING'),
      );
      // The cancelled row has no list, and its first index is remembered.
      expect(rows(queue)).toBe('0 RUNNING,undefined CANCELLED');
      expect(queue.find(({ state }) => state === 'CANCELLED').firstIndex).toBe(1);
      desire({ cancel: true });
      const runs = await ended();
      expect(runs.map(({ state, start }) => `${state} ${start > 0}`).sort()).toEqual([
        'CANCELLED false',
        'CANCELLED true',
      ]);
    },
  ],

  'a job whose directory is removed fails to start, and a late submit is stopped': [
    {},
    SHUT,
    async ({ account, directory, submit, submitLate, inspect, ended }, site) => {
      const { id } = await submit();
      expect([await account.remover.add('', { directory, keep: false }), (await inspect()).present]).toEqual([
        undefined,
        false,
      ]);
      expect([(await submitLate()).outcome, (await inspect()).present]).toEqual(['earlier', false]);
      await site.release([id]);
      const [{ state, exit }] = await ended();
      expect(`${state} ${exit.code}:${exit.signal}`).toMatch(/^FAILED (0:53|1:0)$/);
      expect(await site.records()).toBe('');
    },
  ],

  "a late submit is stopped where a successor's job has run and the site has purged its claim": [
    {},
    {},
    async ({ directory, submit, submitLate, ended }, site) => {
      await submit('again');
      await ended();
      await site.purge(directory);
      expect((await submitLate()).outcome).toBe('earlier');
    },
  ],

  'a job that may have run since its lookup is sent only to a directory that is intact': [
    {},
    SHUT,
    async ({ directory, submit, desire, ended }, site) => {
      await submit();
      expect((await submit('ifIntact')).outcome).toBe('accepted');
      await site.purge(directory);
      expect((await submit('ifIntact')).outcome).toBe('earlier');
      desire({ cancel: true });
      await ended();
    },
  ],
};

/**
 * What the simulator's models must have in common with the real parts. `open()` gives the parts for one case, and
 * `run`, which lets their time pass.
 */
export function describeSiteContract(open) {
  describe.concurrent('a site', () => {
    it.for(Object.entries(SITE_CASES))('%s', async ([, [plan, spec, check]], { onTestFinished }) => {
      const site = await open();
      await site.run(attemptAt(site, plan, spec, onTestFinished).then((attempt) => check(attempt, site)));
    });
  });
}

const MERGE = { 'content-type': 'application/merge-patch+json' };

export function describeApiContract(open) {
  async function withQuota(check) {
    const { client, namespace, run } = await open();
    const collection = `/apis/hpcjob.dev/v1alpha1/namespaces/${namespace}/computequotas`;
    const path = `${collection}/one`;
    const metadata = { name: 'one', finalizers: ['example.org/hold'] };
    const body = {
      apiVersion: 'hpcjob.dev/v1alpha1',
      kind: 'ComputeQuota',
      metadata,
      spec: { minutes: 1, period: 'Daily' },
    };
    const ask = (method, to, sent?, headers = MERGE) =>
      client
        .request({ method, path: to, body: sent, headers: method === 'PATCH' ? headers : {} })
        .catch(({ status }) => status);
    const setStatus = ({ metadata: { resourceVersion } }, value) =>
      ask(
        'PATCH',
        `${path}/status`,
        [
          { op: 'replace', path: '/metadata/resourceVersion', value: resourceVersion },
          { op: 'add', path: '/status', value },
        ],
        { 'content-type': 'application/json-patch+json' },
      );
    await run(
      ask('POST', collection, body).then((made) =>
        check({ client, ask, setStatus, made, body, collection, path }),
      ),
    );
  }

  describe('the API server', () => {
    it('refuses a second create, and every write from an old version', () =>
      withQuota(async ({ ask, setStatus, made, body, collection, path }) => {
        const { resourceVersion, uid } = made.metadata;
        const edited = await ask('PATCH', path, {
          metadata: { resourceVersion },
          spec: { minutes: 2, period: null },
        });
        expect([made.metadata.generation, edited.metadata.generation, edited.spec]).toEqual([
          1,
          2,
          { minutes: 2 },
        ]);
        expect([
          await ask('POST', collection, body),
          await ask('PATCH', path, { metadata: { resourceVersion }, spec: { minutes: 3 } }),
          await setStatus(made, { usedMinutes: 1 }),
          await ask('DELETE', path, { preconditions: { uid, resourceVersion } }),
          await ask('GET', `${collection}/other`),
        ]).toEqual([409, 409, 409, 409, 404]);
        expect(await setStatus(edited, { usedMinutes: 1 })).toMatchObject({
          metadata: { generation: 2 },
          status: { usedMinutes: 1 },
        });
      }));

    it('keeps a deleted object until its finalizers are gone, and tells a watch of each change in order', () =>
      withQuota(async ({ client, ask, collection, path }) => {
        const edited = await ask('PATCH', path, { spec: { minutes: 2 } });
        await ask('PATCH', path, { spec: { minutes: 2 } });
        await ask('DELETE', path);
        expect((await ask('GET', path)).metadata).toMatchObject({
          deletionTimestamp: expect.any(String),
          generation: 3,
        });
        await ask('PATCH', path, { metadata: { finalizers: [] } });
        expect([await ask('GET', path), (await ask('GET', collection)).items]).toEqual([404, []]);
        const types = [];
        const query = `watch=true&timeoutSeconds=1&resourceVersion=${edited.metadata.resourceVersion}`;
        for await (const { type } of client.watch(`${collection}?${query}`, new AbortController().signal))
          types.push(type);
        expect(types).toEqual(['MODIFIED', 'DELETED']);
      }));
  });
}
