import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import { type WebSocket, WebSocketServer } from 'ws';
import { MAX_MESSAGE_BYTES, type Message } from '../../access/messages.js';
import { MessageSocket } from '../../access/socket.js';
import { HPC_JOB, type HpcJob } from '../../api/hpcjob.js';
import { API_VERSION } from '../../api/names.js';
import { systemClock } from '../../async/clock.js';
import { JobReader } from '../../bridge/job-reader.js';
import { ApiError, type KubeClient } from '../../kube/client.js';
import { EventRecorder } from '../../kube/events.js';
import { Resource } from '../../kube/resource.js';
import type { Metrics } from '../metrics.js';
import { authorize, authorizeAs, type Target } from './authorize.js';
import { DISCOVERY } from './discovery.js';
import { elementMessages } from './elements.js';
import { filesMessages } from './files.js';
import { type Caller, callerOf, type FrontProxy } from './front-proxy.js';
import type { JobSource } from './job-source.js';
import { logMessages } from './log.js';
import { OwnerWebhook, WEBHOOK_PATH } from './owner-webhook.js';
import { Places } from './places.js';
import { failureOf, sendFailure, sendJson, sendMessages } from './respond.js';
import { type ReadRoute, type Route, routeOf, type SocketRoute, takesSocket } from './route.js';
import type { Connections, SiteConnections } from './site-connections.js';
import { SiteLister } from './sites.js';
import { serveSocket } from './socket-routes.js';
import { reportUsage } from './usage.js';

export interface HandlerOptions {
  client: KubeClient;
  sites: SiteConnections;
  installation: () => Promise<string>;
  metrics: Metrics;
  log: Logger;
}

/** The plugin resumes a log or a copy where it was cut, and the caller's rights are then checked again. */
const HOURS = { log: 1, elements: 1, files: 12 };
const TO_SITE_HOURS = 12;
const JOBS = { ...HPC_JOB, apiVersion: API_VERSION };

