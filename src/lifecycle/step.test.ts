import { expect, it } from 'vitest';
import { aCluster, aJob, aRecord, aTarget, T0, UID } from '../../test/support/builders.js';
import { Book } from '../quota/book.js';
import { mirror } from './progress.js';
import { memoryOf } from './state.js';
import { step } from './step.js';

const directory = aRecord().workDir;
const ENDED = aRecord({ state: 'COMPLETED', end: T0 + 60, elapsed: 60, exit: { code: 0, signal: 0 } });
const FILES = { present: true, holder: '7', entered: true, logTail: '', exit: { id: '7', code: 0 } };

const observed = (more) => ({
  at: 0,
  queue: [],
  lastShown: [],
  history: [],
  checks: 3,
  overdue: false,
  ...more,
});
const accounted = (...history) => observed({ history, accounting: 'complete' });
const SUBMITTED = {
  phase: 'Queued',
  cluster: 'site',
  slurm: { jobId: '7', user: 'svc', workDir: directory },
};

/**
 * One reconcile against a site that gives `replies`, told as a line for each step that does anything. With `onward`, those
 * that follow at once too.
 */
function story({
  spec,
  status,
  metadata,
  submission,
  stray,
  observation,
  outageAfter,
  login,
  asleep,
  followed,
  onward,
  clusterSpec,
  accounting = 'Available',
  replies = {},
}) {
  const facts = { ...aTarget(), workDirs: new Map([['/jobs', { path: '/jobs' }]]) };
  const account = {
    facts,
    stale: asleep,
    accounting: { state: accounting },
    submitter: { limitOn: () => undefined },
  };
  const site = {
    cluster: {
      ...aCluster(clusterSpec),
      status: { logins: [{ user: 'svc', workDirs: ['/jobs'], ...login }] },
    },
    logins: new Map([['svc', { workDirs: ['/jobs'], onDemand: login?.personal, account }]]),
  };
  const ledger = { book: new Book() };
  const world = {
    installation: 'inst',
    guard: { since: () => 0 },
    sites: new Map([['site', site]]),
    namespaces: new Map([['team', { metadata: {} }]]),
    ledger,
  };
  const job = aJob({ cluster: 'site', script: 'true', ...spec }, status, metadata);
  const input = {
    job,
    world,
    memory: { ...memoryOf(job, undefined, 0), ...(submission && { submission }) },
    stray,
    tracked: followed && {},
    answers: {},
    now: T0 * 1000,
    monotonic: 0,
  };
  const perform = {
    patchMetadata: ({ finalizers = job.metadata.finalizers, annotations }) =>
      Object.assign(job.metadata, {
        finalizers,
        annotations: { ...job.metadata.annotations, ...annotations },
      }),
    track: ({ ids, desired }) => (input.tracked = { user: 'svc', ids: new Set(ids), desired, observation }),
    charge: ({ entries }) => ledger.book.add({ entries }),
    recordOnce: ({ once }) => ledger.book.add({ onces: [once] }),
    admit: ({ proposal }) => ({ proposal, verdict: replies.verdict ?? { is: 'admit' } }),
    render: () => ({ bundle: { directory, jobDirectory: `${directory}/job` }, pulls: [], notes: [] }),
    remove: (effect) => new Map([[effect.directory, replies.complaint]]),
  };
  const lines = [];
  for (let next = 'step'; next === 'step';) {
    const output = step(input);
    [next, input.memory, job.status] = [output.next, output.memory, output.status ?? job.status];
    for (const effect of output.effects)
      input.answers[effect.do] = perform[effect.do]?.(effect) ?? replies[effect.do];
    if (outageAfter in input.answers) account.problem = { reason: 'SlurmUnavailable', message: '' };
    const acts = [
      ...(output.status ? [`${job.status.phase}/${job.status.reason}`] : []),
      ...output.effects.map((effect) =>
        effect.fence ? 'fence' : effect.turn && onward ? `sbatch ${effect.turn}` : effect.do,
      ),
    ];
    if (onward && next?.afterMs === 0) [next, input.answers, input.tracked] = ['step', {}, undefined];
    if (lines.length > 20) throw new Error(`it never rests: ${lines.join('; ')}`);
    if (acts.length > 0) lines.push(`${output.state}: ${acts.join(', ')}`);
  }
  return lines;
}

