#!/usr/bin/env node
import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { getHeapStatistics } from 'node:v8';
import { Command, InvalidArgumentError, Option } from 'commander';
import { pino } from 'pino';
import { systemClock as clock, waitAtMost } from './async/clock.js';
import { toError } from './async/errors.js';
import { limitHeapGrowth } from './async/garbage.js';
import { dial } from './bridge/dial.js';
import { SessionPool } from './bridge/pool.js';
import { SiteError } from './bridge/site-error.js';
import type { Dial } from './bridge/transport.js';
import { largeCaches } from './caches.js';
import { accountSettings } from './controllers/logins.js';
import { KubeClient } from './kube/client.js';
import type { Connection } from './kube/connection.js';
import { Election } from './kube/leader.js';
import { ownConnection } from './kube/own-connection.js';
import { installationOf, type OperatorOptions, startOperator } from './operator.js';
import { ApiServer } from './server/api/server.js';
import { SiteConnections } from './server/api/site-connections.js';
import { type Address, serve } from './server/http.js';
import { Metrics } from './server/metrics.js';

/** Within the 30 s that a Pod is given. Whatever is cut off here is found again by the submit protocol. */
const STOP_DEADLINE_MS = 15_000;

limitHeapGrowth();

function parseAddress(text: string): Address {
  const [, host, port] = /^\[?(.*?)\]?:(\d{1,5})$/.exec(text) ?? [];
  if (port === undefined || Number(port) > 65_535)
    throw new InvalidArgumentError('Write it as HOST:PORT or :PORT.');
  return { host: host || undefined, port: Number(port) };
}

function parseLabel(text: string): string {
  if (/^[a-z0-9][a-z0-9-]{0,62}$/.test(text)) return text;
  throw new InvalidArgumentError('Use up to 63 lower-case letters, digits and hyphens.');
}

const countOf =
  (unit: string, { least, digits }: { least: number; digits: number }) =>
  (text: string): number => {
    if (new RegExp(`^\\d{1,${digits}}$`).test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number of ${unit}, ${least} or more.`);
  };

const flag = (flags: string, variable: string, description: string): Option =>
  new Option(flags, description).env(`HPCJOB_OPERATOR_${variable}`);

const flags = new Command('hpcjob-operator')
  .description(
    'Runs HpcJobs on Slurm clusters over SSH. Reads KUBECONFIG, or the service account of its Pod.',
  )
  .addOption(
    flag('--namespace <name>', 'NAMESPACE', 'where the SSH Secrets are')
      .argParser(parseLabel)
      .default('hpcjob-system'),
  )
  .addOption(
    flag('--listen <address>', 'LISTEN', 'where to serve /healthz, /readyz and /metrics')
      .argParser(parseAddress)
      .default(parseAddress('127.0.0.1:8080'), '127.0.0.1:8080'),
  )
  .addOption(
    flag(
      '--api-listen <address>',
      'API_LISTEN',
      'where to serve logs, files and usage (default: nowhere)',
    ).argParser(parseAddress),
  )
  .addOption(
    flag(
      '--installation-id <id>',
      'INSTALLATION_ID',
      "marks this installation's Slurm jobs (default: derived)",
    ).argParser(parseLabel),
  )
  .addOption(
    flag('--log-level <level>', 'LOG_LEVEL', 'the least level to log')
      .choices(['debug', 'info', 'warn', 'error'])
      .default('info'),
  )
  .addOption(
    flag('--ledger-retention-days <days>', 'LEDGER_RETENTION_DAYS', 'when entries fold into monthly totals')
      .argParser(countOf('days', { least: 32, digits: 5 }))
      .default(400),
  )
  .addOption(
    flag(
      '--ledger-plain-runs <count>',
      'LEDGER_PLAIN_RUNS',
      'how many of the newest entries stay uncompressed',
    )
      .argParser(countOf('runs', { least: 200, digits: 9 }))
      .default(10_000),
  )
  .addOption(
    flag(
      '--no-batch-jobs',
      'NO_BATCH_JOBS',
      'leave alone the batch/v1 Jobs that are managed by hpcjob.dev/slurm',
    ),
  )
  .parse()
  .opts<{
    namespace: string;
    listen: Address;
    apiListen?: Address;
    installationId?: string;
    logLevel: string;
    ledgerRetentionDays: number;
    ledgerPlainRuns: number;
    batchJobs: boolean;
  }>();

const log = pino({ level: flags.logLevel, base: undefined, timestamp: pino.stdTimeFunctions.isoTime });
const metrics = new Metrics();
metrics.watchProcess();

function onLost(): never {
  log.error('another replica has taken the Lease; exiting, to start again as a standby');
  process.exit(1);
}

const countedDial =
  (cluster: string): Dial =>
  async (login, host) => {
    try {
      const transport = await dial(login, host);
      metrics.sshDials.inc({ cluster, result: 'Connected' });
      return transport;
    } catch (error) {
      metrics.sshDials.inc({
        cluster,
        result: error instanceof SiteError ? error.reason : 'ClusterUnreachable',
      });
      throw error;
    }
  };

function startApi(address: Address, connection: Connection): ApiServer {
  // A client of its own, so that readers never take the controllers' places.
  const shared = { client: new KubeClient(connection), namespace: flags.namespace };
  const sites = new SiteConnections({ ...shared, settingsOf: accountSettings, dial });
  let id: Promise<string> | undefined;
  const installation = (): Promise<string> => (id ??= installationOf({ ...flags, ...shared, clock, log }));
  const api = new ApiServer({ ...shared, address, sites, installation, metrics, log });
  void api.run();
  return api;
}

async function run(): Promise<void> {
  log.info({ heapLimitMi: Math.round(getHeapStatistics().heap_size_limit / 2 ** 20) }, 'starting');
  const connection = await ownConnection();
  const identity = `${hostname()}_${randomUUID()}`;
  const election = new Election({
    client: new KubeClient(connection),
    namespace: flags.namespace,
    name: 'hpcjob-operator',
    identity,
    log,
    onLost,
  });
  const api = flags.apiListen && startApi(flags.apiListen, connection);
  let ready = false;
  let stop: (() => Promise<void>) | undefined = undefined;

  async function shutDown(signal: string): Promise<void> {
    log.info({ signal }, 'stopping');
    ready = false;
    api?.stop();
    if (stop) await waitAtMost(clock, STOP_DEADLINE_MS, stop());
    await election.resign();
    log.info('stopped');
    process.exit(0);
  }
  for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, () => void shutDown(signal));

  metrics.gauge('hpcjob_leader', 'Whether this replica holds the Lease.', [], () => [
    [{}, Number(election.leading)],
  ]);
  await serve(flags.listen, metrics.registry, () => ready && (api?.prepared ?? true));
  const mayAct = (): Promise<void> => election.mayAct();
  const client = new KubeClient(
    connection,
    (method, code) => metrics.apiRequests.inc({ method, code }),
    mayAct,
  );
  const large = largeCaches({ client, clock, log });
  let kept: Promise<void> | undefined;
  election.start(() => {
    ready = true;
    kept ??= Promise.all([large.jobs.load(), large.usage.load()]).then(() => log.info('standing by'));
  });
  // The caches are loaded again after this, so a new leader has all that the last one wrote.
  await mayAct();
  const connect: OperatorOptions['connect'] = (cluster, settings) =>
    new SessionPool(settings, countedDial(cluster), mayAct);
  stop = await startOperator({ ...flags, client, connect, clock, metrics, log, mayAct }, large);
  ready = true;
}

await run().catch((error: unknown) => {
  log.fatal(`can't start: ${toError(error).message}`);
  process.exit(1);
});
