import { cursorText } from '../../access/routes.js';
import { type HpcJobStatus, isFinal } from '../../api/hpcjob-status.js';
import { type HpcJob, hpcJob } from '../../api/hpcjob.js';
import { GROUP } from '../../api/names.js';
import { toError } from '../../async/errors.js';
import { isStatus, type KubeClient } from '../../kube/client.js';
import { CliError, EXIT } from '../exit.js';
import { createJob, setSwitches, type Stored } from '../jobs.js';
import { printLog } from '../logs/print.js';
import { TerminalText } from '../logs/terminal-text.js';
import { note, plainLine, printObject, say } from '../output.js';
import { untilFinal } from '../watch-job.js';
import type { LaunchFlags } from './flags.js';
import { Interrupts } from './interrupts.js';
import type { Manifest } from './manifest.js';

/** A job that Slurm killed may still have exited 0, and that is no success. */
export function exitCodeFor({ phase, exitCode }: HpcJobStatus = {}): number {
  if (phase === 'Succeeded') return 0;
  return exitCode !== undefined && exitCode > 0 && exitCode < 256 ? exitCode : EXIT.noJobCode;
}

function progressOf({ metadata, status }: HpcJob): string | undefined {
  if (status?.phase === undefined) return undefined;
  const { phase, reason = phase, message, array } = status;
  const counts = array ? ` [${array.succeeded} of ${array.total} succeeded, ${array.failed} failed]` : '';
  return plainLine(
    `${metadata.name}: ${phase}${reason === phase ? '' : ` (${reason})`}${counts}: ${message ?? ''}`,
  );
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
  if (last.job.spec.array) tell(`each element has a log: kubectl hpc logs ${name} -n ${namespace} --index N`);
  if (last.job.spec.services?.length)
    tell(`each service has a log: kubectl hpc logs ${name} -n ${namespace} --service NAME`);

  const over = new AbortController();
  const output = flags.output ? process.stderr : process.stdout;
  const finishLog = last.job.spec.array
    ? undefined
    : followLog(client, last.job, { output, interrupts, signal: over.signal });
  try {
    let told: string | undefined;
    for await (last of untilFinal(client, created)) {
      await interrupts.answered;
      const progress = progressOf(last.job);
      if (progress && progress !== told && !isFinal(last.job.status?.phase)) tell((told = progress));
    }
    await finishLog?.(last.job.status);
  } finally {
    over.abort();
  }
  const code = exitCodeFor(last.job.status);
  (code === 0 ? tell : note)(progressOf(last.job) ?? '');
  if (flags.output) await printObject(last.object, flags.output);
  process.exitCode = interrupts.happened && code !== 0 ? EXIT.interrupted : code;
}

export async function launch(
  client: KubeClient,
  namespace: string,
  manifest: Manifest,
  flags: LaunchFlags,
): Promise<void> {
  const created = await createJob(client, namespace, manifest, flags.dryRun).catch((error: unknown) => {
    if (!isStatus(error, 409)) throw error;
    throw new CliError(`${toError(error).message}; give another --name, or use kubectl hpc rerun`);
  });
  if (!flags.dryRun && !flags.detach) return follow(client, created, flags);
  const { managedFields, ...metadata } = created.metadata;
  if (flags.output ?? flags.dryRun) await printObject({ ...created, metadata }, flags.output ?? 'yaml');
  else say(`hpcjob.${GROUP}/${metadata.name}`);
}
