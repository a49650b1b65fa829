import { z } from 'zod';

const file = { path: z.string(), size: z.number() };

const header = z.discriminatedUnion('type', [
  /** A log begins, or goes on after a cut. */
  z.object({ type: z.literal('attempt'), attempt: z.int(), cursor: z.string() }),
  z.object({ type: z.literal('data'), bytes: z.int().min(0), cursor: z.string().optional() }),
  z.object({ type: z.literal('note'), text: z.string() }),
  z.object({ type: z.literal('listed'), ...file }),
  z.object({ type: z.literal('totals'), files: z.int(), size: z.number() }),
  /** Its data follows, and then its checksum. */
  z.object({ type: z.literal('file'), ...file, executable: z.boolean() }),
  z.object({ type: z.literal('checksum'), sha256: z.string() }),
  z.object({ type: z.literal('alive') }),
  z.object({ type: z.literal('error'), code: z.int(), message: z.string() }),
  z.object({ type: z.literal('end') }),
]);
type Header = z.infer<typeof header>;

export type Message = Exclude<Header, { type: 'data' }> | { type: 'data'; data: Buffer; cursor?: string };

export const MESSAGES_TYPE = 'application/vnd.hpcjob.messages';
/** A quiet stream says `alive` this often, for the load balancers and for the reader. */
export const HEARTBEAT_MS = 15_000;

/** A line of JSON, and after a `data` line its bytes. A proxy may end a cut stream cleanly, so only `end` means whole. */
export function encode(message: Message): Buffer[] {
  const line = (value: Header): Buffer => Buffer.from(`${JSON.stringify(value)}\n`);
  if (message.type !== 'data') return [line(message)];
  const { data, ...rest } = message;
  return [line({ ...rest, bytes: data.length }), data];
}

/** A message that the stream ends inside is dropped. */
export async function* decode(chunks: AsyncIterable<Buffer>): AsyncGenerator<Message> {
  let parts: Buffer[] = [];
  let open: { missing: number; cursor?: string } | undefined;
  for await (let chunk of chunks) {
    while (chunk.length > 0) {
      const end = open ? open.missing : chunk.indexOf('\n') + 1 || Infinity;
      parts.push(chunk.subarray(0, end));
      if (open) open.missing -= chunk.length;
      if (end > chunk.length) break;
      chunk = chunk.subarray(end);
      const whole = Buffer.concat(parts);
      parts = [];
      const next = open ? undefined : header.parse(JSON.parse(whole.toString()));
      if (!next) yield { type: 'data', data: whole, cursor: open?.cursor };
      else if (next.type !== 'data') yield next;
      open = next?.type === 'data' ? { missing: next.bytes, cursor: next.cursor } : undefined;
    }
  }
}
