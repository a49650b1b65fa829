import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { judge } from './judge.js';

const T = 1_797_600_000;
const iso = (seconds) => new Date(seconds * 1000).toISOString();
const row = (id, state, { code = 0, attempt = 1, elapsed = 3 } = {}) =>
  `${id}|${state}|${code}:0|${T}|${T + elapsed}|${elapsed}|2|n1|/w/inst/site/team/u1/${attempt}\n`;
const ran = (id, code, attempt = 1) =>
  `start team/job ${attempt} ${id} -\nend team/job ${attempt} ${id} ${code}\n`;
const entry = (slurmId, more = {}) => ({
  ...{
    uid: 'u1',
    namespace: 'team',
    attempt: 1,
    slurmId,
    start: iso(T),
    end: iso(T + 3),
    elapsedSeconds: 3,
    minutes: 6,
  },
  ...more,
});

/** One job that ran once, on 2 CPUs for 3 s, and was reported truly; but for the changes. */
function verdict({
  job,
  status,
  quota,
  spec,
  others = [],
  members,
  limit = 100,
  entries = [entry('7')],
  used = 6,
  ...texts
}) {
  const usage = { settled: true, computeMinutes: 6 };
  const why = { reason: 'Completed', message: 'done', results: { of: 1, attempt: 1 } };
  const told = { ...why, phase: 'Succeeded', slurm: { jobId: '7' }, startTime: iso(T), usage, ...status };
  const plan = { uid: 'u1', namespace: 'team', name: 'job', retries: 0, finalPhases: [told.phase] };
  const figures = { usedMinutes: used, remainingMinutes: Math.max(0, limit - used), ...quota };
  return judge({
    jobs: [{ ...plan, status: told, ...job }, ...others],
    records: ran(7, 0),
    accounting: row(7, 'COMPLETED'),
    segments: [{ spec: { entries, members } }],
    quotas: [
      { metadata: { namespace: 'team', name: 'q' }, spec: { minutes: limit, ...spec }, status: figures },
    ],
    ...texts,
  }).map(({ kind, text }) => `${kind}: ${text}`);
}

const failed = (code, exitCode = code) => ({
  records: ran(7, code),
  accounting: row(7, 'FAILED', { code }),
  status: { phase: 'Failed', reason: 'NonZeroExit', exitCode },
});
const cutShort = (job, reason = 'ServiceFailed') => ({
  ...failed(1),
  records: 'start team/job 1 7 -\n',
  job,
  status: { ...failed(1).status, reason },
});
const cancelled = { accounting: row(7, 'CANCELLED by 1'), status: { phase: 'Cancelled' } };
const duplicate = {
  accounting: row(7, 'COMPLETED') + row(8, 'COMPLETED'),
  entries: [entry('7'), entry('8')],
  used: 12,
};
const array = {
  job: { elements: 2 },
  records: ran('7_0', 0) + ran('7_1', 0),
  accounting: row('7_0', 'COMPLETED') + row('7_1', 'COMPLETED'),
  entries: [entry('7_0'), entry('7_1')],
  used: 12,
  status: {
    results: [0, 1].map(() => ({ of: 2, attempt: 1 })),
    array: { succeeded: 2 },
    usage: { settled: true, computeMinutes: 12 },
  },
};
const requeued = {
  job: { requeue: true },
  records: `start team/job 1 7 - 0\nstart team/job 1 7 - 1\nend team/job 1 7 0 1\n`,
  accounting: row(7, 'REQUEUED').replaceAll(`|${T}|`, `|${T - 9}|`) + row(7, 'COMPLETED'),
  entries: [entry('7', { start: iso(T - 9) }), entry('7')],
  used: 12,
  status: { usage: { settled: true, computeMinutes: 12 } },
};
const unseen = (minutes, status) => ({
  job: { unaccounted: true },
  status: { unverified: true, ...status },
  entries: [entry('7', { estimated: true, minutes })],
  used: minutes,
});
const refused = {
  records: '',
  accounting: '',
  entries: [],
  used: 0,
  status: { phase: 'Refused', slurm: undefined, usage: {} },
};

const halfFailed = (failures) => ({
  ...array,
  records: ran('7_0', 0) + ran('7_1', 3),
  accounting: row('7_0', 'COMPLETED') + row('7_1', 'FAILED', { code: 3 }),
  status: { ...array.status, phase: 'Failed', array: { succeeded: 1, failures } },
});
const after = (phase, endedAt) => ({
  job: { after: { name: 'first', condition: 'Succeeded' } },
  others: [
    {
      namespace: 'team',
      name: 'first',
      finalPhases: [],
      stopped: 'delete',
      gone: true,
      endedAt,
      status: { phase, reason: '-', message: '-' },
    },
  ],
});
const packs = (remainingMinutes) => ({
  limit: 4,
  spec: { packs: [] },
  quota: { packs: [{ minutes: 10, remainingMinutes }] },
});
const lastMonth = (usedMinutes) => ({
  history: [{ periodStart: iso(T - 99), periodEnd: iso(T - 9), limitMinutes: 100, usedMinutes }],
});

