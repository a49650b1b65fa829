import { AccessClient, type JobRef } from '../../access/client.js';
import { hpcJob } from '../../api/hpcjob.js';
import type { KubeClient } from '../../kube/client.js';
import { arrayOf } from '../../render/plan.js';
import { CliError, EXIT } from '../exit.js';
import { readJob } from '../jobs.js';
import { type Format, note, printObject, say } from '../output.js';
import { readElements } from './elements.js';
import { elementsCsv, elementsTable, factsText } from './present.js';
import { costOf, factsOf } from './summary.js';

export interface StatusFlags {
  failed?: boolean;
  output?: Format | 'csv';
}

export async function showStatus(
  client: KubeClient,
  ref: JobRef,
  { failed, output }: StatusFlags,
): Promise<void> {
  const job = hpcJob.parse(await readJob(client, ref));
  const read = arrayOf(job.spec) && (await readElements(new AccessClient(client), ref, job));
  if (!read && (failed || output === 'csv'))
    throw new CliError(
      `${failed ? '--failed' : '-o csv'} lists an array's elements, and job "${ref.name}" isn't an array`,
      EXIT.usage,
    );
  if (read?.problem) note(read.problem);
  const now = Date.now() / 1000;
  const facts = factsOf(job, now, read?.rows);
  const elements = read?.rows.filter(({ outcome }) => !failed || outcome === 'Failed');
  if (output === 'csv') process.stdout.write(elementsCsv(elements ?? []));
  else if (output) {
    const { phase, reason, message } = job.status ?? {};
    const computeMinutes = costOf(job.status ?? {}, now, read?.rows);
    await printObject(
      {
        name: ref.name,
        phase,
        reason,
        message,
        computeMinutes,
        summary: facts.map(([label, text]) => ({ label, text })),
        elements,
      },
      output,
    );
  } else
    say(
      [factsText([['Job', ref.name], ...facts]), ...(elements?.length ? [elementsTable(elements)] : [])].join(
        '\n\n',
      ),
    );
}
