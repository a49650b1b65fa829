import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { toError } from '../../async/errors.js';
import { ApiError } from '../../kube/client.js';
import { CliError } from '../exit.js';
import type { DashboardData } from './data.js';
import { hasKey, isOwnOrigin, SAFETY_HEADERS } from './guard.js';

const TEXT = 'text/plain; charset=utf-8';
const TYPES: Record<string, string> = { html: 'text/html', css: 'text/css', js: 'text/javascript' };

async function sendPage(path: string, response: ServerResponse): Promise<void> {
  const [, name, type = ''] = /^\/([a-z-]+\.(html|css|js))$/.exec(path === '/' ? '/index.html' : path) ?? [];
  const content = name && (await readFile(new URL(`page/${name}`, import.meta.url)).catch(() => undefined));
  if (!content) throw new ApiError(404, 'there is no such page');
  response.writeHead(200, { 'content-type': `${TYPES[type] ?? ''}; charset=utf-8` }).end(content);
}

async function sendLog(data: DashboardData, query: URLSearchParams, response: ServerResponse): Promise<void> {
  const [job, index] = [query.get('job') ?? '', query.get('index')];
  if (!/^[a-z0-9][a-z0-9.-]{0,252}$/.test(job)) throw new ApiError(400, "job: must be a job's name");
  if (index !== null && !/^\d{1,9}$/.test(index)) throw new ApiError(400, 'index: must be a whole number');
  const left = new AbortController();
  response.on('close', () => left.abort());
  response.setHeader('content-type', TEXT);
  const { signal } = left;
  const options = {
    service: query.get('service') ?? undefined,
    index: index === null ? undefined : Number(index),
    signal,
  };
  for await (const chunk of data.log(job, options))
    if (!response.write(chunk)) await once(response, 'drain', { signal });
  response.end();
}

async function answer(
  data: DashboardData,
  key: string,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  if (!isOwnOrigin(request.headers))
    throw new ApiError(403, 'the dashboard answers only its own page, on 127.0.0.1 or localhost');
  if (request.method !== 'GET') throw new ApiError(405, 'the dashboard only reads');
  const { pathname, searchParams } = new URL(request.url ?? '/', 'http://localhost');
  if (!pathname.startsWith('/api/')) return sendPage(pathname, response);
  if (!hasKey(request.headers, key))
    throw new ApiError(401, 'open the whole address that kubectl hpc dashboard printed');
  if (pathname === '/api/log') return sendLog(data, searchParams, response);
  const view = (['jobs', 'quotas', 'projects'] as const).find((name) => pathname === `/api/${name}`);
  if (!view) throw new ApiError(404, 'there is no such page');
  const body = JSON.stringify(await data[view]());
  response.writeHead(200, { 'content-type': 'application/json' }).end(body);
}

/** The address has the key after its `#`, which a browser sends to no server by itself. */
export async function serveDashboard(
  data: DashboardData,
  port: number,
): Promise<{ server: Server; url: string }> {
  const key = randomBytes(24).toString('base64url');
  const server = createServer((request, response) => {
    for (const [name, value] of Object.entries(SAFETY_HEADERS)) response.setHeader(name, value);
    answer(data, key, request, response).catch((error: unknown) => {
      const { message } = toError(error);
      if (response.headersSent) response.end(`\n[${message}]\n`);
      else
        response
          .writeHead(error instanceof ApiError ? error.status : 502, { 'content-type': TEXT })
          .end(message);
    });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((error: unknown) => {
    throw new CliError(
      `can't listen on port ${port} (${toError(error).message}); choose another with --port`,
    );
  });
  const address = server.address();
  return {
    server,
    url: `http://127.0.0.1:${typeof address === 'object' && address ? address.port : port}/#${key}`,
  };
}
