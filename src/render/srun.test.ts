import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { it } from 'vitest';
import { aJob, aTarget, ATTEMPT } from '../../test/support/builders.js';
import { writeBundle } from '../../test/support/bundle-files.js';
import { renderBundle } from './bundle.js';
import { resolveInputs } from './inputs.js';
import { planJob } from './plan.js';

const CONFIRM = 'srun: error: Unable to confirm allocation for job 7:';
const CREATE = 'srun: error: Unable to create step for job 7:';
const RESET = `${CONFIRM} Connection reset by peer`;
const TASK_FAILED = 'srun: error: n0: task 0: Exited with exit code 1';
const command = ['sh', '-c', 'echo ran'];

/** Runs the batch script on this machine. Its first srun says `words` and fails. */
async function run(spec, words, { onTestFinished }) {
  const plan = planJob(aJob(spec), aTarget());
  const inputs = resolveInputs(plan, () => undefined);
  const render = (workDir) => renderBundle(plan, inputs, { workDir, attempt: ATTEMPT, name: 'job' });
  const srun = `mkdir "$0.failed" 2>/dev/null && echo "$WORDS" >&2 && exit 1
    while [[ $1 == --* ]]; do shift; done; exec "$@"`;
  const { root, directory } = writeBundle(render, { srun }, onTestFinished);
  const env = { PATH: `${root}/bin:${process.env.PATH}`, SLURM_JOB_ID: '7', WORDS: words };
  const line = 'exec bash -p "$0/run.sh" batch "$0" >>"$0/log" 2>&1';
  const code = await new Promise((resolve) =>
    execFile('bash', ['-p', '-c', line, directory], { env }, (error) => resolve(error?.code ?? 0)),
  );
  return { code, runs: readFileSync(`${directory}/log`, 'utf8').match(/^ran$/gm)?.length ?? 0 };
}

it.concurrent.for([
  ['a reset', { command }, RESET],
  ['no answer about the allocation', { command }, `${CONFIRM} Zero Bytes were transmitted or received`],
  ['no controller', { command }, `${CREATE} Unable to contact slurm controller (connect failure)`],
  [
    'a node that the controller has yet to hear from',
    { command },
    `${CREATE} Memory required by task is not available`,
  ],
  ['a reset that went to an output file', { command, slurm: { output: 'out' } }, RESET],
])('starts the payload once after %s', async ([, spec, words], test) => {
  test.expect(await run(spec, words, test)).toEqual({ code: 0, runs: 1 });
});

it.concurrent.for([
  ['a refusal', { command }, `${CONFIRM} Invalid job id specified`, 0],
  ['a step that may exist', { command }, `${CREATE} Zero Bytes were transmitted or received`, 0],
  ["a task's own srun", { command }, `${RESET}\n${TASK_FAILED}`, 0],
  ["a task's own srun, whose words come late", { command }, `${TASK_FAILED}\n${RESET}`, 0],
  ["a script's own srun", { script: 'echo ran; srun true' }, RESET, 1],
])('gives no second try for %s', async ([, spec, words, runs], test) => {
  test.expect(await run(spec, words, test)).toEqual({ code: 1, runs });
});
