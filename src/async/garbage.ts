// What we ask of V8's garbage collector.
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Alarm } from './alarm.js';
import { systemClock } from './clock.js';

const GROWTH_PERCENT = 30;
const COLLECT_EVERY_BYTES = 4 * 2 ** 20;
/** Node 20 counts the buffers in flight against the heap's growth. */
const TRANSFER_ROOM_BYTES = 32 * 2 ** 20;
const TRANSFER_OVER_MS = 2000;

let passed = 0;
let collect: unknown;
let afterTransfer: Alarm | undefined;

const allowGrowth = (percent: number): void => setFlagsFromString(`--heap-growing-percent=${percent}`);

/** V8 lets its heap grow to four times what is live before it collects. A Pod is sized by that peak. */
export function limitHeapGrowth(): void {
  allowGrowth(GROWTH_PERCENT);
  afterTransfer = new Alarm(systemClock, () => allowGrowth(GROWTH_PERCENT));
}

/**
 * Call this for the bytes that a transfer passes on. Their buffers lie outside the heap, so nothing prompts the quick
 * collection of young objects, and V8 marks the whole heap for every few dozen megabytes instead.
 */
export function noteTransferred(bytes: number): void {
  if ((passed += bytes) < COLLECT_EVERY_BYTES) return;
  passed = 0;
  allowGrowth(
    Math.max(GROWTH_PERCENT, Math.round((100 * TRANSFER_ROOM_BYTES) / getHeapStatistics().used_heap_size)),
  );
  afterTransfer?.reset(TRANSFER_OVER_MS);
  if (!collect) setFlagsFromString('--expose-gc');
  collect ??= runInNewContext('gc');
  if (typeof collect === 'function') Reflect.apply(collect, undefined, [{ type: 'minor' }]);
}
