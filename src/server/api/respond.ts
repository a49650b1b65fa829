import { once } from 'node:events';
import { type ServerResponse, STATUS_CODES } from 'node:http';
import { encode, HEARTBEAT_MS, type Message, MESSAGES_TYPE } from '../../access/messages.js';
import { Refusal, Waiting } from '../../api/reasons.js';
import { Alarm } from '../../async/alarm.js';
import { systemClock } from '../../async/clock.js';
import { toError } from '../../async/errors.js';
import { SiteError } from '../../bridge/site-error.js';
import { TransferError } from '../../bridge/transfers.js';
import { ApiError } from '../../kube/client.js';

/** A reader that takes nothing for this long loses its place. */
const STALL_MS = 120_000;

const HEADERS = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' };

export function failureOf(thrown: unknown): { code: number; message: string } {
  const { message } = toError(thrown);
  if (thrown instanceof ApiError) return { code: thrown.status, message };
  if (thrown instanceof Refusal || thrown instanceof Waiting) return { code: 409, message };
  if (thrown instanceof SiteError)
    return { code: 503, message: `the site can't be used just now: ${message}` };
  if (thrown instanceof TransferError) return { code: 409, message: `it failed at the site: ${message}` };
  return { code: 500, message };
}

export function sendJson(response: ServerResponse, body: object, code = 200): void {
  response.writeHead(code, { ...HEADERS, 'content-type': 'application/json' }).end(JSON.stringify(body));
}

/** As a Kubernetes Status, or inside a stream that has begun. Plain text has no way to say it but a cut. */
export function sendFailure(
  response: ServerResponse,
  { code, message }: { code: number; message: string },
): void {
  if (!response.headersSent) {
    const reason = STATUS_CODES[code]?.replaceAll(' ', '');
    if (code === 429) response.setHeader('retry-after', '1');
    sendJson(response, { apiVersion: 'v1', kind: 'Status', status: 'Failure', reason, code, message }, code);
  } else if (response.getHeader('content-type') === MESSAGES_TYPE && !response.writableNeedDrain)
    response.end(Buffer.concat(encode({ type: 'error', code, message })));
  else response.destroy();
}

/** Sends at the reader's pace. The status line waits for the first message, so that an early failure has its own. */
export async function sendMessages(
  response: ServerResponse,
  messages: AsyncIterable<Message>,
  { framed, signal }: { framed: boolean; signal: AbortSignal },
): Promise<void> {
  function write(message: Message): void {
    if (!response.headersSent) {
      response.setHeader('content-type', framed ? MESSAGES_TYPE : 'text/plain; charset=utf-8');
      response.writeHead(200, HEADERS).flushHeaders();
    }
    const parts = framed ? encode(message) : message.type === 'data' ? [message.data] : [];
    for (const part of parts) response.write(part);
  }

  const heartbeat: Alarm = new Alarm(systemClock, () => {
    write({ type: 'alive' });
    heartbeat.setWithin(HEARTBEAT_MS);
  });
  heartbeat.setWithin(HEARTBEAT_MS);
  try {
    for await (const message of messages) {
      signal.throwIfAborted();
      write(message);
      if (!response.writableNeedDrain) continue;
      const cancelStall = systemClock.after(STALL_MS, () => response.destroy());
      await once(response, 'drain', { signal }).finally(cancelStall);
    }
    write({ type: 'end' });
    response.end();
  } finally {
    heartbeat.clear();
  }
}
