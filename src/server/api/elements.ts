import type { Message } from '../../access/messages.js';
import { ApiError } from '../../kube/client.js';
import type { ElementFiles } from '../../render/evidence.js';
import { sourcesOf } from '../../render/references.js';
import { arrayOf } from '../../render/plan.js';
import { attemptsOf, type JobSource } from './job-source.js';

const AT_ONCE = 500;

function elementMessage(index: number, attempt: number, { exit, results }: ElementFiles): Message {
  return {
    type: 'element',
    index,
    attempt,
    ...(exit && { exitCode: exit.code, signal: exit.signal, seconds: exit.end - exit.start }),
    ...(results && ('value' in results ? { results: results.value } : results)),
  };
}

/** What each of an array's elements left in its last run, with secrets masked. Unlike status, this has room for all. */
export async function* elementMessages(source: JobSource): AsyncGenerator<Message> {
  const job = await source.job();
  const { indexes: all } = arrayOf(job.spec) ?? {};
  if (!all) throw new ApiError(400, `job "${job.metadata.name}" isn't an array`);
  const hasSecrets = sourcesOf(job.spec).some(({ kind }) => kind === 'Secret');
  let unseen = all;
  for (const { number, directory } of attemptsOf(job).reverse()) {
    const reader = await source.reader(job);
    const [waiting, idle]: [number[], number[]] = [[...unseen], []];
    while (waiting.length > 0) {
      const { files } = await reader.elements({ directory, indexes: waiting.splice(0, AT_ONCE), hasSecrets });
      // One reply holds only so many results.
      waiting.unshift(...[...files].flatMap(([index, { unread }]) => (unread ? index : [])));
      idle.push(...[...files].flatMap(([index, { ran, unread }]) => (ran || unread ? [] : index)));
      yield* [...files].flatMap(([index, left]) =>
        left.ran && !left.unread ? elementMessage(index, number, left) : [],
      );
    }
    unseen = idle;
  }
}