/** A late sbatch, for a directory that was removed when the cluster's workDir changed. */
const FORMER = directory.replace('/jobs', '/former');
const MISSED = { ...ENDED, workDir: FORMER, elapsed: 0, state: 'FAILED', exit: { code: 0, signal: 53 } };
const MOVED_ON = {
  finalizers: ['hpcjob.dev/slurm-job'],
  annotations: { 'hpcjob.dev/destination': ' /jobs' },
};
const LEAVING = { annotations: { 'hpcjob.dev/leaving': '/former' } };
const AS_MISSED = { ...SUBMITTED, slurm: { ...SUBMITTED.slurm, workDir: FORMER } };
const HALF_DONE = [{ ...ENDED, element: 0 }, aRecord({ element: 1 })];
const TAKEN_ON = { finalizers: ['hpcjob.dev/slurm-job'] };
const UNANSWERED = { is: 'Unsubmitted', staged: true, unanswered: true };

it.each([
  [
    'a booking and the finalizer are stored before sbatch, and the id after it',
    {
      spec: { resources: { timeLimit: 1 } },
      replies: { verdict: { is: 'admit', reserved: 60_000_000n }, sbatch: { outcome: 'accepted', id: '7' } },
    },
    [
      'Unsubmitted: admit',
      'Unsubmitted: render',
      'Unsubmitted: Pending/Submitting, patchMetadata, sbatch',
      'Accepted: Queued/WaitingInQueue',
    ],
  ],
  [
    "nothing is sent to a workDir that the cluster's status lacks, where a restart would leave it behind",
    { login: { workDirs: ['/former'] } },
    ['Unsubmitted: admit', 'Unsubmitted: render'],
  ],
  [
    'nor through a personal login that its status calls idle',
    { login: { personal: true, idle: true } },
    ['Unsubmitted: admit', 'Unsubmitted: render', 'Unsubmitted: connect'],
  ],
  [
    'a job that waits for its quota leaves its login asleep',
    {
      login: { personal: true },
      asleep: true,
      replies: { verdict: { is: 'wait', reason: 'WaitingForQuota', message: '' } },
    },
    ['Unsubmitted: admit', 'Unsubmitted: Pending/WaitingForQuota'],
  ],
  [
    'no job is refused by what a sleeping login last knew',
    {
      login: { personal: true },
      asleep: true,
      replies: { verdict: { is: 'refuse', reason: 'QuotaExceeded', message: '' } },
    },
    ['Unsubmitted: admit', 'Unsubmitted: connect'],
  ],
  [
    'a key is in the ledger after the finalizer, and before sbatch',
    { spec: { onceKey: 'v1' }, replies: { sbatch: { outcome: 'notTried' } } },
    [
      'Unsubmitted: admit',
      'Unsubmitted: render',
      'Unsubmitted: patchMetadata, recordOnce',
      'Unsubmitted: sbatch',
    ],
  ],
  [
    'a job that a quota refuses touches no site',
    { replies: { verdict: { is: 'refuse', reason: 'QuotaExceeded', message: '' } } },
    ['Unsubmitted: admit', 'Unsubmitted: Refused/QuotaExceeded'],
  ],
  [
    'a job in doubt is given up for unsubmitted only after Slurm and its directory both lack it',
    {
      metadata: TAKEN_ON,
      observation: observed({ accounting: 'incomplete' }),
      replies: { inspect: { present: true } },
    },
    ['InDoubt: track', 'InDoubt: inspect', 'InDoubt: untrack'],
  ],
  [
    'its claim shows that it ran',
    {
      metadata: TAKEN_ON,
      observation: observed({ accounting: 'incomplete' }),
      replies: { inspect: { present: true, holder: '7' } },
    },
    ['InDoubt: track', 'InDoubt: inspect', 'Accepted: Queued/WaitingInQueue'],
  ],
  [
    'with no directory and no accounting, nothing can tell',
    {
      metadata: TAKEN_ON,
      observation: observed({ accounting: 'failed' }),
      replies: { inspect: { present: false } },
    },
    ['InDoubt: track', 'InDoubt: inspect', 'InDoubt: Pending/SubmitUnconfirmed'],
  ],
  [
    "nor can it if the job was sent to a workDir that the cluster's status doesn't have",
    {
      metadata: { ...TAKEN_ON, annotations: { 'hpcjob.dev/destination': ' /former' } },
      observation: observed({ accounting: 'disabled' }),
      replies: { inspect: { present: false } },
    },
    ['InDoubt: track', 'InDoubt: inspect', 'InDoubt: Pending/ClusterMisconfigured'],
  ],
  [
    'a job whose sbatch may still arrive is refused only after its claim is taken',
    {
      metadata: TAKEN_ON,
      submission: UNANSWERED,
      observation: observed({ accounting: 'incomplete' }),
      replies: {
        verdict: { is: 'refuse', reason: 'QuotaExceeded', message: '' },
        inspect: { present: true, holder: 'nobody' },
      },
    },
    [
      'Unsubmitted: admit',
      'Unsubmitted: Pending/Cancelling',
      'InDoubt: track',
      'InDoubt: fence',
      'InDoubt: untrack',
    ],
  ],
  [
    'and then ends as it would have',
    { status: { cancellation: { phase: 'Refused', reason: 'QuotaExceeded', message: '' } } },
    ['Unsubmitted: Refused/QuotaExceeded'],
  ],
  [
    'a job that waits is followed once its sbatch has arrived',
    {
      spec: { suspend: true },
      metadata: TAKEN_ON,
      submission: UNANSWERED,
      stray: true,
      observation: accounted(ENDED),
    },
    ['InDoubt: track', 'Accepted: Queued/WaitingInQueue'],
  ],
  [
    'an sbatch that came too late for its directory is not taken for the job',
    {
      metadata: MOVED_ON,
      observation: accounted({ ...MISSED, exit: { code: 1, signal: 0 } }),
      replies: { inspect: { present: true } },
    },
    ['InDoubt: track', 'InDoubt: inspect', 'InDoubt: untrack'],
  ],
  [
    'and is let go if it has been',
    {
      metadata: MOVED_ON,
      status: AS_MISSED,
      observation: accounted(MISSED),
      replies: { inspect: { present: false } },
    },
    ['Live: track', 'Ended: patchMetadata', 'Ended: inspect', 'Ended: Pending/Submitting, untrack'],
  ],
  [
    'also if the operator stopped before it had noted the new workDir',
    {
      metadata: LEAVING,
      status: AS_MISSED,
      observation: accounted(MISSED),
      replies: { inspect: { present: false } },
    },
    [
      'Live: track',
      'Ended: patchMetadata',
      'Ended: inspect',
      'Ended: Pending/Submitting, untrack, patchMetadata',
    ],
  ],
  [
    'but not a job that may have run and failed, whose directory somebody else has removed',
    {
      status: AS_MISSED,
      observation: accounted({ ...MISSED, elapsed: 4, exit: { code: 1, signal: 0 } }),
      replies: { inspect: { present: false }, collect: { present: false, logTail: '' } },
    },
    [
      'Live: track',
      'Ended: patchMetadata',
      'Ended: inspect',
      'Ended: collect',
      'Ended: charge',
      'Ended: Failed/NonZeroExit',
    ],
  ],
  [
    'nor one whose directory is still there',
    {
      metadata: MOVED_ON,
      status: AS_MISSED,
      observation: accounted(MISSED),
      replies: { inspect: { present: true }, collect: { present: true, logTail: '' } },
    },
    [
      'Live: track',
      'Ended: patchMetadata',
      'Ended: inspect',
      'Ended: collect',
      'Ended: charge',
      'Ended: Failed/LaunchFailed',
    ],
  ],
  [
    'a duplicate that waits takes no place of a job that has run',
    {
      status: SUBMITTED,
      observation: observed({ queue: [ENDED, aRecord({ id: '8', state: 'PENDING', start: undefined })] }),
    },
    ['Live: track', 'Live: patchMetadata'],
  ],
  [
    'an attempt that never started is fenced before it ends',
    {
      status: { ...SUBMITTED, cancellation: { reason: 'Cancelled', message: '' } },
      observation: accounted({ ...ENDED, state: 'CANCELLED', start: undefined }),
      replies: { collect: { present: true, logTail: '' }, inspect: { present: true, holder: 'nobody' } },
    },
    ['Live: track', 'Ended: patchMetadata', 'Ended: collect', 'Ended: fence', 'Ended: Cancelled/Cancelled'],
  ],
  ...[{ holder: 'nobody' }, { unreadable: true }].map((claim) => [
    `so is one that was stopped as it started, before it took the claim: ${JSON.stringify(claim)}`,
    {
      status: { ...SUBMITTED, cancellation: { reason: 'Cancelled', message: '' } },
      observation: accounted({ ...ENDED, state: 'CANCELLED' }),
      replies: { collect: { present: true, logTail: '' }, inspect: { present: true, ...claim } },
    },
    [
      'Live: track',
      'Ended: patchMetadata',
      'Ended: collect',
      'Ended: fence',
      'Ended: charge',
      'Ended: Cancelled/Cancelled',
    ],
  ]),
  [
    'a job is not sent to a new workDir while the former one is out of reach',
    {
      metadata: {
        ...TAKEN_ON,
        annotations: { 'hpcjob.dev/destination': ' /former', 'hpcjob.dev/user': 'svc' },
      },
      submission: UNANSWERED,
      outageAfter: 'admit',
    },
    ['Unsubmitted: admit', 'Unsubmitted: render', 'Unsubmitted: Pending/SlurmUnavailable'],
  ],
  ...[
    [{ holder: 'nobody' }, ['Unsubmitted: patchMetadata, remove', 'Unsubmitted: patchMetadata, sbatch']],
    [{ holder: '6' }, ['Accepted: Queued/WaitingInQueue']],
    [{ unreadable: true }, []],
  ].map(([claim, rest]) => [
    `nor before it has the former one's claim, which a late sbatch could take: ${JSON.stringify(claim)}`,
    {
      metadata: { ...TAKEN_ON, annotations: { 'hpcjob.dev/destination': ' /former' } },
      login: { workDirs: ['/former', '/jobs'] },
      submission: UNANSWERED,
      replies: { inspect: { present: true, ...claim }, sbatch: { outcome: 'notTried' } },
    },
    ['Unsubmitted: admit', 'Unsubmitted: render', 'Unsubmitted: patchMetadata, fence', ...rest],
  ]),
  [
    'a removal that a restart cut short is finished, since nothing can run behind that claim',
    {
      metadata: TAKEN_ON,
      observation: observed({ accounting: 'incomplete' }),
      replies: { inspect: { present: true, holder: 'nobody' } },
    },
    ['InDoubt: track', 'InDoubt: inspect', 'InDoubt: patchMetadata, remove', 'InDoubt: untrack'],
  ],
  [
    'and a Slurm job that met the claim meanwhile is let go',
    {
      status: AS_MISSED,
      observation: accounted({ ...MISSED, exit: { code: 1, signal: 0 } }),
      replies: { inspect: { present: true, holder: 'nobody' } },
    },
    [
      'Live: track',
      'Ended: patchMetadata',
      'Ended: inspect',
      'Ended: patchMetadata, remove',
      'Ended: Pending/Submitting, untrack, patchMetadata',
    ],
  ],
  [
    'a copy of a job that was taken on is held',
    { metadata: { annotations: { 'hpcjob.dev/uid': `${UID}x` } } },
    ['Restored: Pending/Restored'],
  ],
  [
    'a cancellation is stored before Slurm hears of it',
    { spec: { cancel: true }, status: SUBMITTED },
    ['Live: Queued/Cancelling', 'Live: track', 'Live: patchMetadata'],
  ],
  [
    'the charge is stored before the final phase',
    { status: SUBMITTED, observation: accounted(ENDED), replies: { collect: FILES } },
    [
      'Live: track',
      'Ended: patchMetadata',
      'Ended: collect',
      'Ended: track',
      'Ended: charge',
      'Ended: Succeeded/Completed',
    ],
  ],
  [
    'and before a retry',
    {
      spec: { retry: { limit: 1 } },
      status: SUBMITTED,
      observation: accounted({ ...ENDED, state: 'NODE_FAIL' }),
      replies: { collect: { ...FILES, exit: undefined } },
    },
    [
      'Live: track',
      'Ended: patchMetadata',
      'Ended: collect',
      'Ended: track',
      'Ended: charge',
      'Ended: Pending/Retrying',
    ],
  ],
  ...[
    ['Available', []],
    ['Unavailable', ['Live: charge']],
  ].map(([accounting, charge]) => [
    `an element that ends before its array is stored only if a restart would forget it: ${accounting}`,
    {
      spec: { array: { indexes: '0-1' } },
      status: SUBMITTED,
      accounting,
      observation: observed({ queue: HALF_DONE, lastShown: HALF_DONE }),
    },
    ['Live: track', 'Live: patchMetadata', ...charge, 'Live: Running/Running'],
  ]),
  [
    'an exit record that is still on its way is no result',
    {
      status: SUBMITTED,
      observation: accounted(ENDED),
      replies: { collect: { present: true, entered: true, logTail: '' } },
    },
    ['Live: track', 'Ended: patchMetadata', 'Ended: collect'],
  ],
  [
    'the finalizer stays while the directory does',
    {
      status: { ...SUBMITTED, phase: 'Failed', reason: 'Lost', usage: { settled: true } },
      metadata: { ...TAKEN_ON, deletionTimestamp: '' },
      replies: { complaint: 'busy' },
    },
    ['Deleting: forget, remove', 'Deleting: Failed/Lost'],
  ],
])('%s', (_, setting, lines) => {
  expect(story(setting)).toEqual(lines);
});

