import { Waiting } from '../../api/reasons.js';
import { archiveOf } from '../../artifacts/s3-inputs.js';
import { StoreError, type StoreSetting } from '../../artifacts/store.js';
import { TransferError, type Transfers } from '../../bridge/transfers.js';
import type { Supply } from '../../lifecycle/effects.js';
import { parseAttemptDirectory } from '../../render/attempt.js';
import type { Bundle } from '../../render/bundle.js';
import { rootWords } from '../../render/layout.js';

interface Setting extends Pick<StoreSetting, 'readSecret'> {
  transfers: Transfers;
  lane: string;
  signal: AbortSignal;
}

/** Gives what is missing, if anything is. */
async function supplyOne(
  supply: Supply,
  { directory, jobDirectory }: Bundle,
  setting: Setting,
): Promise<string | undefined> {
  const { transfers, lane, signal } = setting;
  const lacks = async (...words: string[]): Promise<boolean> =>
    (await transfers.ask(lane, words, signal)).endsWith('missing');
  switch (supply.is) {
    case 'submitDir':
      return (await lacks('check_files_root', ...rootWords(supply.root)))
        ? `${supply.root.directory} is no directory at the site, or a link leads outside the paths allowed for this namespace; create it, or apply the job again with another`
        : undefined;
    case 'upload':
      return (await lacks('unpack_upload', supply.directory, jobDirectory, `${directory}/received.source`))
        ? `the cluster has no such upload for this namespace and account, or the site has purged it; send the same folder again with kubectl hpc upload --slurm-cluster ${parseAttemptDirectory(directory)?.cluster ?? 'NAME'}, and the job goes on; if the folder has changed, cancel the job and rerun it with --dir`
        : undefined;
    case 'checkpoint':
      return (await lacks('copy_checkpoint', supply.from, supply.to, `${supply.to}.received`))
        ? "that job's checkpoint directory isn't at the site: the job never started, or the site has purged it; apply this job again without that field"
        : undefined;
    case 's3': {
      const place = { directory: jobDirectory, note: `${directory}/received.${supply.at}` };
      await transfers.receiveFiles(lane, place, () => archiveOf(supply.download, setting.readSecret), signal);
      return undefined;
    }
  }
}

/** An input that can't be had is a wait, as a missing Secret is. */
export async function supplyAll(
  { supplies, bundle }: { supplies: Supply[]; bundle: Bundle },
  setting: Setting,
): Promise<undefined> {
  for (const supply of supplies) {
    const missing = await supplyOne(supply, bundle, setting).catch((error: unknown) => {
      if (error instanceof StoreError)
        throw new Waiting('InputUnavailable', `${supply.field}.s3: ${error.message}`);
      if (!(error instanceof TransferError)) throw error;
      throw new Waiting(
        'WorkDirUnusable',
        `${supply.field}: can't write it in the job directory (${error.message})`,
      );
    });
    if (missing !== undefined) throw new Waiting('InputUnavailable', `${supply.field}: ${missing}`);
  }
}
