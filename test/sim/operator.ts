import { pathToFileURL } from 'node:url';
import { clockOf } from './time.js';

const NEVER = () => new Promise(() => undefined);
const quiet = () => undefined;

/** The built operator in `dist`. Its system clock is taken away, so that nothing can use it unnoticed. */
export async function loadOperator(dist) {
  const files = ['operator', 'caches', 'async/clock', 'kube/client', 'bridge/site-error', 'server/metrics'];
  const loaded = await Promise.all(files.map((file) => import(pathToFileURL(`${dist}/${file}.js`).href)));
  const built = Object.assign({}, ...loaded);
  for (const name of Object.keys(built.systemClock))
    built.systemClock[name] = () => {
      throw new Error(`systemClock.${name} was called in the simulator`);
    };
  return built;
}

/** The leader. When it is killed, what it has sent still arrives, and no answer reaches it. */
export class Operator {
  process = { alive: false };
  skewMs = 0;
  /** Strikes the leader at the next request whose label it matches. */
  trap;
  readonly errors = [];
  writes = 0;
  personalRequests = 0;

  constructor(
    private readonly built,
    private readonly world,
  ) {}

  /** A process that keeps the large caches, and can be given to `start`. */
  standBy() {
    const standby = this.newProcess();
    const large = this.built.largeCaches(standby.ports);
    for (const cache of Object.values(large)) void cache.load();
    return { ...standby, large };
  }

  start({ process, ports, large } = this.newProcess()) {
    if (this.process.alive) return void (process.alive = false);
    this.process = Object.assign(process, { skewMs: this.skewMs });
    this.world.trace('operator', large ? 'is replaced by a standby' : 'starts');
    const options = {
      ...ports,
      namespace: 'hpcjob-system',
      installationId: 'sim',
      ledgerRetentionDays: 400,
      ledgerPlainRuns: 200,
      connect: (_, { login }) => this.poolOf(process, login.user),
      mayAct: async () => undefined,
      metrics: new this.built.Metrics(),
    };
    void this.built.startOperator(options, large);
  }

  private newProcess() {
    const process = { alive: true, skewMs: this.skewMs };
    const error = ({ err, key }, message) => {
      if (!err?.injected) this.errors.push([key ?? 'the operator', `${message}: ${err?.stack}`]);
    };
    const log = { debug: quiet, info: quiet, warn: quiet, error, fatal: error };
    return {
      process,
      ports: { client: this.clientOf(process), clock: clockOf(this.world.time, process), log },
    };
  }

  kill() {
    if (this.process.alive) this.world.trace('operator', 'is killed');
    this.process.alive = false;
  }

  skew(skewMs) {
    this.skewMs = this.process.skewMs = skewMs;
  }

  /** Gives what to call once the request has been served. */
  private async spring(process, label) {
    const { trap } = this;
    if (!process.alive || !trap?.pattern.test(label)) return undefined;
    this.trap = undefined;
    if (trap.when === 'after') return () => trap.armed && trap.strike();
    trap.strike();
    // A frozen leader's request goes on at the thaw, and meets its successor's work.
    await (trap.when === 'late' ? this.world.time.sleep(this.world.time.between(5000, 40_000)) : NEVER());
    return undefined;
  }

  private clientOf(process) {
    const { api, time, faults } = this.world;
    const injected = (error) => Object.assign(error, { injected: true });
    const serve = async (request) => {
      const { method, path, body } = request;
      if (path.endsWith('/events')) return {};
      await time.sleep(time.between(2, 15));
      const after = this.trap && (await this.spring(process, `${method} ${path} ${JSON.stringify(body)}`));
      if (faults.apiDown) throw injected(new Error('connect ECONNREFUSED'));
      if (faults.throttling && time.random() < 0.5)
        throw injected(new this.built.ApiError(429, 'too many requests'));
      if (method !== 'GET') this.writes++;
      const answer = api.handle(request);
      if (after) after();
      if (faults.losingAnswers && time.random() < 0.3) throw injected(new Error('socket hang up'));
      return answer;
    };
    return {
      request: (request) => whileAlive(process, () => serve(request)),
      async *watch(path, signal) {
        if (faults.apiDown) throw new Error('connect ECONNREFUSED');
        for await (const event of api.watch(path, signal)) {
          if (!process.alive) break;
          yield event;
        }
      },
    };
  }

  private poolOf(process, user) {
    const around = (name, words) => this.spring(process, `${name} ${words.slice(0, 2).join(' ')}`);
    const serve = ({ onFrame, ...request }) =>
      this.world.site.serve(
        user,
        { ...request, onFrame: (frame) => process.alive && onFrame(frame) },
        this.trap && around,
      );
    const run = (_, request) => {
      if (user !== 'hpc' && process.alive) this.personalRequests++;
      return whileAlive(process, () => serve(request));
    };
    return { connected: true, retire: quiet, run };
  }
}

function whileAlive(process, call) {
  return new Promise((resolve, reject) => {
    if (process.alive)
      call().then(
        (value) => process.alive && resolve(value),
        (error) => process.alive && reject(error),
      );
  });
}