it("takes a job's outcome from the run that left the record, while its claim is late", () => {
  const holder = { ...ENDED, id: '6', state: 'FAILED', exit: { code: 3, signal: 0 } };
  const collect = { ...FILES, holder: undefined, exit: { ...FILES.exit, id: '6', code: 3 } };
  const lines = story({ status: SUBMITTED, observation: accounted(holder, ENDED), replies: { collect } });
  expect(lines.at(-1)).toBe('Ended: Failed/NonZeroExit');
});

it.each([
  [{ state: 'FAILED', exit: { code: 75, signal: 0 } }, 'Pending/Retrying'],
  [{ preempted: true }, 'Failed/Preempted'],
])('remembers %j through a restart while files are awaited, with no accounting', (told, ending) => {
  const spec = { retry: { limit: 1, reasons: [], exitCodes: [75] } };
  const status = { ...SUBMITTED, ...mirror(aJob(), SUBMITTED.slurm, { ...ENDED, ...told }) };
  const [observation, collect] = [observed({ accounting: 'disabled' }), { present: false, logTail: '' }];
  expect(story({ spec, status, observation, replies: { collect } }).at(-1)).toBe(`Ended: ${ending}`);
});

it.each([
  [true, 'ifIntact'],
  [false, 'again'],
])('after a lookup whose directory is present: %s, the next sbatch is sent %s', (present, turn) => {
  const observation = observed({ accounting: 'incomplete' });
  const replies = { inspect: { present }, sbatch: { outcome: 'notTried' } };
  expect(story({ onward: true, metadata: TAKEN_ON, observation, replies }).at(-1)).toMatch(`sbatch ${turn}`);
});

