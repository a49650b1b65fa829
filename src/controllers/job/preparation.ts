import { type Explanation, Waiting } from '../../api/reasons.js';
import { archiveOf } from '../../artifacts/s3-inputs.js';
import { StoreError } from '../../artifacts/store.js';
import { backoffMs } from '../../async/backoff.js';
import { TransferError } from '../../bridge/transfers.js';
import type { Bundle, PullBundle } from '../../render/bundle.js';
import type { S3Download } from '../../render/data/stores.js';
import type { ReadySite } from './placement.js';
import type { SourceReader } from './sources.js';
import { InLine, type Turn } from './turn.js';

/** An image that is cached is found well within this, and then nothing is written of it. */
const QUIET_MS = 1000;

/** Returns once the job's images are in the cache, or with why one can't be. */
export async function awaitImages(
  { memory, wake }: Turn,
  { account }: ReadySite,
  pulls: PullBundle[],
): Promise<Explanation | undefined> {
  if (pulls.length === 0) return undefined;
  const key = pulls.map(({ entry, architecture }) => `${entry}/${architecture}`).join();
  const done = await memory.pulls.check({ key, patienceMs: QUIET_MS, wake }, async () => {
    const failures = await Promise.all(pulls.map((pull) => account.images.pull(pull)));
    return failures.find(Boolean);
  });
  if (done) return done.value;
  const images = new Set(pulls.map(({ image }) => image));
  throw new InLine('PullingImage', `${[...images].join(', ')} is being pulled on the login node`);
}

/** Returns once the job's S3 inputs are in its directory. One that can't be had is a wait, as a missing Secret is. */
export async function awaitDownloads(
  turn: Turn,
  site: ReadySite,
  sources: SourceReader,
  downloads: S3Download[],
  bundle: Bundle,
): Promise<void> {
  if (downloads.length === 0) return;
  // The finalizer comes first, so that deleting the job removes what has arrived.
  await turn.bind(site);
  const { memory, wake } = turn;
  const { namespace } = turn.job.metadata;
  async function bring(download: S3Download, at: number, signal: AbortSignal): Promise<void> {
    const place = { directory: bundle.jobDirectory, note: `${bundle.directory}/received.${at}` };
    try {
      await site.account.transfers.receiveFiles(
        namespace,
        place,
        () => archiveOf(download, sources.secretsOf(namespace)),
        signal,
      );
    } catch (error) {
      if (!(error instanceof StoreError || error instanceof TransferError)) throw error;
      memory.notBefore = performance.now() + backoffMs(++memory.submitTries, 1000, 300_000);
      throw error instanceof StoreError
        ? new Waiting('InputUnavailable', `${download.field}.s3: ${error.message}`)
        : new Waiting(
            'WorkDirUnusable',
            `${download.field}: can't write it in the job directory (${error.message})`,
          );
    }
  }
  const done = await memory.downloads.check(
    { key: bundle.directory, patienceMs: QUIET_MS, wake },
    async (signal) => {
      for (const [at, download] of downloads.entries()) await bring(download, at, signal);
    },
  );
  if (!done) throw new InLine('StagingInputs', 'spec.stageIn is being copied from S3 to the site');
}
