import { hash } from 'node:crypto';
import type { S3Client } from '@aws-sdk/client-s3';
import { z } from 'zod';
import type { S3Folder } from '../api/data.js';
import { toError } from '../async/errors.js';
import { agentFor } from '../kube/proxy.js';
import { StoreError, type StoreSetting } from './store.js';

export type Bucket = S3Folder & { endpoint: string };

export interface Connection {
  client: S3Client;
  sdk: typeof import('@aws-sdk/client-s3');
}

/** Objects up to this size are held whole, a few at a time, so that their round trips overlap. */
export const SMALL_BYTES = 2 ** 20;
export const SMALL_AT_ONCE = 8;

export const asFolder = (prefix: string): string => prefix.replace(/^\/+/, '').replace(/([^/])$/, '$1/');

async function credentialsOf(
  { secretRef }: Bucket,
  readSecret: StoreSetting['readSecret'],
): Promise<{ accessKeyId: string; secretAccessKey: string; sessionToken?: string }> {
  if (!secretRef) return { accessKeyId: '', secretAccessKey: '' };
  const secret = await readSecret(secretRef.name);
  const [accessKeyId, secretAccessKey, sessionToken] = [
    'AWS_ACCESS_KEY_ID',
    'AWS_SECRET_ACCESS_KEY',
    'AWS_SESSION_TOKEN',
  ].map((key) => secret?.get(key)?.toString().trim());
  if (accessKeyId && secretAccessKey) return { accessKeyId, secretAccessKey, sessionToken };
  throw new StoreError(
    `Secret "${secretRef.name}" ${secret ? 'lacks a key' : "doesn't exist"}; it needs AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY`,
  );
}

/** Everything is stated, so that the SDK never uses the operator's own identity or asks a metadata service. */
export async function connect(bucket: Bucket, readSecret: StoreSetting['readSecret']): Promise<Connection> {
  const credentials = await credentialsOf(bucket, readSecret);
  // It warns, in plain text among our JSON, of Node releases that it will drop.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
  const sdk = await import('@aws-sdk/client-s3');
  const agent = await agentFor(new URL(bucket.endpoint));
  const client = new sdk.S3Client({
    endpoint: bucket.endpoint,
    region: bucket.region ?? 'us-east-1',
    credentials,
    ...(!bucket.secretRef && { signer: { sign: (request) => Promise.resolve(request) } }),
    forcePathStyle: true,
    // With it, the agent for a plain HTTP proxy would send a request's headers twice.
    ...(agent && { expectContinueHeader: false }),
    defaultsMode: 'standard',
    disableS3ExpressSessionAuth: true,
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: {
      connectionTimeout: 30_000,
      socketTimeout: 600_000,
      httpAgent: agent,
      httpsAgent: agent,
    },
  });
  // A bucket with Object Lock takes nothing without a checksum, and this is the one that every server knows.
  client.middlewareStack.add(
    (next) => (call) => {
      const { input } = call;
      if ('Body' in input && input.Body instanceof Uint8Array)
        Object.assign(input, { ContentMD5: hash('md5', input.Body, 'base64') });
      return next(call);
    },
    { step: 'initialize' },
  );
  return { client, sdk };
}

const answered = z.object({ $metadata: z.object({ httpStatusCode: z.number() }) });

/** Undefined if the server didn't answer. */
export const statusOf = (thrown: unknown): number | undefined =>
  answered.safeParse(thrown).data?.$metadata.httpStatusCode;

/** The server's own words are left out, since some repeat the key that was used. */
export function explain(thrown: unknown, { endpoint }: Bucket, what: string): StoreError {
  if (thrown instanceof StoreError) return thrown;
  const error = toError(thrown);
  const status = statusOf(thrown);
  if (status === undefined)
    return new StoreError(
      `can't reach ${endpoint} for ${what} (${'code' in error ? String(error.code) : error.name}); check the endpoint and the network`,
      true,
    );
  const wayOut =
    status === 401 || status === 403
      ? "check secretRef and the key's rights"
      : 'check the bucket, its region and the path';
  return new StoreError(
    `${endpoint} answered ${status} ${error.name.slice(0, 60)} for ${what}; ${wayOut}`,
    status >= 500 || status === 429 || status === 408,
  );
}
