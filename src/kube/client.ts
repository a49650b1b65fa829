import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { z } from 'zod';
import { sleep, systemClock } from '../async/clock.js';
import { Limiter } from '../async/limiter.js';
import type { Connection } from './connection.js';
import { linesOf } from './lines.js';

export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export function isStatus(error: unknown, ...statuses: number[]): boolean {
  return error instanceof ApiError && statuses.includes(error.status);
}

export interface ApiRequest {
  method: 'GET' | 'POST' | 'PATCH' | 'DELETE';
  path: string;
  body?: unknown;
  headers?: Record<string, string>;
  /** Lanes share the connections equally. Default: the namespace in the path. */
  lane?: string;
  deadlineMs?: number;
}

/** The API server, as the controllers use it. */
export interface KubeApi {
  request(request: ApiRequest): Promise<unknown>;
  /** The events of one watch, until the server ends it. */
  watch(path: string, signal: AbortSignal): AsyncIterable<unknown>;
}

const IN_FLIGHT = 16;
/** So that one namespace's burst leaves places free, and a short line at the server. */
const IN_FLIGHT_IN_LANE = 8;
const DEADLINE_MS = 60_000;
const MAX_TRIES = 5;

export function messageOf(body: string): string {
  try {
    return z.object({ message: z.string() }).parse(JSON.parse(body)).message;
  } catch {
    return body.slice(0, 500);
  }
}

/** Twice as fast on a large reply as `text` of node:stream/consumers, which decodes piece by piece. */
async function text(response: IncomingMessage): Promise<string> {
  return Buffer.concat((await response.toArray()) as Buffer[]).toString();
}

/** JSON requests to the API server, over kept-alive connections. */
export class KubeClient implements KubeApi {
  private readonly limiter = new Limiter({ concurrency: IN_FLIGHT, perLane: IN_FLIGHT_IN_LANE });

  constructor(
    private readonly connection: Connection,
    private readonly onResponse: (method: string, status: number) => void = () => undefined,
    /** Awaited before each write. It doesn't resolve while this process may not act. */
    private readonly mayWrite: () => Promise<void> = () => Promise.resolve(),
  ) {}

  request(request: ApiRequest): Promise<unknown> {
    const lane = request.lane ?? /\/namespaces\/([^/]+)\//.exec(request.path)?.[1] ?? '';
    return this.limiter.run(lane, async () => {
      const deadlineMs = request.deadlineMs ?? this.connection.deadlineMs ?? DEADLINE_MS;
      const response = await this.open(request, AbortSignal.timeout(deadlineMs));
      const body: unknown = JSON.parse(await text(response));
      return body;
    });
  }

  async *watch(path: string, signal: AbortSignal): AsyncIterable<unknown> {
    const response = await this.open({ method: 'GET', path }, signal);
    for await (const line of linesOf(response.setEncoding('utf8'))) yield JSON.parse(line);
  }

  /** A successful response, unread. Waits out throttling, and reads the credentials again after a 401. */
  async open(request: ApiRequest, signal: AbortSignal): Promise<IncomingMessage> {
    for (let tries = 1, status = 0; ; tries++) {
      const options = await this.connection.options(status === 401);
      if (request.method !== 'GET') await this.mayWrite();
      const response = await this.send(request, options, signal);
      status = response.statusCode ?? 0;
      this.onResponse(request.method, status);
      if (status >= 200 && status < 300) return response;
      const error = new ApiError(status, messageOf(await text(response)));
      const retry = status === 429 ? tries < MAX_TRIES : status === 401 && tries === 1;
      if (!retry) throw error;
      const seconds = Number(response.headers['retry-after'] ?? 1);
      if (status === 429) await sleep(systemClock, 1000 * (seconds >= 0 ? seconds : 1), signal);
    }
  }

  /** What a library needs to make a request of its own. */
  async destination(path: string, refused = false): Promise<{ url: string; options: https.RequestOptions }> {
    const { server, headers } = this.connection;
    const options = await this.connection.options(refused);
    return {
      url: server + path,
      options: { ...options, headers: Object.assign({}, options.headers, headers) },
    };
  }

  private send(
    request: ApiRequest,
    options: https.RequestOptions,
    signal: AbortSignal,
  ): Promise<IncomingMessage> {
    const url = this.connection.server + request.path;
    return new Promise((resolve, reject) => {
      const outgoing = (url.startsWith('https:') ? https : http).request(
        url,
        { ...options, method: request.method, signal },
        resolve,
      );
      const headers = {
        'user-agent': 'hpcjob-operator',
        accept: 'application/json',
        'content-type': 'application/json',
        ...this.connection.headers,
        ...request.headers,
      };
      for (const [name, value] of Object.entries(headers)) outgoing.setHeader(name, value);
      // Beside a body that is a string, Node would write the headers in UTF-8 and not byte for byte.
      const body = request.body === undefined ? undefined : Buffer.from(JSON.stringify(request.body));
      // Node gives a DELETE no length, and the server would take its body for the next request.
      if (body !== undefined) outgoing.setHeader('content-length', body.length);
      outgoing.on('error', reject).end(body);
    });
  }
}
