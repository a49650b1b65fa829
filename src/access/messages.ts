import { z } from 'zod';
import { ApiError } from '../kube/client.js';
import { CHECKSUMS } from './checksum.js';
import { folderEntry } from './folder.js';

const file = { path: z.string(), size: z.number() };

/** A command's are 0, 1 and 2. A forwarded connection has one, both ways. */
const stream = z
  .int()
  .min(0)
  .max(2 ** 30);
const terminalSize = z.object({ rows: z.int().min(0).max(10_000), columns: z.int().min(0).max(10_000) });
export type TerminalSize = z.infer<typeof terminalSize>;

/** What an array's element left at the site. Only status says whether it succeeded. */
const element = z.object({
  type: z.literal('element'),
  index: z.int(),
  attempt: z.int(),
  exitCode: z.int().optional(),
  signal: z.int().optional(),
  seconds: z.int().optional(),
  results: z.unknown().optional(),
  problem: z.string().optional(),
});

const header = z.discriminatedUnion('type', [
  /** A log begins, or goes on after a cut. */
  z.object({ type: z.literal('attempt'), attempt: z.int(), cursor: z.string() }),
  z.object({
    type: z.literal('data'),
    bytes: z.int().min(0),
    cursor: z.string().optional(),
    stream: stream.optional(),
  }),
  z.object({ type: z.literal('note'), text: z.string() }),
  /** Why there is no log yet. */
  z.object({ type: z.literal('waiting'), text: z.string() }),
  element,
  z.object({ type: z.literal('listed'), ...file, modified: z.string().optional() }),
  z.object({ type: z.literal('totals'), files: z.int(), size: z.number() }),
  /** Its data follows, and then its checksum, by default a SHA-256. */
  z.object({
    type: z.literal('file'),
    ...file,
    executable: z.boolean(),
    checksum: z.enum(CHECKSUMS).optional(),
  }),
  z.object({ type: z.literal('checksum'), sha256: z.string().optional(), crc32: z.string().optional() }),

  // Files go to the site in this order. `offsets` says, for each entry, where its data is to start; -1 is none of it.
  z.object({
    type: z.literal('terms'),
    cluster: z.string(),
    maxBytes: z.number(),
    isDirectory: z.boolean().optional(),
  }),
  z.object({ type: z.literal('entries'), entries: z.array(folderEntry).max(1000) }),
  z.object({
    type: z.literal('offer'),
    earlier: z
      .string()
      .regex(/^sha256:[0-9a-f]{64}$/)
      .optional(),
  }),
  z.object({ type: z.literal('wanted'), offsets: z.array(z.number()) }),
  z.object({ type: z.literal('stored'), digest: z.string().optional() }),

  // exec and port-forward. A stream's next data waits until its last has been `taken`.
  z.object({
    type: z.literal('start'),
    command: z.array(z.string()).min(1),
    terminal: terminalSize.optional(),
    term: z.string().max(64).optional(),
  }),
  z.object({ type: z.literal('ready'), node: z.string() }),
  z.object({ type: z.literal('open'), stream, port: z.int().min(1).max(65_535) }),
  z.object({ type: z.literal('taken'), stream }),
  z.object({ type: z.literal('close'), stream, problem: z.string().optional() }),
  z.object({ type: z.literal('resize'), ...terminalSize.shape }),
  z.object({ type: z.literal('exit'), code: z.int() }),

  z.object({ type: z.literal('alive') }),
  z.object({ type: z.literal('error'), code: z.int(), message: z.string() }),
  z.object({ type: z.literal('end') }),
]);
type Header = z.infer<typeof header>;

export type Message =
  Exclude<Header, { type: 'data' }> | { type: 'data'; data: Buffer; cursor?: string; stream?: number };
export type MessageOf<Type extends Message['type']> = Extract<Message, { type: Type }>;

/** The most that one message to the operator may hold. */
export const MAX_MESSAGE_BYTES = 2 ** 20;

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

function readHeader(line: Buffer): Header {
  try {
    return header.parse(JSON.parse(line.toString()));
  } catch (error) {
    const why = error instanceof z.ZodError ? z.prettifyError(error) : 'it is not JSON';
    throw new ApiError(
      400,
      `a message can't be read (${why.slice(0, 500)}); the plugin may be of another release than the operator`,
    );
  }
}

/** A message that the stream ends inside is dropped. One of over `limit` bytes is an error. */
export async function* decode(chunks: AsyncIterable<Buffer>, limit = Infinity): AsyncGenerator<Message> {
  let [parts, held]: [Buffer[], number] = [[], 0];
  let open: Extract<Header, { type: 'data' }> | undefined;
  for await (let chunk of chunks) {
    while (chunk.length > 0) {
      const end = open ? open.bytes - held : chunk.indexOf('\n') + 1 || Infinity;
      parts.push(chunk.subarray(0, end));
      held += Math.min(end, chunk.length);
      if (held > limit) throw new ApiError(400, `a message may hold ${limit} bytes`);
      if (end > chunk.length) break;
      chunk = chunk.subarray(end);
      const whole = parts[0] && parts.length === 1 ? parts[0] : Buffer.concat(parts);
      [parts, held] = [[], 0];
      const next = open ? undefined : readHeader(whole);
      if (!next) yield { type: 'data', data: whole, cursor: open?.cursor, stream: open?.stream };
      else if (next.type !== 'data') yield next;
      open = next?.type === 'data' ? next : undefined;
    }
  }
}
