import { cursorText } from '../../access/routes.js';
import type { HpcJobStatus } from '../../api/hpcjob-status.js';
import { type HpcJob, hpcJob } from '../../api/hpcjob.js';
import { GROUP } from '../../api/names.js';
import { toError } from '../../async/errors.js';
import { isStatus, type KubeClient } from '../../kube/client.js';
import { arrayOf } from '../../render/plan.js';
import { CliError, EXIT } from '../exit.js';
import { createJob, setSwitches, type Stored } from '../jobs.js';
import { printLog } from '../logs/print.js';
import { TerminalText } from '../logs/terminal-text.js';
import { note, plainLine, printObject, say } from '../output.js';
import { untilFinal } from '../watch-job.js';
import type { LaunchFlags, SpecFlags } from './flags.js';
import { withFolder } from './folder.js';
import { Interrupts } from './interrupts.js';
import type { Manifest } from './manifest.js';
import { canNeverStart, outputProblems, progressOf, Reporter } from './report.js';

/** A job that Slurm killed may still have exited 0, and that is no success. */
export function exitCodeFor({ phase, exitCode }: HpcJobStatus = {}): number {
  if (phase === 'Succeeded') return 0;
  return exitCode !== undefined && exitCode > 0 && exitCode < 256 ? exitCode : EXIT.noJobCode;
}

/** Follows the log beside the job. Gives a function to call once the job has ended, which sees the log out. */
function followLog(
  client: KubeClient,
  { metadata: { namespace, name, uid } }: HpcJob,
  { output, interrupts, signal }: { output: NodeJS.WriteStream; interrupts: Interrupts; signal: AbortSignal },
): (status?: HpcJobStatus) => Promise<void> {
  let [ended, shown] = [false, false];
  const failure = printLog(
    client,
    { namespace, name },
    {
      follow: true,
      cursor: cursorText({ uid, attempt: 1, offset: 0 }),
      signal,
      output,
      keepTrying: (failures) => !ended || failures < 3,
      async beforeData() {
        shown = true;
        await interrupts.answered;
      },
    },
  ).then(() => undefined, toError);
  return async (status) => {
    ended = true;
    const error = await failure;
    if (!error || !status?.startTime) return;
    const tail = shown ? undefined : status.logTail;
    note(`can't follow the log: ${error.message}${tail ? '. Its end, from status.logTail:' : ''}`);
    if (!tail) return;
    const terminal = new TerminalText();
    output.write(output.isTTY ? terminal.push(Buffer.from(tail)) + terminal.end() : tail);
  };
}

async function follow(client: KubeClient, created: Stored, flags: LaunchFlags): Promise<void> {
  let last = { job: hpcJob.parse(created), object: created };
  const { namespace, name } = last.job.metadata;
  const ref = { namespace, name };
  const interrupts = new Interrupts(ref, flags.onInterrupt, () => setSwitches(client, ref, { cancel: true }));
  const tell = (text: string): void => (flags.quiet ? undefined : note(text));
  tell(`hpcjob.${GROUP}/${name} created`);
  const isArray = arrayOf(last.job.spec) !== undefined;
  if (isArray) tell(`each element has a log: kubectl hpc logs ${name} -n ${namespace} --index N`);
  if (last.job.spec.services?.length)
    tell(`each service has a log: kubectl hpc logs ${name} -n ${namespace} --service NAME`);

  const over = new AbortController();
  const output = flags.output ? process.stderr : process.stdout;
  const finishLog = isArray
    ? undefined
    : followLog(client, last.job, { output, interrupts, signal: over.signal });
  try {
    const reporter = new Reporter(tell);
    for await (last of untilFinal(client, created)) {
      await interrupts.answered;
      if (canNeverStart(last.job)) {
        await setSwitches(client, ref, { cancel: true });
        throw new CliError(`${progressOf(last.job) ?? ''}. The job has been cancelled`);
      }
      reporter.report(last.job);
    }
    await finishLog?.(last.job.status);
  } finally {
    over.abort();
  }
  const code = exitCodeFor(last.job.status);
  (code === 0 ? tell : note)(progressOf(last.job) ?? '');
  for (const problem of outputProblems(last.job)) note(plainLine(`warning: ${problem}`));
  if (isArray && code !== 0) tell(`each element's outcome: kubectl hpc status ${name} -n ${namespace}`);
  if (flags.output) await printObject(last.object, flags.output);
  process.exitCode = interrupts.happened && code !== 0 ? EXIT.interrupted : code;
}

export async function launch(
  client: KubeClient,
  namespace: string,
  manifest: Manifest,
  flags: LaunchFlags & Pick<SpecFlags, 'dir'>,
): Promise<void> {
  const create = async (): Promise<Stored> =>
    createJob(client, namespace, await withFolder(client, namespace, manifest, flags), flags.dryRun);
  const created = await create().catch((error: unknown) => {
    if (isStatus(error, 403, 404) && /^\d+$/.test(namespace))
      throw new CliError(
        `${toError(error).message}. -n is kubectl's --namespace; for sbatch's -n, write --ntasks (or --tasks) ${namespace}`,
      );
    if (!isStatus(error, 409) || !toError(error).message.includes('already exists')) throw error;
    throw new CliError(`${toError(error).message}; give another --name, or use kubectl hpc rerun`);
  });
  if (!flags.dryRun && !flags.detach) return follow(client, created, flags);
  const { managedFields, ...metadata } = created.metadata;
  // What a dry run prints may be applied by anybody, so it has no owner that admission added.
  if (flags.dryRun) metadata.annotations = manifest.metadata.annotations;
  if (flags.output ?? flags.dryRun) await printObject({ ...created, metadata }, flags.output ?? 'yaml');
  else say(`hpcjob.${GROUP}/${metadata.name}`);
}
