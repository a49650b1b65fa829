import { randomBytes } from 'node:crypto';
import type { Explanation } from '../api/reasons.js';
import { type Clock, sleep } from '../async/clock.js';
import { Limiter } from '../async/limiter.js';
import { Shared } from '../async/shared.js';
import type { PullBundle } from '../render/bundle.js';
import { quote, quoteAll } from '../render/shell.js';
import { ownWords } from '../slurm/sbatch-reply.js';
import { readFailure } from './collector.js';
import { ask, type Runner } from './pool.js';
import { SiteError } from './site-error.js';
import { parentsOf, stageArguments } from './submitter.js';

export interface CacheLimits {
  maxAgeSeconds: number;
  maxKi: number;
}

/** A login node is shared, and unpacking an image is heavy. */
const PULLS_AT_ONCE = 2;
const LOOK_EVERY_MS = 500;
/** A pull's pulse changes every 5 s. */
const DEAD_AFTER_MS = 120_000;

/** A login's cache of images. Pulls run apart from any session, so that a long one holds no channel. */
export class ImageCache {
  private readonly pulls = new Shared<Explanation | undefined>();
  private readonly limiter = new Limiter({ concurrency: PULLS_AT_ONCE, spare: 1 });

  constructor(
    private readonly runner: Runner,
    private readonly clock: Clock,
  ) {}

  /** Gives why the image can't be had, if it can't. Jobs that ask at once share one pull. */
  pull(lane: string, bundle: PullBundle): Promise<Explanation | undefined> {
    const key = JSON.stringify([
      bundle.entry,
      bundle.architecture,
      bundle.files.map(({ content }) => content.toString()),
    ]);
    return this.pulls.get(key, () => this.obtain(lane, bundle));
  }

  /** Removes images by age and size. It is tried again with each probe, so a failure needs no report. */
  tidy(directories: string[], { maxAgeSeconds, maxKi }: CacheLimits): void {
    const script = directories
      .map((directory) => `tidy_images ${quote(`${directory}/.images`)} ${maxAgeSeconds} ${maxKi}`)
      .join('\n');
    void this.runner
      .run('bulk', { script, deadlineMs: 300_000, onFrame: () => undefined })
      .catch(() => undefined);
  }

  private async obtain(lane: string, bundle: PullBundle): Promise<Explanation | undefined> {
    const [cached] = bundle.fresh
      ? []
      : await ask(this.runner, `has_image ${quoteAll([bundle.entry, bundle.architecture])}`);
    return cached ? undefined : this.limiter.run(lane, () => this.run(bundle));
  }

  private async run({ entry, script, files }: PullBundle): Promise<Explanation | undefined> {
    const directory = `${entry}/pull.${randomBytes(6).toString('hex')}`;
    const start = [
      `make_directories ${quoteAll(parentsOf(directory, files))}`,
      `batch_script=${quote(script)}`,
      `start_pull ${quote(directory)} ${stageArguments(files)}`,
    ];
    const [status, words = ''] = await ask(this.runner, start.join('\n'));
    if (status !== '0')
      throw new SiteError(
        'WorkDirUnusable',
        `can't write in the image cache (${ownWords(words)}); free space in the cluster's workDir`,
      );

    for (
      let last = { pulse: '', at: this.clock.monotonic() };
      this.clock.monotonic() - last.at < DEAD_AFTER_MS;
    ) {
      await sleep(this.clock, LOOK_EVERY_MS);
      // The pull goes on through an outage, and so does the wait for it.
      const [state, said = last.pulse] = await ask(this.runner, `look_at_pull ${quote(directory)}`).catch(
        () => [],
      );
      if (state === 'pulled') return undefined;
      const failure = state === 'ended' && readFailure(said);
      if (failure) return failure;
      if (state === 'ended') break;
      if (said !== last.pulse) last = { pulse: said, at: this.clock.monotonic() };
    }
    throw new SiteError(
      'ClusterUnreachable',
      'the pull on the login node was killed; it will be started again',
    );
  }
}
