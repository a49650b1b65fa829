import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ACCESS_ROOT } from '../../src/access/routes.js';
import { daemons } from './daemons.js';
import { environment } from './environment.js';
import { answersOk } from './host/answers-ok.js';
import { isFree } from './host/ports.js';
import { run } from './host/run.js';
import { kubectl } from './kubernetes/kubectl.js';
import { asInPod } from './kubernetes/pod.js';
import { checkout, logFile, paths } from './paths.js';
import type { State } from './state.js';
import { waitFor } from './wait-for.js';

export interface OperatorOptions {
  /** Default: this checkout's. */
  main?: string;
  args?: string[];
  env?: NodeJS.ProcessEnv;
  /** With a service account, as the chart runs it, and not a kubeconfig. */
  inPod?: boolean;
  /** How long it may take to load its caches. Default: a minute. */
  timeoutMs?: number;
}

export const operatorUrl = ({ ports }: State): string => `http://127.0.0.1:${ports.operator}`;

export const operatorPid = (): number | undefined => daemons.pid('operator');

export async function buildOperator(): Promise<void> {
  await run({ argv: ['npm', 'run', '-s', 'build'], cwd: checkout });
}

export async function startOperator(state: State, options: OperatorOptions = {}): Promise<void> {
  if (operatorPid() === undefined) {
    // Otherwise the other operator's /readyz would pass for this one's.
    if (!(await isFree(state.ports.operator))) {
      throw new Error(`Something else listens on ${operatorUrl(state)}. If that is "npm start", stop it.`);
    }
    writeFileSync(paths.operatorLaunch, fingerprint(options));
  }
  const command = {
    argv: [process.execPath, options.main ?? 'dist/main.js', ...(options.args ?? [])],
    cwd: checkout,
    env: { ...process.env, ...environment(state), KUBECONFIG: paths.operatorKubeconfig, ...options.env },
  };
  const ready = (): Promise<boolean> => answersOk(`${operatorUrl(state)}/readyz`);
  await daemons.start('operator', options.inPod ? asInPod(command) : command, ready, options);
}

export function stopOperator(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
  return daemons.stop('operator', signal);
}

/** Leaves the built code running with its default settings, and in touch with the site. */
export async function deployOperator(state: State): Promise<void> {
  const launched = existsSync(paths.operatorLaunch) && readFileSync(paths.operatorLaunch, 'utf8');
  if (launched !== fingerprint({})) await stopOperator();
  await startOperator(state);
  await clusterIsReady();
  await apiAnswers();
}

export async function clusterIsReady(name = 'sandbox'): Promise<void> {
  const wait = ['wait', '--for=condition=Ready', '--timeout=90s', `slurmcluster/${name}`];
  if ((await kubectl(wait, { check: false })).code !== 0) {
    const { stdout } = await kubectl(['get', `slurmcluster/${name}`, '-o', 'jsonpath={.status.conditions}']);
    throw new Error(`SlurmCluster ${name} did not become Ready; see ${logFile('operator')}\n${stdout}`);
  }
}

/** The API server takes a moment to notice that the operator is back. */
export async function apiAnswers(): Promise<void> {
  const get = ['get', '--raw', ACCESS_ROOT, '--request-timeout=5s'];
  await waitFor(`the aggregated API to answer; see ${logFile('operator')}`, async () => {
    return (await kubectl(get, { check: false })).code === 0;
  });
}

function fingerprint({ main, args = [], env = {} }: OperatorOptions): string {
  const dist = join(checkout, 'dist');
  const hash = createHash('sha256').update(JSON.stringify([main, args, env]));
  for (const name of readdirSync(dist, { recursive: true, encoding: 'utf8' }).sort()) {
    const file = join(dist, name);
    if (!name.startsWith('.') && statSync(file).isFile()) hash.update(name).update(readFileSync(file));
  }
  return hash.digest('hex');
}
