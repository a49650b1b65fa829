import type { WorkQueue } from '../kube/work-queue.js';
import { type Context, controllerQueue, type QueuePorts } from './context.js';

const EVERY_MS = 6 * 3_600_000;

/** Folds the ledger's entries into totals once they are older than the retention. */
export function retentionController(
  context: QueuePorts & Pick<Context, 'ledger'>,
  retentionDays: number,
): WorkQueue {
  const queue = controllerQueue(context, 'ledger', {
    laneWidth: 1,
    async reconcile() {
      await context.ledger.fold(context.clock.now() / 1000 - retentionDays * 86_400, context.log);
      return { afterMs: EVERY_MS };
    },
  });
  queue.add('ledger');
  return queue;
}
