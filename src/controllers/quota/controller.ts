import type { ComputeQuota } from '../../api/computequota.js';
import { findCondition } from '../../api/conditions.js';
import type { Next, WorkQueue } from '../../kube/work-queue.js';
import { recordWeight } from '../../quota/fold.js';
import { type Context, controllerQueue, type QueuePorts } from '../context.js';
import { writeStatus } from '../write-status.js';
import type { Accountant } from './accountant.js';
import { quotaStatus } from './status.js';
import { postWarning, warningText, type WebhookPorts } from './webhook.js';

/** Running jobs change the figures every second, and a burst of jobs faster still. */
const WRITE_GAP_MS = 2000;
const WEBHOOK_RETRY_MS = 10_000;

/** Writes each quota's standing to its status and its terms and closed periods to the ledger, and gives the warnings. */
export function quotaController(
  context: QueuePorts & WebhookPorts & Pick<Context, 'quotas' | 'ledger' | 'events'>,
  accountant: Accountant,
): WorkQueue {
  const { quotas, ledger, events, clock } = context;
  const notBefore = new Map<string, { write: number; webhook: number }>();

  function announce(before: ComputeQuota, after: ComputeQuota): void {
    const { type } = quotas.resource;
    const given =
      before.status?.periodStart === after.status?.periodStart ? (before.status?.warnings?.length ?? 0) : 0;
    for (const { threshold } of after.status?.warnings?.slice(given) ?? []) {
      events.record(type, after, {
        type: 'Warning',
        reason: threshold === 0 ? 'QuotaExhausted' : 'QuotaLow',
        message: warningText(after, threshold),
      });
    }
    const [was, spent] = [before, after].map(({ status }) => findCondition(status, 'OwnerExhausted'));
    if (spent?.status === 'True' && spent.message !== was?.message)
      events.record(type, after, { type: 'Warning', reason: spent.reason, message: spent.message });
  }

  /** At least once: a warning is stored as undelivered before it is posted. */
  async function deliver(quota: ComputeQuota, times: { webhook: number }): Promise<Next> {
    const { status = {} } = quota;
    const next = status.warnings?.find(({ undelivered }) => undelivered);
    if (!next) return undefined;
    if (times.webhook > clock.monotonic()) return { afterMs: times.webhook - clock.monotonic() };
    const problem = await postWarning(context, quota, next.threshold);
    if (problem === undefined) {
      const warnings = status.warnings?.map((warning) =>
        warning === next ? { ...warning, undelivered: undefined } : warning,
      );
      await writeStatus(quotas, quota, { ...status, warnings });
      return undefined;
    }
    const overdueMs = clock.now() - Date.parse(next.time);
    times.webhook = clock.monotonic() + Math.min(Math.max(overdueMs, WEBHOOK_RETRY_MS), 3_600_000);
    events.record(quotas.resource.type, quota, {
      type: 'Warning',
      reason: 'WebhookFailed',
      message: problem,
    });
    return { afterMs: times.webhook - clock.monotonic() };
  }

  async function reconcile(key: string): Promise<Next> {
    const quota = quotas.get(key);
    const standing = accountant.standings.get(key);
    if (!quota) notBefore.delete(key);
    // A standing that is older than the quota or the ledger is about to be replaced.
    if (!quota || standing?.quota !== quota || recorded.has(standing)) return undefined;

    if (recordWeight(standing.unrecorded) > 0) {
      await ledger.append(standing.unrecorded);
      recorded.add(standing);
    }

    const times = notBefore.get(key) ?? { write: 0, webhook: 0 };
    notBefore.set(key, times);
    const edited = quota.status?.observedGeneration !== quota.metadata.generation;
    if (!edited && times.write > clock.monotonic()) return { afterMs: times.write - clock.monotonic() };
    const written = await writeStatus(quotas, quota, quotaStatus(standing, clock.now()));
    if (written !== quota) times.write = clock.monotonic() + WRITE_GAP_MS;
    announce(quota, written);
    return deliver(written, times);
  }

  const recorded = new WeakSet<object>();
  const queue = controllerQueue(context, 'computequota', { reconcile, laneWidth: 16 });
  accountant.onStanding((key) => queue.add(key));
  quotas.onChange((quota, _previous, key) => {
    if (!quota) queue.add(key);
  });
  return queue;
}
