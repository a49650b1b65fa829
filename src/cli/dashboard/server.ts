import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { toError } from '../../async/errors.js';
import { ApiError } from '../../kube/client.js';
import { CliError } from '../exit.js';
import { readBeside } from '../../render/read-beside.js';
import type { DashboardData } from './data.js';
import { hasKey, isOwnOrigin, SAFETY_HEADERS } from './guard.js';
import type { JobData } from './job-data.js';

const TEXT = 'text/plain; charset=utf-8';
const TYPES: Record<string, string> = { html: 'text/html', css: 'text/css', js: 'text/javascript' };

function readPage(name: string): string | undefined {
  try {
    return readBeside(`page/${name}`, import.meta.url);
  } catch {
    return undefined;
  }
}

function sendPage(path: string, response: ServerResponse): void {
  const [, name, type = ''] = /^\/([a-z-]+\.(html|css|js))$/.exec(path === '/' ? '/index.html' : path) ?? [];
  const content = name && readPage(name);
  if (!content) throw new ApiError(404, 'there is no such page');
  response.writeHead(200, { 'content-type': `${TYPES[type] ?? ''}; charset=utf-8` }).end(content);
}

async function sendStream(
  response: ServerResponse,
  type: string,
  read: (signal: AbortSignal) => AsyncIterable<Buffer | string>,
): Promise<void> {
  const left = new AbortController();
  const { signal } = left;
  response.on('close', () => left.abort());
  response.setHeader('content-type', type);
  for await (const chunk of read(signal))
    if (!response.write(chunk)) await once(response, 'drain', { signal });
  response.end();
}

function sendJson(response: ServerResponse, value: unknown): void {
  response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(value));
}

/** `route` is the method and the path. */
async function answerApi(
  data: DashboardData,
  route: string,
  query: URLSearchParams,
  response: ServerResponse,
): Promise<void> {
  function job(): JobData {
    const name = query.get('job') ?? '';
    if (/^[a-z0-9][a-z0-9.-]{0,252}$/.test(name)) return data.job(name);
    throw new ApiError(400, "job: must be a job's name");
  }
  const [index, service] = [query.get('index'), query.get('service') ?? undefined];
  if (index !== null && !/^\d{1,9}$/.test(index)) throw new ApiError(400, 'index: must be a whole number');
  if (route === 'GET /api/log')
    return sendStream(response, TEXT, (signal) =>
      job().log({ service, index: index === null ? undefined : Number(index), signal }),
    );
  if (route === 'GET /api/file')
    return sendStream(response, 'application/octet-stream', (signal) =>
      job().file(query.get('path') ?? '', signal),
    );
  const views: Record<string, (() => Promise<unknown>) | undefined> = {
    'GET /api/jobs': () => data.jobs(query.get('filter') ?? '', query.get('mine') === 'true'),
    'GET /api/quotas': () => data.quotas(),
    'GET /api/projects': () => data.use('project'),
    'GET /api/owners': () => data.use('owner'),
    'GET /api/detail': () => job().detail(),
    'GET /api/files': () => job().files(),
    'POST /api/cancel': () => job().cancel(),
    'POST /api/rerun': () => job().rerun(query.has('failed')),
  };
  const view = views[route];
  if (!view) throw new ApiError(route.startsWith('GET') ? 404 : 405, 'there is no such page');
  sendJson(response, await view());
}

async function answer(
  data: DashboardData,
  key: string,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  if (!isOwnOrigin(request.headers))
    throw new ApiError(403, 'the dashboard answers only its own page, on 127.0.0.1 or localhost');
  const { pathname, searchParams } = new URL(request.url ?? '/', 'http://localhost');
  if (request.method === 'GET' && !pathname.startsWith('/api/')) {
    sendPage(pathname, response);
    return;
  }
  if (!hasKey(request.headers, key))
    throw new ApiError(401, 'open the whole address that kubectl hpc dashboard printed');
  await answerApi(data, `${request.method ?? ''} ${pathname}`, searchParams, response);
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
      // A file that is cut must not pass for whole.
      if (response.headersSent && response.getHeader('content-type') !== TEXT) response.destroy();
      else if (response.headersSent) response.end(`\n[${message}]\n`);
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
