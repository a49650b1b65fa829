import { z } from 'zod';
import { GROUP, VERSION } from '../api/names.js';

export const ACCESS_GROUP = `access.${GROUP}`;
export const ACCESS_VERSION = `${ACCESS_GROUP}/${VERSION}`;
export const ACCESS_ROOT = `/apis/${ACCESS_VERSION}`;
export const API_SERVICE_NAME = `${VERSION}.${ACCESS_GROUP}`;

/** The API server cuts any other subresource after 60 s, which is why files are under `proxy`. */
export const SUBRESOURCES = { log: 'log', files: 'proxy/files' } as const;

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
});
export type FilesQuery = z.infer<typeof filesQuery>;

export const usageQuery = z.object({
  since: time.optional(),
  until: time.optional(),
  project: z.string().optional(),
  cluster: z.string().optional(),
});
export type UsageQuery = z.infer<typeof usageQuery>;
