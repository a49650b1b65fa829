import { z } from 'zod';
import { GROUP, VERSION } from '../api/names.js';
import { CHECKSUMS } from './checksum.js';

export const ACCESS_GROUP = `access.${GROUP}`;
export const ACCESS_VERSION = `${ACCESS_GROUP}/${VERSION}`;
export const ACCESS_ROOT = `/apis/${ACCESS_VERSION}`;
export const API_SERVICE_NAME = `${VERSION}.${ACCESS_GROUP}`;

/** The API server cuts any other subresource after 60 s, which is why files are under `proxy`. */
export const SUBRESOURCES = {
  log: 'log',
  elements: 'log/elements',
  files: 'proxy/files',
  put: 'proxy/put',
  exec: 'exec',
  portforward: 'portforward',
} as const;

export interface JobRef {
  namespace: string;
  name: string;
}

export type Query = Record<string, string | number | boolean | string[] | undefined>;

export function search(query: Query): string {
  const pairs = Object.entries(query).flatMap(([key, value]) =>
    [value ?? []].flat().map((one): [string, string] => [key, String(one)]),
  );
  return new URLSearchParams(pairs).toString();
}

export function jobPath({ namespace, name }: JobRef, what: keyof typeof SUBRESOURCES, query: Query): string {
  const job = `namespaces/${encodeURIComponent(namespace)}/hpcjobs/${encodeURIComponent(name)}`;
  return `${ACCESS_ROOT}/${job}/${SUBRESOURCES[what]}?${search(query)}`;
}

export function uploadPath(namespace: string, query: UploadQuery): string {
  return `${ACCESS_ROOT}/namespaces/${encodeURIComponent(namespace)}/uploads/new/proxy?${search(query)}`;
}

const whole = z
  .string()
  .regex(/^\d{1,9}$/, 'must be a whole number, 0 or more')
  .transform(Number);
const yesOrNo = z.enum(['true', 'false'], 'must be true or false').transform((text) => text === 'true');
const time = z.iso.datetime({ offset: true, error: 'must be a time such as 2027-01-31T00:00:00Z' });

/** Where a reader has got to in a job's logs. The offset counts the file's bytes, before masking. */
export interface Cursor {
  uid: string;
  attempt: number;
  offset: number;
}

export function cursorText({ uid, attempt, offset }: Cursor): string {
  return `${uid}:${attempt}:${offset}`;
}

const cursor = z
  .string()
  .regex(/^[0-9a-f-]{36}:\d{1,6}:\d{1,15}$/, 'must be a cursor from an earlier answer')
  .transform((text): Cursor => {
    const [uid = '', attempt, offset] = text.split(':');
    return { uid, attempt: Number(attempt), offset: Number(offset) };
  });

export const logQuery = z.object({
  follow: yesOrNo.optional(),
  tailLines: whole.optional(),
  service: z.string().max(63).optional(),
  index: whole.optional(),
  attempt: whole.optional(),
  cursor: cursor.optional(),
  waiting: yesOrNo.optional(),
  /** Without it the answer is plain text. */
  framed: yesOrNo.optional(),
});
export type LogQuery = z.infer<typeof logQuery>;

const glob = z
  .string()
  .min(1, "can't be empty")
  .max(1024)
  .refine(
    (text) => !text.startsWith('/') && !text.includes('\0') && !text.split('/').includes('..'),
    "must be relative to the job's directory, with no ..",
  );

export const filesQuery = z.object({
  path: z.array(glob).min(1, 'give at least one; ** is every file').max(64),
  /** Names and sizes only. */
  list: yesOrNo.optional(),
  /** For one who has the list: no totals, and only the files that follow this one. Empty is all. */
  after: z.string().max(4096).optional(),
  /** The end of one file, as `OFFSET SIZE MODIFIED`. */
  rest: z
    .string()
    .regex(/^\d{1,15} \d{1,15} -?[\d.]{1,30}$/, 'must be an offset, and the size and time that were listed')
    .optional(),
  checksum: z.enum(CHECKSUMS).optional(),
});
export type FilesQuery = z.infer<typeof filesQuery>;

export const putQuery = z.object({ path: glob });
export type PutQuery = z.infer<typeof putQuery>;

export const uploadQuery = z.object({
  cluster: z.string().max(253).optional(),
  /** Whose jobs it is for. Default: the caller's. */
  owner: z.string().min(1).max(1024).optional(),
});
export type UploadQuery = z.infer<typeof uploadQuery>;

/** Where in a job to attach. Default: the main process, on its first node. */
export const attachQuery = z.object({
  service: z.string().max(63).optional(),
  index: whole.optional(),
  node: z
    .string()
    .regex(/^\w[\w.-]{0,252}$/, "must be one node's name")
    .optional(),
  /** For port-forward: those that its connections may go to. */
  port: z.array(whole.pipe(z.int().min(1).max(65_535))).max(64),
});
export type AttachQuery = z.infer<typeof attachQuery>;

export const usageQuery = z.object({
  since: time.optional(),
  until: time.optional(),
  project: z.string().optional(),
  owner: z.string().optional(),
  /** Where months begin. Default: UTC. */
  timeZone: z.string().max(64).optional(),
  cluster: z.string().optional(),
});
export type UsageQuery = z.infer<typeof usageQuery>;