it.each([
  ['is an hour old', { soughtAt: -3_600_001 }, {}],
  [
    'found a former directory that has been purged since',
    { runsIn: FORMER },
    { ...TAKEN_ON, annotations: { 'hpcjob.dev/destination': ' /former' } },
  ],
])('repeats a lookup that %s', (_, known, metadata) => {
  const replies = { inspect: { present: false, holder: 'nobody' }, sbatch: { outcome: 'notTried' } };
  const [submission, login] = [{ ...UNANSWERED, ...known }, { workDirs: ['/former', '/jobs'] }];
  expect(story({ submission, metadata, login, replies })).toContain('InDoubt: track');
});

it.each([
  ['that has succeeded', {}, 'forget, prune'],
  ['that has failed', { phase: 'Failed' }, 'forget'],
  ['whose outcome Slurm never told', { unverified: true }, 'forget'],
  ['that another process saw end', { followed: undefined }, 'forget'],
  ['on a cluster that keeps directories', { clusterSpec: { keepJobDirectories: true } }, 'forget'],
])('for a job %s, %j leads to %s', (_, setting, effects) => {
  const { phase = 'Succeeded', unverified } = setting;
  const status = { ...SUBMITTED, phase, unverified, observedGeneration: 1, usage: { settled: true } };
  expect(story({ followed: true, status, ...setting })).toEqual([`Finished: ${effects}`]);
});
