import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import { HPC_JOB, type HpcJob } from '../../api/hpcjob.js';
import { API_VERSION } from '../../api/names.js';
import { systemClock } from '../../async/clock.js';
import type { JobReader } from '../../bridge/job-reader.js';
import { ApiError, type KubeClient } from '../../kube/client.js';
import { Resource } from '../../kube/resource.js';
import type { Metrics } from '../metrics.js';
import { authorize, type Target } from './authorize.js';
import { DISCOVERY } from './discovery.js';
import { filesMessages } from './files.js';
import { callerOf, type FrontProxy } from './front-proxy.js';
import type { JobSource } from './job-source.js';
import { logMessages } from './log.js';
import { Places } from './places.js';
import { failureOf, sendFailure, sendJson, sendMessages } from './respond.js';
import { type Route, routeOf } from './route.js';
import { reportUsage } from './usage.js';

export interface HandlerOptions {
  client: KubeClient;
  sites: { readerFor(job: HpcJob, signal: AbortSignal): Promise<JobReader> };
  metrics: Metrics;
  log: Logger;
}

/** The plugin resumes a log where it was cut, and the caller's rights are then checked again. */
const HOURS: Record<Route['kind'], number> = { log: 1, files: 12, usage: 1 };

/** Each request is authenticated, authorized and given a place before anything is read for it. */
export class Handler {
  private readonly places: Record<Route['kind'], Places> = {
    log: new Places('logs', { total: 128, perNamespace: 32 }),
    files: new Places('copies', { total: 16, perNamespace: 3 }),
    usage: new Places('usage reports', { total: 8, perNamespace: 4 }),
  };

  constructor(private readonly options: HandlerOptions) {
    options.metrics.gauge(
      'hpcjob_api_open_requests',
      'Requests that the aggregated API is serving.',
      ['route'],
      () => Object.entries(this.places).map(([route, { open }]) => [{ route }, open]),
    );
  }

  async handle(request: IncomingMessage, response: ServerResponse, proxy: FrontProxy): Promise<void> {
    const { client, metrics, log } = this.options;
    const outcome = { route: 'other', code: 200 };
    try {
      const caller = callerOf(request, proxy);
      if (request.method !== 'GET') throw new ApiError(405, 'this API is only read; use GET');
      const url = new URL(request.url ?? '/', 'https://localhost');
      const document = DISCOVERY.get(url.pathname.replace(/\/$/, ''));
      if (document) {
        sendJson(response, document);
        return;
      }
      const route = routeOf(url);
      outcome.route = route.kind;
      await authorize(client, caller, route.target);
      log.debug({ user: caller.user, ...route.target }, 'serving');
      await this.places[route.kind].hold(route.target.namespace ?? '', () => this.serve(route, response));
    } catch (error) {
      // A reader that has left is no failure.
      if (response.destroyed) return;
      const failure = failureOf(error);
      outcome.code = failure.code;
      if (failure.code === 500) log.error({ err: error, url: request.url }, 'a request to the API failed');
      sendFailure(response, failure);
    } finally {
      metrics.accessRequests.inc(outcome);
    }
  }

  private async serve(route: Route, response: ServerResponse): Promise<void> {
    if (response.destroyed) return;
    if (route.kind === 'usage') {
      sendJson(
        response,
        await reportUsage(this.options.client, route.target.namespace, route.by, route.query),
      );
      return;
    }
    const over = new AbortController();
    const { signal } = over;
    response.once('close', () => over.abort());
    const hours = HOURS[route.kind];
    const cancelLimit = systemClock.after(hours * 3_600_000, () =>
      over.abort(new ApiError(504, `a stream may last ${hours} h`)),
    );
    const source = this.sourceOf(route.target, signal);
    try {
      await (route.kind === 'log'
        ? sendMessages(response, logMessages(source, route.query), {
            framed: route.query.framed ?? false,
            signal,
          })
        : sendMessages(response, filesMessages(source, route.query), { framed: true, signal }));
    } catch (error) {
      signal.throwIfAborted();
      throw error;
    } finally {
      cancelLimit();
    }
  }

  private sourceOf({ namespace = '', name }: Target, signal: AbortSignal): JobSource {
    const { client, sites } = this.options;
    const jobs = new Resource(client, { ...HPC_JOB, apiVersion: API_VERSION });
    return {
      signal,
      reader: (job) => sites.readerFor(job, signal),
      async job() {
        const job = await jobs.get({ namespace, name });
        if (job) return job;
        throw new ApiError(
          404,
          `hpcjob "${name}" not found in namespace "${namespace}"; see kubectl get hpcjobs`,
        );
      },
    };
  }
}
