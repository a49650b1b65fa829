import { spawn } from 'node:child_process';
import { existsSync, lstatSync, readFileSync, readlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { describe, it } from 'vitest';
import { aJob, aTarget, ATTEMPT } from '../../../test/support/builders.js';
import { writeBundle } from '../../../test/support/bundle-files.js';
import { renderBundle } from '../bundle.js';
import { resolveInputs } from '../inputs.js';
import { planJob } from '../plan.js';

// The supervisor's own logic, with no cluster: a step is one local process, whose id is its pid.
const SLURM = {
  srun: 'echo "$*" >> $RECORD; while [[ $1 == --* ]]; do shift; done; SLURM_STEP_ID=$$ exec "$@"',
  scancel:
    'tree() { local child; for child in $(cat /proc/$1/task/$1/children); do kill -s $signal $child; tree $child; done; }; signal=${2#*=}; tree ${3#*.}',
  scontrol: '[[ $2 == hostnames ]] && printf "n%s\\n" 0 1 2 3 4 || echo "NodeName=$4 NodeAddr=127.0.0.1"',
};

function start(spec, { onTestFinished }, programs = {}, prelude = ':') {
  const plan = planJob(aJob({ resources: { nodes: 5 }, ...spec }), aTarget());
  plan.supervision.grace_seconds = '1';
  const { root, directory } = writeBundle(
    (workDir) =>
      renderBundle(
        plan,
        resolveInputs(plan, () => undefined),
        { workDir, attempt: ATTEMPT, name: 'job' },
      ),
    { ...SLURM, ...programs },
    onTestFinished,
  );
  const env = {
    PATH: `${root}/bin:${process.env.PATH}`,
    RECORD: `${root}/steps`,
    SLURM_JOB_ID: '7',
    SLURM_JOB_NODELIST: 'n[0-4]',
    SLURMD_NODENAME: 'n0',
  };
  const batch = spawn('sh', ['-c', `${prelude}; exec bash -p "$0/run.sh" batch "$0"`, directory], {
    env,
    stdio: 'ignore',
    detached: true,
  });
  // As Slurm does when the batch step ends.
  const signalAll = (signal) => process.kill(-batch.pid, signal);
  onTestFinished(() => {
    try {
      signalAll('SIGKILL');
    } catch {
      // Nothing was left.
    }
  });
  const read = (name) =>
    existsSync(`${directory}/${name}`) ? readFileSync(`${directory}/${name}`, 'utf8') : '';
  const report = () =>
    read('report')
      .trim()
      .split('\n')
      .map((line) => line.split(' ').slice(0, 4).join(' '));
  const ended = new Promise((resolve) => batch.once('exit', resolve)).then((code) => ({
    code,
    report: report(),
    failure: read('failure'),
    reason:
      lstatSync(`${directory}/reason`, { throwIfNoEntry: false }) && readlinkSync(`${directory}/reason`),
    order: read('job/order').trim().split('\n'),
    read,
  }));
  return { ended, read, report, signalAll, batch };
}

const note = (word) => `echo ${word} >> order`;
const NO_CONTROLLER = 'Unable to contact slurm controller (connect failure)';
/** Files can be made, and nothing can be written to them. */
const FULL_DISK = "trap '' XFSZ; ulimit -f 0";
const FOREVER = 'while true; do sleep 0.1; done';

describe.concurrent('the supervisor', () => {
  it('starts services in order, and stops the rest when main ends', async (test) => {
    const { code, order, report } = await start(
      {
        script: note('main'),
        startAfter: [{ service: 'migrate', condition: 'Completed' }],
        services: [
          { name: 'migrate', script: note('migrate'), startAfter: [{ service: 'db' }] },
          {
            name: 'db',
            script: `trap '${note('stopped')}; exit' TERM; until [ -e early ]; do sleep 0.1; done; ${note('db')}; printf 'is listening'; ${FOREVER}`,
            readinessProbe: { logPattern: '^is (listening|up)$' },
          },
          {
            name: 'early',
            script: `${note('early')}; touch early`,
            startAfter: [{ service: 'db', condition: 'Started' }],
          },
        ],
      },
      test,
    ).ended;
    test.expect([code, order]).toEqual([0, ['early', 'db', 'migrate', 'main', 'stopped']]);
    test
      .expect(report)
      .toEqual([
        'main Succeeded 0 0',
        'migrate Succeeded 0 0',
        test.expect.stringMatching(/^db Stopped/),
        'early Succeeded 0 0',
      ]);
  });

  it.for([
    [{ nodes: '1-2,4' }, 'n1 n2 n4'],
    [{ nodes: '0-3', exclude: 1 }, 'n0 n2 n3'],
    [{ count: 2, start: 3 }, 'n3 n4'],
    [{ percent: 50 }, 'n0 n1 n2'],
    [{ percent: 50, exclude: '0' }, 'n1 n2'],
    [{ start: 2 }, 'n2'],
    [undefined, 'n0'],
  ])('places %j on %s', async ([placement, nodes], test) => {
    const { read } = await start(
      {
        services: [{ name: 'a', placement, command: ['sh', '-c', 'cut -d" " -f1 $HPCJOB_HOSTFILE | xargs'] }],
      },
      test,
    ).ended;
    test.expect([read('report'), read('logs/a')]).toEqual([`a Succeeded 0 0 ${nodes}\n`, `${nodes}\n`]);
  });

  it("fails before anything runs if a placement doesn't fit", async (test) => {
    const { code, failure, order } = await start(
      {
        script: note('main'),
        services: [{ name: 'a', script: 'true', placement: { percent: 100, start: 1 } }],
      },
      test,
    ).ended;
    test
      .expect([code, failure, order])
      .toEqual([1, test.expect.stringMatching(/^LaunchFailed\nservice "a": its placement/), ['']]);
  });

  it.for([
    ['ServiceFailed', { script: 'exit 3' }],
    ['LaunchFailed', { script: 'true', placement: { percent: 100, start: 1 } }],
    ['LaunchFailed', { script: 'true', workingDir: '/nowhere' }],
  ])('leaves the reason %s on a full disk, for %j', async ([expected, service], test) => {
    const job = { services: [{ name: 'a', ...service }] };
    const { code, failure, reason } = await start(job, test, {}, FULL_DISK).ended;
    test.expect([code > 0, failure, reason]).toEqual([true, '', expected]);
  });

  it.for(['Started', 'Ready'])(
    'fails at once where a full disk hides that a service is %s, and another waits for that',
    async (condition, test) => {
      const services = [{ name: 'a', script: FOREVER }];
      const job = { script: 'true', startAfter: [{ service: 'a', condition }], services };
      const { code, reason } = await start(job, test, {}, FULL_DISK).ended;
      test.expect([code, reason]).toEqual([1, 'LaunchFailed']);
    },
  );

  it('goes on with a full disk where nothing waits for a start', async (test) => {
    const services = [{ name: 'a', script: 'sleep 1' }];
    const job = { script: 'true', startAfter: [{ service: 'a', condition: 'Completed' }], services };
    const { code, reason } = await start(job, test, {}, FULL_DISK).ended;
    test.expect([code, reason]).toEqual([0, undefined]);
  });

  it("ends the job with a service's code, and kills what ignores SIGTERM", async (test) => {
    const { code, failure, report } = await start(
      {
        script: `trap '' TERM; touch up; ${FOREVER}`,
        services: [
          {
            name: 'a',
            script: 'until [ -e up ]; do sleep 0.1; done; exit 5',
            startAfter: [{ service: 'main' }],
          },
          { name: 'never', script: 'true', startAfter: [{ service: 'a', condition: 'Completed' }] },
        ],
      },
      test,
    ).ended;
    test
      .expect([code, failure])
      .toEqual([5, 'ServiceFailed\nservice "a" exited with code 5; see status.services\n']);
    test.expect(report).toEqual(['main Stopped 0 137', 'a Failed 0 5', 'never Stopped 0 -']);
  });

  it("gives main's own code with no failure record", async (test) => {
    test
      .expect(await start({ script: 'exit 9', hooks: { after: 'exit 1' } }, test).ended)
      .toMatchObject({ code: 9, failure: '', report: ['main Failed 0 9'] });
  });

  it('stops a service whose first signals Slurm lost', async (test) => {
    const { code, report } = await start(
      { script: 'true', startAfter: [{ service: 'a' }], services: [{ name: 'a', script: FOREVER }] },
      test,
      { scancel: `mkdir $RECORD.$2 2>/dev/null && exit 1; ${SLURM.scancel}` },
    ).ended;
    test.expect([code, report[1]]).toEqual([0, 'a Stopped 0 137']);
  });

  it('sends SIGTERM again if the controller was away', async (test) => {
    const { code, report } = await start(
      { script: 'true', startAfter: [{ service: 'a' }], services: [{ name: 'a', script: FOREVER }] },
      test,
      {
        scancel: `mkdir $RECORD.away 2>/dev/null && echo '${NO_CONTROLLER}' >&2 && exit 1; ${SLURM.scancel}`,
      },
    ).ended;
    test.expect([code, report[1]]).toEqual([0, 'a Stopped 0 143']);
  });

  it("takes no line of srun's, or about it, for a service's readiness", async (test) => {
    const complaint = `srun: error: Unable to confirm allocation for job 7: ${NO_CONTROLLER}`;
    const { order } = await start(
      {
        script: note('main'),
        startAfter: [{ service: 'db' }],
        services: [
          {
            name: 'db',
            script: `sleep 1; ${note('db')}; echo controller; ${FOREVER}`,
            readinessProbe: { logPattern: 'controller' },
          },
        ],
      },
      test,
      { srun: `mkdir $RECORD.away 2>/dev/null && echo '${complaint}' >&2 && exit 1; ${SLURM.srun}` },
    ).ended;
    test.expect(order).toEqual(['db', 'main']);
  });

  it('ignores a failure where it is told to, but not for a service that waits on it', async (test) => {
    const optional = { name: 'optional', script: 'exit 1', failurePolicy: { action: 'Ignore' } };
    test
      .expect(await start({ services: [optional, { name: 'b', script: 'true' }] }, test).ended)
      .toMatchObject({ code: 0, report: ['optional Failed 0 1', 'b Succeeded 0 0'] });
    const { failure } = await start(
      { script: 'true', startAfter: [{ service: 'optional', condition: 'Completed' }], services: [optional] },
      test,
    ).ended;
    test.expect(failure).toContain(`service "main" can't start, because "optional" failed`);
  });

  it('restarts up to the limit, with the hooks each time', async (test) => {
    const { code, order, report } = await start(
      {
        script: `${note('run$HPCJOB_RESTARTS')}; exit 2`,
        hooks: { before: note('before'), after: note('after$HPCJOB_EXIT_CODE') },
        failurePolicy: { action: 'Restart', limit: 1, backoffSeconds: 0 },
      },
      test,
    ).ended;
    test
      .expect([code, report, order.join()])
      .toEqual([2, ['main Failed 1 2'], 'before,run0,after2,before,run1,after2']);
  });

  it('counts only the restarts within the window', async (test) => {
    const failurePolicy = { action: 'Restart', limit: 1, backoffSeconds: 1, windowSeconds: 1 };
    test
      .expect(await start({ script: '[ $HPCJOB_RESTARTS = 3 ]', failurePolicy }, test).ended)
      .toMatchObject({ code: 0, report: ['main Succeeded 3 0'] });
  });

  it("doesn't run a service whose first hook fails", async (test) => {
    const { code, failure, order } = await start({ script: note('ran'), hooks: { before: 'exit 6' } }, test)
      .ended;
    test
      .expect([code, failure, order])
      .toEqual([6, test.expect.stringContaining('failed in its hook before, with code 6'), ['']]);
  });

  it("fails a service that isn't ready in time, and takes no earlier life's log for readiness", async (test) => {
    const { failure, report } = await start(
      {
        services: [
          {
            name: 'slow',
            script: `[ $HPCJOB_RESTARTS = 1 ] || { echo ready; exit 1; }; ${FOREVER}`,
            readinessProbe: { logPattern: '^ready', deadlineSeconds: 1 },
            failurePolicy: { action: 'Restart', limit: 1, backoffSeconds: 0 },
          },
        ],
      },
      test,
    ).ended;
    test
      .expect([failure, report])
      .toEqual([test.expect.stringContaining("wasn't ready within 1 s"), ['slow Failed 1 143']]);
  });

  it('probes HTTP until the status is the one wanted', async (test) => {
    const asked = [];
    const server = createServer((request, response) =>
      response.writeHead(asked.push(request.url) < 3 ? 200 : 204).end(),
    );
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    test.onTestFinished(() => void server.close());
    const httpGet = { port: server.address().port, host: '127.0.0.1', path: '/a?b=%s&$(c)', status: 204 };
    const { code } = await start(
      {
        script: 'true',
        startAfter: [{ service: 'web' }],
        services: [{ name: 'web', script: FOREVER, readinessProbe: { httpGet } }],
      },
      test,
    ).ended;
    test.expect([code, asked]).toEqual([0, Array(3).fill(httpGet.path)]);
  });

  it("leaves a script's handler its time when Slurm ends the job", async (test) => {
    const job = start(
      {
        script: `trap 'sleep 2.5 && ${note('saved')}; exit 3' TERM; ${note('up')}; ${FOREVER}`,
        timeLimitWarning: { seconds: 60 },
      },
      test,
    );
    await test.expect
      .poll(() => [job.report(), job.read('job/order')], { timeout: 30_000 })
      .toEqual([['main Running 0 -'], 'up\n']);
    job.signalAll('SIGTERM');
    test.expect(await job.ended).toMatchObject({ code: 3, order: ['up', 'saved'] });
  });

  it("counts as stopped a service that Slurm's SIGTERM reached first", async (test) => {
    // The supervisor, whose parent leads the process group, gets its own SIGTERM only once it pauses.
    const sleep =
      '[[ $(cut -d " " -f 4 /proc/$PPID/stat) == $(cut -d " " -f 5 /proc/$$/stat) ]] && kill -TERM $PPID; exec /bin/sleep "$@"';
    const job = start({ script: 'kill -TERM $$', services: [{ name: 'side', script: 'true' }] }, test, {
      sleep,
    });
    const { code, report } = await job.ended;
    test.expect([code, report[0]]).toEqual([143, 'main Stopped 0 143']);
  });

  it('passes a warning that is a SIGTERM to the script alone, and not to its children', async (test) => {
    const script = `#SBATCH --signal=B:TERM@60
      trap 'touch go' TERM; (until [ -e go ]; do sleep 0.1; done; ${note('finished')}) & ${note('up')}; wait; wait`;
    const job = start({ script }, test);
    await test.expect
      .poll(() => [job.report(), job.read('job/order')], { timeout: 30_000 })
      .toEqual([['main Running 0 -'], 'up\n']);
    job.batch.kill('SIGTERM');
    test.expect(await job.ended).toMatchObject({ code: 0, order: ['up', 'finished'] });
  });

  it('passes the warning to main alone, and restarts nothing once Slurm ends the job', async (test) => {
    const job = start(
      {
        script: `trap '${note('warned')}' USR2; touch up; ${FOREVER}`,
        timeLimitWarning: { signal: 'USR2', seconds: 60 },
        services: [
          { name: 'side', script: FOREVER, failurePolicy: { action: 'Restart', backoffSeconds: 600 } },
        ],
      },
      test,
    );
    const patiently = { timeout: 30_000 };
    await test.expect.poll(job.report, patiently).toEqual(['main Running 0 -', 'side Running 0 -']);
    job.batch.kill('SIGUSR2');
    await test.expect.poll(() => job.read('job/order'), patiently).toBe('warned\n');
    job.signalAll('SIGTERM');
    test.expect(await job.ended).toMatchObject({
      code: 143,
      report: ['main Stopped 0 143', test.expect.stringMatching(/^side Stopped 0/)],
    });
  });
});
