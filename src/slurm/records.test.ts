import { describe, expect, it } from 'vitest';
import { pendingCause } from './pending.js';
import { parseExit } from './record.js';
import { parseSacct } from './sacct.js';
import { readSbatchReply } from './sbatch-reply.js';
import { parseSqueue } from './squeue.js';

const rows = (...lines) => lines.map((line) => `${line.replaceAll('¦', '\x1f')}\x1f\n`).join('');
const T = 1_797_600_000;

it.each([
  ['3:0', { code: 3, signal: 0 }],
  ['768', { code: 3, signal: 0 }],
  ['9', { code: 0, signal: 9 }],
  ['4021', { code: 15, signal: 53 }],
  ['4294967294', undefined],
  ['', undefined],
])('reads the exit code %j', (text, exit) => {
  expect(parseExit(text)).toEqual(exit);
});

describe('squeue', () => {
  it("takes neither a waiting job's forecast nor a running job's limit for a time", () => {
    const [waiting, running] = parseSqueue(
      rows(
        `7¦PENDING¦Resources¦0:0¦${T}¦${T + 99}¦N/A¦0:00¦UNLIMITED¦a,b¦(null)¦¦cpu=1¦0¦N/A¦/w`,
        `8¦RUNNING¦None¦0:0¦${T}¦${T + 1}¦${T + 3601}¦1:05¦1:00:00¦a¦normal¦n[1-2]¦cpu=4,node=2¦1¦N/A¦/w`,
      ),
    );
    expect(waiting).toMatchObject({
      id: '7',
      reason: 'Resources',
      start: undefined,
      qos: undefined,
      timeLimitMinutes: undefined,
    });
    expect(running).toMatchObject({
      start: T + 1,
      end: undefined,
      elapsed: 65,
      timeLimitMinutes: 60,
      restarts: 1,
    });
  });

  it("passes over banners and strangers' rows", () => {
    const tail = `¦RUNNING¦None¦0:0¦${T}¦${T}¦${T}¦0:01¦1:00¦a¦normal¦n1¦cpu=1¦0¦N/A¦`;
    const text = `Welcome 123\nCLUSTER: x\n${rows(`612+0${tail}/w`, `5${tail}/a|\nb`, `6${tail}/mine`)}`;
    expect(parseSqueue(text).map(({ id }) => id)).toEqual(['6']);
  });

  it("reads an array's rows, even one that Slurm has cut short", () => {
    const tail = `¦PENDING¦None¦0:0¦${T}¦${T}¦${T}¦0:00¦1:00¦a¦normal¦¦cpu=1¦0¦N/A¦/w`;
    const text = rows(...['609_4', '609_[5-9%2]', '609_[1,3,5,...', '609_x'].map((id) => id + tail));
    expect(parseSqueue(text).map(({ id, element }) => [id, element])).toEqual([
      ['609', 4],
      ['609', 'rest'],
      ['609', 'rest'],
    ]);
  });
});

describe('sacct', () => {
  it('gives every run, and folds step rows into theirs', () => {
    const [first, second, never] = parseSacct(
      rows(
        `7¦REQUEUED¦0:0¦${T}¦${T}¦${T + 5}¦5¦Partition_Limit¦a¦normal¦n1¦cpu=1¦¦00:01.500¦/w`,
        `7¦FAILED¦1:0¦${T + 5}¦${T + 9}¦${T + 19}¦10¦60¦a¦normal¦n1¦cpu=1¦¦00:02¦/w`,
        `7.batch¦FAILED¦1:0¦${T}¦${T}¦${T}¦10¦¦¦¦n1¦cpu=1¦1024K¦00:00¦`,
        `7.0¦OUT_OF_MEMORY¦0:125¦${T}¦${T}¦${T}¦9¦¦¦¦n1¦cpu=1¦2097152¦00:02¦`,
        `8¦CANCELLED by 123¦0:0¦${T}¦None¦${T + 3}¦0¦60¦a¦normal¦None assigned¦¦¦00:00:00¦/w`,
      ),
    );
    expect(first).toMatchObject({
      state: 'REQUEUED',
      elapsed: 5,
      timeLimitMinutes: undefined,
      steps: { outOfMemory: false, cpuSeconds: 1.5 },
    });
    expect(second).toMatchObject({ elapsed: 10, steps: { outOfMemory: true, peakMemoryBytes: 2 * 2 ** 20 } });
    expect(never).toMatchObject({ state: 'CANCELLED', start: undefined, end: T + 3, allocation: undefined });
  });
});

const failure = (words) => `sbatch: error: Batch job submission failed: ${words}\n`;
const POLICY = failure(
  "Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)",
);

it.each([
  [0, 'Quota: 99 of 100\n123\n', '', { outcome: 'accepted', id: '123' }],
  [
    0,
    '123;alps',
    'sbatch: error: Slurm temporarily unable to accept job, sleeping and retrying',
    { outcome: 'accepted', id: '123', cluster: 'alps' },
  ],
  [0, '2026\n123', '', { outcome: 'unknown' }],
  [0, '', '', { outcome: 'unknown' }],
  [1, '', failure('Socket timed out on send/recv operation'), { outcome: 'unknown' }],
  [1, '', failure('Unable to contact slurm controller (connect failure)'), { outcome: 'unknown' }],
  [1, '', '', { outcome: 'unknown' }],
  [137, '', 'Killed', { outcome: 'unknown' }],
  [1, '', `sbatch: error: QOSMaxSubmitJobPerUserLimit\n${POLICY}`, { outcome: 'limited' }],
  [1, '', `sbatch: error: QOSMaxWallDurationPerJobLimit\n${POLICY}`, { outcome: 'rejected' }],
  [
    1,
    '',
    'sbatch: error: --mem is forbidden here\n',
    { outcome: 'rejected', words: '--mem is forbidden here' },
  ],
  [
    1,
    '',
    `sbatch: error: invalid partition specified: timeout-munge\n${failure('Invalid partition name specified')}`,
    { outcome: 'rejected' },
  ],
])('sbatch exits with %i, printing %j and %j', (status, stdout, stderr, reply) => {
  expect(readSbatchReply(status, stdout, stderr)).toMatchObject(reply);
});

it.each([
  ['Priority', undefined],
  ['QOSMaxJobsPerUserLimit', undefined],
  ['ReqNodeNotAvail, Reserved for maintenance', undefined],
  ['SomethingNew', undefined],
  ['QOSMaxWallDurationPerJobLimit', true],
  ['PartitionNodeLimit', true],
])('a job pending for %s can never start: %j', (reason, never) => {
  expect(pendingCause(reason).never).toBe(never);
});
