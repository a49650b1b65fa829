import { AccessClient } from '../../access/client.js';
import { hpcJob } from '../../api/hpcjob.js';
import { isFinal } from '../../api/hpcjob-status.js';
import { SHELL_ANNOTATION } from '../../api/names.js';
import { isStatus, type KubeClient } from '../../kube/client.js';
import { CliError, EXIT } from '../exit.js';
import { createJob, setSwitches } from '../jobs.js';
import { note } from '../output.js';
import type { SpecFlags } from '../run/flags.js';
import { withFolder } from '../run/folder.js';
import { blankManifest } from '../run/manifest.js';
import { canNeverStart, progressOf, Reporter } from '../run/report.js';
import { withFlags } from '../run/with-flags.js';
import { untilFinal } from '../watch-job.js';
import { execIn } from './exec.js';

/**
 * The job lasts while something holds a pipe open, and the terminal's process does: however that ends, so does the
 * job. If none comes within two minutes, the job opens and closes the pipe itself.
 */
const PAYLOAD = `#!/bin/sh
pipe=\${HPCJOB_RESULTS%/*}/terminal
mkfifo "$pipe" || exit
(sleep 120; : >"$pipe") >/dev/null 2>&1 &
cat "$pipe"
kill $! 2>/dev/null
# The shell's exit code is still on its way.
sleep 2
`;

/** bash leaves by itself after TMOUT seconds at its prompt, and never while a command runs. */
const TERMINAL = `pipe=\${HPCJOB_RESULTS%/*}/terminal
until [ -p "$pipe" ]; do sleep 0.2; done
exec 9>"$pipe"
trap : INT QUIT
TMOUT=$1 "$(command -v bash || echo sh)" 9>&-`;

const DEFAULT_TIME_LIMIT = '2h';

export interface ShellFlags extends SpecFlags {
  name?: string;
  idleTimeout: number;
}

/** Without the aggregated API, or against policy, the job would wait and be charged for nothing. */
async function checkAllowed(
  client: KubeClient,
  namespace: string,
  cluster: string | undefined,
): Promise<void> {
  const { sites = [] } = await new AccessClient(client).sites(namespace).catch((error: unknown) => {
    if (isStatus(error, 403)) return { sites: undefined };
    throw error;
  });
  const site = sites.find((one) => (cluster === undefined ? one.default : one.name === cluster));
  if (site?.policy.allowExec === false)
    throw new CliError(
      `cluster "${site.name}" allows this namespace no shell (policy.allowExec); ask the platform team`,
    );
}

/** Starts a job that does nothing but last as long as a shell in it. Gives the shell's exit code. */
export async function shell(client: KubeClient, namespace: string, flags: ShellFlags): Promise<number> {
  const base = {
    ...blankManifest(),
    metadata: { generateName: 'shell-', annotations: { [SHELL_ANNOTATION]: 'true' } },
    spec: { script: PAYLOAD, resources: { timeLimit: DEFAULT_TIME_LIMIT } },
  };
  const manifest = withFlags(base, flags);
  if (manifest.spec.array) throw new CliError('--array: a shell is one job; leave it out');
  await checkAllowed(client, namespace, flags.slurmCluster);
  const created = await createJob(client, namespace, await withFolder(client, namespace, manifest, flags));
  const job = { namespace, name: created.metadata.name };
  const cancel = (): Promise<unknown> =>
    setSwitches(client, job, { cancel: true }).catch(() =>
      note(`can't cancel ${job.name}; it ends by itself two minutes after it starts`),
    );
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
    process.once(signal, () => void cancel().finally(() => process.exit(EXIT.interrupted)));
  try {
    const reporter = new Reporter(note);
    let last = hpcJob.parse(created);
    for await ({ job: last } of untilFinal(client, created)) {
      if (isFinal(last.status?.phase) || canNeverStart(last)) throw new CliError(progressOf(last) ?? '');
      reporter.report(last);
      if (last.status?.phase === 'Running') break;
    }
    // Only bash passes on the site's exported functions, such as `module`.
    const program = last.status?.runtime === 'host' ? 'bash' : 'sh';
    const code = await execIn(client, job, [program, '-c', TERMINAL, program, String(flags.idleTimeout)], {
      stdin: true,
      tty: process.stdin.isTTY,
    });
    note(`${job.name} has ended. Its files stay until it is deleted: kubectl hpc cp --list ${job.name}`);
    return code;
  } catch (error) {
    await cancel();
    throw error;
  }
}
