import { describe, expect, it } from 'vitest';
import { applyExample, Job } from './support/jobs.js';
import { newNamespace, sandbox } from './support/kube.js';

// checkpoint.yaml is in restarts.test.ts, and s3.yaml in stores.test.ts.
describe.concurrent('examples/', () => {
  it.for([
    ['hello.yaml', { logTail: 'sandbox\n' }],
    ['batch-script.yaml', { logTail: expect.stringContaining('task 3 on n2') }],
    [
      'container.yaml',
      { results: { pi: expect.closeTo(Math.PI, 1) }, artifacts: { files: [{ path: 'estimates.csv' }] } },
    ],
    ['mpi.yaml', { results: { pi: expect.closeTo(Math.PI, 8), nodes: ['n1', 'n1', 'n2', 'n2'] } }],
    [
      'sweep.yaml',
      {
        phase: 'Failed',
        reason: 'NonZeroExit',
        exitCode: 2,
        array: { total: 8, pending: 0, running: 0, succeeded: 7, failed: 1, failedIndexes: '3' },
        logTail: 'trying 3\nexpr: division by zero\n',
        results: { 0: -40, 7: 30 },
        artifacts: { totalFiles: 7 },
      },
    ],
    ['pipeline.yaml', { logTail: 'the total is 5050\n' }],
    [
      'client-server.yaml',
      {
        logTail: expect.stringContaining('hello from the server'),
        services: [
          { name: 'main', state: 'Succeeded', exitCode: 0 },
          { name: 'web', state: 'Stopped', restarts: 0, logTail: expect.stringContaining('response:200') },
        ],
      },
    ],
  ])('%s', async ([file, expected], { skip }) => {
    skip(file === 'mpi.yaml' && !sandbox.hasPmix);
    const [first] = Object.values(await applyExample(await newNamespace('example'), file));
    expect(await first.finished()).toMatchObject({
      phase: 'Succeeded',
      ...expected,
    });
  });

  it('quota.yaml', async () => {
    await sandbox.kubectl(['apply', '-f', 'examples/quota.yaml']);
    expect(await new Job('vision', 'too-big').finished()).toMatchObject({
      phase: 'Refused',
      reason: 'QuotaExceeded',
    });
  });
});
