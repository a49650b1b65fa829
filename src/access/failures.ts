import { toError } from '../async/errors.js';
import { ApiError } from '../kube/client.js';
import type { Message } from './messages.js';
import { API_SERVICE_NAME } from './routes.js';

/** The API server's own words for an absent or dead APIService don't say what is missing. */
export function explained(error: unknown): Error {
  if (!(error instanceof ApiError)) return toError(error);
  if (error.status === 404 && /^404 page not found|could not find the requested/.test(error.message)) {
    return new ApiError(
      501,
      "this cluster doesn't serve logs, files, uploads and usage; ask the platform team to set api.enabled in the operator's chart",
    );
  }
  if (error.status === 503 && /^service unavailable|trying to reach|currently unable/.test(error.message)) {
    return new ApiError(
      503,
      `the operator's API doesn't answer (${error.message.trim()}); see kubectl get apiservice ${API_SERVICE_NAME}`,
    );
  }
  return error;
}

export function mayPass(error: Error): boolean {
  if (error instanceof ApiError) return [429, 500, 502, 503, 504].includes(error.status);
  return 'code' in error;
}

/** Ends at a broken or silent connection. The time that the reader takes over a chunk isn't silence. */
export async function* whileHeard(
  chunks: AsyncIterable<Buffer>,
  hangUp: () => void,
  silenceMs: number,
): AsyncGenerator<Buffer> {
  let silence = setTimeout(hangUp, silenceMs);
  try {
    for await (const chunk of chunks) {
      clearTimeout(silence);
      yield chunk;
      silence = setTimeout(hangUp, silenceMs);
    }
  } catch {
    // The missing `end` tells of it.
  } finally {
    clearTimeout(silence);
  }
}

export async function* untilEnd(messages: AsyncIterable<Message>): AsyncGenerator<Message> {
  for await (const message of messages) {
    if (message.type === 'end') return;
    if (message.type === 'error') throw new ApiError(message.code, message.message);
    yield message;
  }
  throw new ApiError(502, 'the connection was cut before the end');
}