it.each([
  ["an element's failure, with its cause", halfFailed([{ indexes: '1', exitCode: 3 }])],
  [
    'a time to live, once the files are stored',
    { job: { ttl: 0, gone: true, store: true, stored: ['out.0'] } },
  ],
  ['a pack that paid for the excess', packs(8)],
  ['a closed period with no use', { quota: lastMonth(0) }],
  ['either price for a run that starts at an edit', { pricesOf: () => [2, 1] }],
  ['a success', {}],
  ["the payload's own failure", failed(3)],
  ['a payload that is stopped since a service had no room', cutShort({ starved: true, services: true })],
  ['a cancellation that was asked for', { ...cancelled, job: { stopped: 'cancel' } }],
  ['a deletion', { ...cancelled, job: { stopped: 'delete', gone: true } }],
  ['a duplicate that never entered the payload', duplicate],
  [
    'a run that both queries of accounting show',
    { accounting: `${row(7, 'COMPLETED')}\n${row(7, 'COMPLETED')}` },
  ],
  [
    'a run that only the second query shows',
    { ...duplicate, accounting: `${row(7, 'COMPLETED')}\n${row(8, 'COMPLETED')}` },
  ],
  [
    "the end of a stranger's WorkDir on a line of its own",
    { accounting: `${row(7, 'COMPLETED')}b|debug|hpc\n` },
  ],
  ['a run that is stored twice', { entries: [entry('7'), entry('7')] }],
  ['an estimate that was replaced', { entries: [entry('7', { estimated: true, minutes: 2 }), entry('7')] }],
  ['an array', array],
  ["Slurm's own requeue", requeued],
  ['a low estimate where there is no accounting', unseen(4)],
  ['a refusal by a spent quota', { ...refused, limit: 0 }],
])('accepts %s', (_, changes) => {
  expect(verdict(changes)).toEqual([]);
});

