import { writeFileSync } from 'node:fs';
import { isFinal } from '../../api/hpcjob-status.js';
import { toError } from '../../async/errors.js';
import type { Connect } from '../connect.js';
import { CliError, EXIT } from '../exit.js';
import { readBytes, MIB } from '../files/text.js';
import { note, say } from '../output.js';
import { type Build, BuildFailure, buildOf, readJobResponse } from './build.js';
import { readConfig } from './config.js';
import { runTask, untilFinal } from './follow.js';
import { StageJobs } from './stage-jobs.js';
import { directoryTask, stageTask, userTask } from './tasks.js';

export type Call = { is: 'config' | 'prepare' | 'cleanup' } | { is: 'run'; script: string; stage: string };

function fromRunner(name: string, form = /./): string {
  const value = process.env[name] ?? '';
  if (form.test(value)) return value;
  throw new CliError(
    `${name} is not set as GitLab Runner sets it; this command is for its custom executor`,
    EXIT.usage,
  );
}

function describe({ directory, projectDir }: Build): void {
  const driver = { name: 'kubectl hpc' };
  say(
    JSON.stringify({
      builds_dir: directory,
      cache_dir: `${projectDir}/cache`,
      builds_dir_is_shared: false,
      driver,
    }),
  );
}

async function prepare(jobs: StageJobs, build: Build, stop: AbortSignal): Promise<void> {
  if (build.response.services?.length)
    throw new BuildFailure(
      "this runner doesn't start services; remove services, and start them in the script",
    );
  await jobs.check(userTask(build, 'build_script'));
  await runTask(jobs, directoryTask(build, 'prepare'), stop);
}

/** A stage that is still running, because its driver was killed, would write to the directory as it is removed. */
async function cleanUp(jobs: StageJobs, build: Build): Promise<void> {
  const stages = await jobs.list();
  for (const { metadata, status } of stages) {
    if (!isFinal(status?.phase)) await untilFinal(jobs, metadata.name, { stop: AbortSignal.abort() });
    await jobs.delete(metadata.name);
  }
  const name = await jobs.start(directoryTask(build, 'cleanup'));
  const { phase, message = '' } = await untilFinal(jobs, name);
  await jobs.delete(name);
  if (phase !== 'Succeeded') throw new Error(`${build.directory} is left at the site: ${message}`);
}

async function answer(call: Call, build: Build, connect: Connect): Promise<void> {
  if (call.is === 'config') {
    describe(build);
    return;
  }
  const jobs = new StageJobs((await connect()).client, build);
  // With no handler, a signal leaves the removal to finish by itself.
  if (call.is === 'cleanup') return cleanUp(jobs, build);
  const stop = new AbortController();
  for (const signal of ['SIGTERM', 'SIGINT'])
    process.on(signal, () => stop.abort(new Error(`stopped by ${signal}`)));
  if (call.is !== 'run') return prepare(jobs, build, stop.signal);
  // It prints only the host's name, which isn't worth a wait in the queue.
  if (call.stage === 'prepare_script') return;
  await runTask(jobs, stageTask(build, call.stage, await readBytes(call.script, MIB)), stop.signal);
}

/** Answers one call of GitLab Runner's custom executor, and sets the exit code as its protocol says. */
export async function drive(call: Call, configFile: string, connect: Connect): Promise<void> {
  const buildFailure = Number(fromRunner('BUILD_FAILURE_EXIT_CODE', /^[1-9]\d{0,2}$/));
  const systemFailure = Number(fromRunner('SYSTEM_FAILURE_EXIT_CODE', /^[1-9]\d{0,2}$/));
  try {
    const response = await readJobResponse(fromRunner('JOB_RESPONSE_FILE'));
    await answer(call, buildOf(await readConfig(configFile), response, process.env), connect);
  } catch (error) {
    note(`error: ${toError(error).message}`);
    process.exitCode = error instanceof BuildFailure ? buildFailure : systemFailure;
    const { BUILD_EXIT_CODE_FILE: codeFile } = process.env;
    if (codeFile && error instanceof BuildFailure && error.exitCode)
      writeFileSync(codeFile, String(error.exitCode));
  }
}
