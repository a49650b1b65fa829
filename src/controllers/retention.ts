import type { WorkQueue } from '../kube/work-queue.js';
import { type Context, controllerQueue, type QueuePorts } from './context.js';
import type { LedgerUpkeep } from './ledger-upkeep.js';

const EVERY_MS = 6 * 3_600_000;

export interface Retention {
  ledgerRetentionDays: number;
  ledgerPlainRuns: number;
}

/** Archives the ledger's segments as they add up, and folds them into totals once they are older than the retention. */
export function retentionController(
  context: QueuePorts & Pick<Context, 'ledger'>,
  upkeep: LedgerUpkeep,
  { ledgerRetentionDays, ledgerPlainRuns }: Retention,
): WorkQueue {
  const queue = controllerQueue(context, 'ledger', {
    laneWidth: 1,
    async reconcile() {
      await upkeep.run(context.clock.now() / 1000 - ledgerRetentionDays * 86_400, ledgerPlainRuns);
      return { afterMs: EVERY_MS };
    },
  });
  queue.add('ledger');
  context.ledger.onNewSegment(() => queue.add('ledger'));
  return queue;
}