/** Each request is authenticated, authorized and given a place before anything is done for it. */
export class Handler {
  private readonly places: Record<Route['kind'], Places> = {
    log: new Places('logs', { total: 128, perNamespace: 32 }),
    elements: new Places('lists of elements', { total: 8, perNamespace: 4 }),
    files: new Places('copies', { total: 16, perNamespace: 3 }),
    put: new Places('copies into jobs', { total: 8, perNamespace: 3 }),
    upload: new Places('uploads', { total: 8, perNamespace: 3 }),
    exec: new Places('commands and shells', { total: 128, perNamespace: 32 }),
    portforward: new Places('port forwards', { total: 64, perNamespace: 16 }),
    sites: new Places('lists of sites', { total: 64, perNamespace: 16 }),
    usage: new Places('usage reports', { total: 8, perNamespace: 4 }),
  };
  private readonly sockets = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: MAX_MESSAGE_BYTES,
  });
  private readonly webhook = new OwnerWebhook();
  private readonly lister: SiteLister;
  private readonly events: EventRecorder;

  constructor(private readonly options: HandlerOptions) {
    this.lister = new SiteLister(options.sites, systemClock);
    this.events = new EventRecorder(options.client, systemClock, options.log);
    options.metrics.gauge(
      'hpcjob_api_open_requests',
      'Requests that the aggregated API is serving.',
      ['route'],
      () => Object.entries(this.places).map(([route, { open }]) => [{ route }, open]),
    );
  }

  /** `head` is given for a request to upgrade, and is what came after its headers. */
  async handle(
    request: IncomingMessage,
    response: ServerResponse,
    proxy: FrontProxy,
    head?: Buffer,
  ): Promise<void> {
    const { client, metrics, log } = this.options;
    const outcome = { route: 'other', code: 200 };
    let socket: MessageSocket | undefined;
    try {
      if (request.method === 'POST' && request.url?.split('?')[0] === WEBHOOK_PATH) {
        outcome.route = 'admission';
        sendJson(response, await this.webhook.answer(request));
        return;
      }
      const caller = callerOf(request, proxy);
      if (request.method !== 'GET') throw new ApiError(405, 'this API takes only GET');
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
      await this.places[route.kind].hold(route.target.namespace ?? '', async () => {
        if (!takesSocket(route)) return this.read(route, response, caller);
        socket = await this.accept(request, head);
        await this.converse(route, socket, caller);
      });
    } catch (error) {
      // A caller that has left is no failure.
      if (socket?.closed.aborted ?? response.destroyed) return;
      const failure = failureOf(error);
      outcome.code = failure.code;
      if (failure.code === 500) log.error({ err: error, url: request.url }, 'a request to the API failed');
      if (socket) socket.close({ type: 'error', ...failure });
      else sendFailure(response, failure);
    } finally {
      metrics.accessRequests.inc(outcome);
    }
  }

  private async accept(request: IncomingMessage, head: Buffer | undefined): Promise<MessageSocket> {
    const refusal = new ApiError(400, 'this path takes a WebSocket; use kubectl hpc');
    if (!head || request.socket.destroyed) throw refusal;
    const socket = await new Promise<WebSocket>((resolve, reject) => {
      request.socket.once('close', () => reject(refusal));
      this.sockets.handleUpgrade(request, request.socket, head, resolve);
    });
    return new MessageSocket(socket, MAX_MESSAGE_BYTES);
  }

  private async converse(route: SocketRoute, socket: MessageSocket, caller: Caller): Promise<void> {
    const [{ client, sites, installation, log }, { user }] = [this.options, caller];
    const { namespace = '' } = route.target;
    if (route.kind === 'put' || route.kind === 'upload') {
      const message = `a copy may last ${TO_SITE_HOURS} h`;
      const end = (): void => socket.close({ type: 'error', code: 504, message });
      socket.closed.addEventListener('abort', systemClock.after(TO_SITE_HOURS * 3_600_000, end));
    }
    await serveSocket(route, {
      socket,
      source: this.sourceOf(route.target, caller, socket.closed),
      user,
      actFor: (owner, what) => authorizeAs(client, caller, namespace, owner, what),
      sites,
      namespace,
      installation,
      record: (job, reason, deed) => {
        log.info({ user, namespace, name: job.metadata.name, reason }, deed);
        this.events.record(JOBS, job, { type: 'Normal', reason, message: `${user} ${deed}` });
      },
    });
    socket.close({ type: 'end' });
  }

  private async read(route: ReadRoute, response: ServerResponse, caller: Caller): Promise<void> {
    if (response.destroyed) return;
    const { namespace } = route.target;
    const over = new AbortController();
    response.once('close', () => over.abort());
    if (route.kind === 'usage')
      sendJson(
        response,
        await reportUsage(this.options.client, namespace, route.by, route.query, over.signal),
      );
    else if (route.kind === 'sites') sendJson(response, await this.lister.list(namespace ?? '', caller.user));
    else await this.stream(route, response, caller, over);
  }

  private async stream(
    route: Extract<ReadRoute, { kind: keyof typeof HOURS }>,
    response: ServerResponse,
    caller: Caller,
    over: AbortController,
  ): Promise<void> {
    const { signal } = over;
    const hours = HOURS[route.kind];
    const cancelLimit = systemClock.after(hours * 3_600_000, () =>
      over.abort(new ApiError(504, `a stream may last ${hours} h`)),
    );
    const source = this.sourceOf(route.target, caller, signal);
    const send = (messages: AsyncIterable<Message>, framed = true): Promise<void> =>
      sendMessages(response, messages, { framed, signal });
    try {
      if (route.kind === 'log') await send(logMessages(source, route.query), route.query.framed ?? false);
      else await send(route.kind === 'files' ? filesMessages(source, route.query) : elementMessages(source));
    } catch (error) {
      signal.throwIfAborted();
      throw error;
    } finally {
      cancelLimit();
    }
  }

  private sourceOf(
    { namespace = '', name, subresource }: Target,
    caller: Caller,
    signal: AbortSignal,
  ): JobSource {
    const { client, sites } = this.options;
    const vet =
      ({ status }: HpcJob) =>
      (user: string) =>
        authorizeAs(
          client,
          caller,
          namespace,
          status?.owner,
          `job "${name}" has the personal account ${user}`,
        );
    // A log is masked, and its end is in the job's status, for every viewer.
    const connections = (job: HpcJob): Promise<Connections> =>
      sites.ofJob(job, subresource === 'log' ? undefined : vet(job));
    return {
      signal,
      connections,
      reader: async (job) => new JobReader(await connections(job), namespace, signal),
      terms: (job) => sites.termsOf(job),
      async job() {
        const job = await new Resource(client, JOBS).get({ namespace, name });
        if (job) return job;
        throw new ApiError(
          404,
          `hpcjob "${name}" not found in namespace "${namespace}"; see kubectl get hpcjobs`,
        );
      },
    };
  }
}
