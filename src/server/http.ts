import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { Registry } from 'prom-client';

export interface Address {
  /** Undefined: every interface. */
  host?: string;
  port: number;
}

/** Serves /healthz, /readyz and /metrics. A site that is down makes neither probe fail: a restart wouldn't fix it. */
export async function serve(address: Address, registry: Registry, isReady: () => boolean): Promise<Server> {
  async function answer(path: string | undefined): Promise<[status: number, body: string, type?: string]> {
    if (path === '/healthz') return [200, 'ok\n'];
    if (path === '/readyz') return isReady() ? [200, 'ok\n'] : [503, 'loading, or stopping\n'];
    if (path === '/metrics') return [200, await registry.metrics(), registry.contentType];
    return [404, 'try /healthz, /readyz or /metrics\n'];
  }

  const server = createServer((request, response) => {
    answer(request.url?.split('?')[0]).then(
      ([status, body, type = 'text/plain']) => response.writeHead(status, { 'content-type': type }).end(body),
      (error: unknown) => response.writeHead(500).end(String(error)),
    );
  });
  await once(server.listen(address), 'listening');
  return server;
}
