import { fork } from 'node:child_process';
import { availableParallelism } from 'node:os';

const JOBS_PER_EPISODE = 500;
/** Every core is busy, so the collector's own threads would only take turns with the work. */
const HEAP = [
  '--single-threaded-gc',
  '--min-semi-space-size=64',
  '--max-semi-space-size=64',
  '--initial-old-space-size=1024',
];

/** An episode takes seconds. A loop that never yields stops the virtual clock, so only this process can notice it. */
const HANG_MS = 300_000;

/** Every fourth episode has no faults, since a status may lag while one lasts. */
export function episodesOf({ seed, jobs, faults }) {
  const count = Math.max(1, Math.round(jobs / JOBS_PER_EPISODE));
  const stormy = (upTo) => upTo - Math.floor(upTo / 4);
  const share = (total, from, to, of) => Math.floor((total * to) / of) - Math.floor((total * from) / of);
  return Array.from({ length: count }, (_, at) => ({
    seed,
    number: at + 1,
    jobs: share(jobs, at, at + 1, count),
    faults: share(faults, stormy(at), stormy(at + 1), stormy(count)),
  }));
}

/** Plays the episodes on the operator in `dist`, a process to a core. It starts no more once `enough` says so of a result. */
export async function simulate(dist, episodes, enough = () => false) {
  const [waiting, results] = [[...episodes], []];
  async function work() {
    const worker = fork(new URL('worker.ts', import.meta.url), [dist], {
      execArgv: ['--import=tsx', ...HEAP],
    });
    function ask(episode) {
      const watchdog = setTimeout(() => worker.kill('SIGKILL'), HANG_MS);
      return new Promise((resolve, reject) => {
        worker.removeAllListeners('exit').once('message', resolve).send(episode);
        worker.once('exit', () => {
          waiting.length = 0;
          reject(new Error(`episode ${episode.number} of seed ${episode.seed} crashed or hung`));
        });
      }).finally(() => clearTimeout(watchdog));
    }
    try {
      for (let episode; (episode = waiting.shift());) {
        results.push({ ...episode, ...(await ask(episode)) });
        if (enough(results.at(-1))) waiting.length = 0;
      }
    } finally {
      worker.kill();
    }
  }
  await Promise.all(Array.from({ length: Math.min(availableParallelism(), episodes.length) }, work));
  return results.sort((a, b) => a.number - b.number);
}