it.each([
  [/^repeated: attempt 1 ran 2 times/, { ...requeued, job: {} }],
  [/^mischarged: .*the ledger has 20 minutes/, unseen(20)],
  [/^untrue: it is Failed \(Lost/, unseen(6, { phase: 'Failed', reason: 'Lost' })],
  [/^lost: it is Succeeded/, { ...failed(3), ...unseen(6) }],
  [/^untrue: .*the site has accounting/, { status: { unverified: true } }],
  [/^repeated: attempt 1 ran 2 times/, { ...duplicate, records: ran(7, 0) + ran(8, 0) }],
  [/^repeated: .*past the retry limit/, { records: ran(7, 0) + ran(8, 0, 2) }],
  [/^repeated: 7 succeeded, and was run again/, { job: { retries: 1 }, records: ran(7, 0) + ran(8, 0, 2) }],
  [/^lost: it is Succeeded, but was COMPLETED with no run/, { records: '' }],
  [/^lost: it is Succeeded, but was FAILED/, { ...failed(3), status: {} }],
  [/^lost: .*accounting lacks/, { accounting: '' }],
  [/^lost: it never ended/, { status: { phase: 'Running' } }],
  [/^lost: it vanished/, { job: { gone: true } }],
  [/^lost: its deletion never finished/, { job: { stopped: 'delete' } }],
  [/^lost: .*nobody asked/, cancelled],
  [/^lost: .*was not retried/, { ...failed(75), job: { retries: 1 } }],
  [/^lost: .*no fault of its payload/, { ...failed(1), records: '' }],
  [/^lost: .*no fault of its payload/, cutShort({ services: true })],
  [/^lost: .*no fault of its payload/, cutShort({ starved: true, image: true })],
  [/^lost: it is Refused with minutes left/, refused],
  [/^lost: 7 was left RUNNING/, { accounting: row(7, 'RUNNING').replace(String(T + 3), 'Unknown') }],
  [/^untrue: it is Failed, but was a success/, { status: { phase: 'Failed' } }],
  [/^untrue: 7 is COMPLETED, but its payload ended with 3/, { records: ran(7, 3) }],
  [/^untrue: .*a service stopped/, cutShort({ starved: true, services: true }, 'NonZeroExit')],
  [/^untrue: its exit code is 1/, failed(3, 1)],
  [/^untrue: .*accounting says NODE_FAIL/, { ...failed(3), accounting: row(7, 'NODE_FAIL') }],
  [/^untrue: its final phase changed/, { job: { finalPhases: ['Failed', 'Succeeded'] } }],
  [/^untrue: it names 8/, { ...duplicate, status: { slurm: { jobId: '8' } } }],
  [/^untrue: its startTime/, { status: { startTime: iso(T + 1) } }],
  [/^untrue: it counts 1 elements/, { ...array, status: { ...array.status, array: { succeeded: 1 } } }],
  [/^mischarged: .*not in the ledger/, { entries: [], used: 0 }],
  [/^mischarged: 8 .*not in the ledger/, { ...duplicate, entries: [entry('7')], used: 6 }],
  [/^mischarged: .*6 minutes for 4 s/, { entries: [entry('7', { elapsedSeconds: 4 })] }],
  [/^mischarged: .*3 minutes for 3 s/, { entries: [entry('7', { minutes: 3 })] }],
  [/^mischarged: .*accounting lacks/, { entries: [entry('7'), entry('7', { start: iso(T + 1) })], used: 12 }],
  [/^mischarged: no job had this UID/, { entries: [entry('7'), entry('9', { uid: 'u2' })], used: 12 }],
  [/^mischarged: it was never settled/, { status: { usage: { computeMinutes: 6 } } }],
  [/^mischarged: its status has 5/, { status: { usage: { settled: true, computeMinutes: 5 } } }],
  [/^mischarged: its status has 7/, { status: { usage: { settled: true, computeMinutes: 7 } } }],
  [/^mischarged: usedMinutes is 12/, { used: 12 }],
  [/^lost: index 0 should have the results/, { status: { results: undefined } }],
  [/^untrue: index 0 should have the results/, { status: { results: { of: 4, attempt: 1 } } }],
  [/^lost: index 1 exited with 3, and its cause/, halfFailed([{ indexes: '0,2-5', exitCode: 3 }])],
  [/^harmed: its time to live removed the only copy/, { job: { ttl: 0, gone: true, store: true } }],
  [/^harmed: .*only copy of the results/, { ...failed(3), job: { ttl: 0, gone: true } }],
  [/^untrue: out.0 weren't stored/, { job: { store: true } }],
  [/^stale: it has outlived/, { job: { ttl: 0, store: true, stored: ['out.0'] } }],
  [/^harmed: it is deleted, and/, { job: { stopped: 'delete', gone: true, left: ['/w'] } }],
  [/^untrue: it started at .* its dependency was Succeeded/, after('Succeeded', T + 1)],
  [/^untrue: it started at .* its dependency was Failed/, after('Failed', T - 1)],
  [/^untrue: .*was suspended until/, { job: { suspended: true, resumedAt: T + 1 } }],
  [/^untrue: .*doesn't say why/, { status: { message: '' } }],
  [/^mischarged: .*6 minutes for 3 s/, { pricesOf: () => [2] }],
  [/^mischarged: its packs have given 3/, packs(7)],
  [/^mischarged: the period from/, { quota: lastMonth(6) }],
  [/^mischarged: it reserves, and is overdrawn by 2/, { limit: 4, spec: { enforcement: 'Reserve' } }],
  [
    /^mischarged: team counts from before/,
    {
      spec: { namespaceSelector: {} },
      members: [{ quota: 'team/q', namespace: 'team' }],
      edits: { joined: { team: T } },
    },
  ],
  [/^untrue: its owner is ada/, { job: { owner: 'ada', user: 'ada' }, status: { owner: 'bob' } }],
  [/^harmed: 7 ran as undefined/, { job: { user: 'ada' } }],
  [/^mischarged: 7 is ada's/, { job: { owner: 'ada', user: 'ada', forced: true } }],
  [/^mischarged: undefined has used 0 minutes by its status/, { quota: { owners: [] } }],
  [
    /^mischarged: it reserves, and undefined has used 6 of 4/,
    { spec: { enforcement: 'Reserve', minutesPerOwner: 4 } },
  ],
  [/^repeated: its key was used/, { job: { copy: { status: { phase: 'Running' } } } }],
  [
    /^untrue: .*its copy says \["Failed"/,
    { job: { copy: { status: { phase: 'Failed', earlierRun: { uid: 'u1' } } } } },
  ],
  [/^impolite: its copy was deleted/, { job: { copy: { gone: true } } }],
  [/^mischarged: reservedMinutes is 1/, { quota: { reservedMinutes: 1 } }],
])('objects: %s', (objection, changes) => {
  expect(verdict(changes)).toContainEqual(expect.stringMatching(objection));
});

it('imports nothing from outside its own folder', () => {
  const here = new URL('.', import.meta.url);
  const imports = readdirSync(here)
    .filter((file) => !file.endsWith('.test.ts'))
    .flatMap(
      (file) => readFileSync(new URL(file, here), 'utf8').match(/(?<=(from|import)[ (]')[^']+/g) ?? [],
    );
  expect(imports).toContain('./evidence.js');
  expect(imports.filter((path) => !/^\.\/[\w-]+\.js$/.test(path))).toEqual([]);
});

it.each([
  [0, 0],
  [1, 2],
])('for a NodeFailure that user %i cancelled, raises %i objections', (user, count) => {
  const status = { phase: 'Failed', reason: 'NodeFailure' };
  expect(
    verdict({ records: '', accounting: row(7, `CANCELLED by ${user}`), status }).filter((text) =>
      text.startsWith('untrue'),
    ),
  ).toHaveLength(count);
});

it.each([
  [true, 'Failed', false],
  [false, 'Failed', true],
  [true, 'Succeeded', true],
])('where a duplicate ran, with a purge %s and the phase %s, objects: %s', (purged, phase, objects) => {
  const told = { ...duplicate, job: { purged }, status: { phase }, records: ran(8, 0) };
  expect(verdict(told).length > 0).toBe(objects);
});
