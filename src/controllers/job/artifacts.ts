import type { ArtifactList, BundleStatus } from '../../api/hpcjob-status.js';
import { DEFAULT_BUNDLE } from '../../api/data.js';
import { Refusal, Waiting } from '../../api/reasons.js';
import { filesOf } from '../../artifacts/archive.js';
import { storeFor } from '../../artifacts/index.js';
import { type Store, StoreError, type StoreSetting } from '../../artifacts/store.js';
import { type Clock, sleep } from '../../async/clock.js';
import type { Account } from '../../bridge/account.js';
import {
  type Listing,
  type ListResult,
  MAX_HASHED_BYTES,
  MAX_LIST_SECONDS,
  MAX_LISTED_FILES,
} from '../../bridge/artifact-lister.js';
import type { Mask } from '../../bridge/mask.js';
import { TransferError } from '../../bridge/transfers.js';
import { LATE_FILES_MS, pauseForFiles } from '../../lifecycle/conclude.js';
import type { Gathered } from '../../lifecycle/effects.js';
import type { NamedBundle } from '../../render/data/stores.js';
import type { ExitRecord } from '../../render/evidence.js';
import type { FilesRoot } from '../../render/layout.js';
import { parseMemory } from '../../slurm/memory.js';

const MAX_LISTED_PATH_LENGTH = 32 * 1024;
/** Before each further try at a store that failed in a way that may pass. */
const PAUSES_MS = [1000, 4000, 15_000, 60_000];

type Trouble = NonNullable<Gathered['trouble']>;

export interface Gathering extends StoreSetting {
  account: Account;
  clock: Clock;
  rootOf: (bundle: NamedBundle) => FilesRoot;
  counted?: ExitRecord['bundles'];
  mask: Mask;
  signal: AbortSignal;
}

interface Outcome {
  bundle: NamedBundle;
  listing?: Listing;
  location?: string;
  trouble?: Trouble;
}

/** The listed files get the checksums of what was sent. */
async function copy(
  store: Store,
  bundle: NamedBundle,
  listing: Listing,
  maxBytes: number,
  setting: Gathering,
): Promise<void> {
  const { account, job, rootOf, clock, signal } = setting;
  const listed = new Map(listing.files.map((file) => [file.path, file]));
  const onFile = (path: string, sha256: string): void =>
    void Object.assign(listed.get(path) ?? {}, { sha256 });
  for (const pause of [...PAUSES_MS, undefined]) {
    const archive = account.transfers.sendFiles(job.metadata.namespace, rootOf(bundle), bundle.paths);
    try {
      await store.put(
        filesOf(
          archive.on('error', () => undefined),
          maxBytes,
          onFile,
        ),
        signal,
      );
      return;
    } catch (error) {
      if (pause === undefined || !(error instanceof StoreError && error.passing)) throw error;
    } finally {
      archive.destroy();
    }
    await sleep(clock, pause, signal);
  }
}

/** How a listing falls short of what the compute node counted, if it does. */
function shortfall(listing: ListResult, { name }: NamedBundle, { counted }: Gathering): string | undefined {
  const { files = 0, bytes = 0 } = counted?.get(name) ?? {};
  if (typeof listing === 'string' || (listing.totalFiles >= files && listing.totalBytes >= bytes))
    return undefined;
  return `the job left ${files} files of ${bytes} bytes, and the login node shows ${listing.totalFiles} of ${listing.totalBytes}`;
}

/** Lists again while the login node is behind. Hashing is heavy, so that waits until it has caught up. */
async function listAll(bundle: NamedBundle, hashBytes: number, setting: Gathering): Promise<ListResult> {
  const { account, job, rootOf, clock, signal } = setting;
  const list = (bytes: number): Promise<ListResult> =>
    account.lister.add(job.metadata.namespace, {
      root: rootOf(bundle),
      globs: bundle.paths,
      hashBytes: bytes,
    });
  const first = await list(hashBytes);
  if (!shortfall(first, bundle, setting)) return first;
  const since = clock.monotonic();
  do await sleep(clock, pauseForFiles(clock.monotonic() - since), signal);
  while (shortfall(await list(0), bundle, setting) && clock.monotonic() - since < LATE_FILES_MS);
  return list(hashBytes);
}

async function gatherBundle(bundle: NamedBundle, hashBytes: number, setting: Gathering): Promise<Outcome> {
  const { field, s3, configMap } = bundle;
  const troubled = (reason: Trouble['reason'], words: string, listing?: Listing): Outcome => ({
    bundle,
    listing,
    trouble: { reason, message: setting.mask.text(`${field}: ${words}`) },
  });
  const listing = await listAll(bundle, s3 || configMap ? 0 : hashBytes, setting);
  if (listing === 'missing')
    return bundle.inSubmitDir
      ? troubled(
          'StoreFailed',
          'spec.submitDir is gone, or no longer under the paths allowed for this namespace',
        )
      : troubled('DirectoryMissing', "the job's directory is gone from the site");
  if (listing === 'tooSlow')
    return troubled(
      'TooManyFiles',
      `listing took over ${MAX_LIST_SECONDS} s; pack small files into an archive`,
    );
  try {
    const store = storeFor(bundle, setting);
    const maxBytes = Math.min(
      Math.floor(2 ** 20 * (parseMemory(String(bundle.maxSize), 'refused') ?? Infinity)),
      store?.maxBytes ?? Infinity,
    );
    if (listing.totalBytes > maxBytes)
      return troubled(
        'TooLarge',
        `the files hold ${listing.totalBytes} bytes, and the limit is ${maxBytes}; narrow paths, raise maxSize, or use s3`,
        listing,
      );
    const short = shortfall(listing, bundle, setting);
    const outcome = short ? troubled('FilesMissing', short, listing) : { bundle, listing };
    if (!store || listing.totalFiles === 0) return outcome;
    await copy(store, bundle, listing, maxBytes, setting);
    return { ...outcome, location: store.location };
  } catch (error) {
    // An outage of the site or of Kubernetes is none of these, and is waited out.
    const final =
      error instanceof StoreError ||
      error instanceof TransferError ||
      error instanceof Refusal ||
      error instanceof Waiting;
    if (!final) throw error;
    return troubled('StoreFailed', error.message, listing);
  }
}

function summarise(outcomes: Outcome[], { rootOf, mask }: Gathering): ArtifactList | undefined {
  const listed = outcomes.flatMap(({ listing, ...rest }) => (listing ? { ...rest, ...listing } : []));
  if (!listed[0]) return undefined;
  let room = MAX_LISTED_PATH_LENGTH;
  const files = listed
    .flatMap(({ bundle: { name }, files: own }) =>
      own.map((file) => ({
        ...file,
        path: mask.text(file.path),
        ...(name !== DEFAULT_BUNDLE && { bundle: name }),
      })),
    )
    .filter(({ path }, at) => at < MAX_LISTED_FILES && (room -= path.length) >= 0);
  const total = (of: 'totalFiles' | 'totalBytes'): number =>
    Math.min(
      listed.reduce((sum, one) => sum + one[of], 0),
      Number.MAX_SAFE_INTEGER,
    );
  const unmatched = listed.flatMap((one) => one.unmatched).slice(0, 64);
  const bundles = listed.map(({ bundle, totalFiles, totalBytes, location, trouble }): BundleStatus => ({
    name: bundle.name,
    totalFiles,
    totalBytes,
    location,
    problem: trouble?.message.slice(0, 1024),
  }));
  const plain = bundles.every(
    ({ name, location, problem }) => name === DEFAULT_BUNDLE && !location && !problem,
  );
  return {
    directory: rootOf(listed[0].bundle).directory,
    files,
    totalFiles: total('totalFiles'),
    totalBytes: total('totalBytes'),
    ...(files.length < total('totalFiles') && { truncated: true }),
    ...(unmatched.length > 0 && { unmatched }),
    ...(!plain && { bundles }),
  };
}

/** Lists each bundle, and copies those that have a store. It can be cut off and begun again at any point. */
export async function gather(bundles: NamedBundle[], setting: Gathering): Promise<Gathered> {
  const outcomes: Outcome[] = [];
  let hashBytes = MAX_HASHED_BYTES;
  for (const bundle of bundles) {
    const outcome = await gatherBundle(bundle, hashBytes, setting);
    hashBytes -= outcome.location
      ? 0
      : (outcome.listing?.files ?? []).reduce((sum, { size, sha256 }) => sum + (sha256 ? size : 0), 0);
    outcomes.push(outcome);
  }
  return {
    artifacts: summarise(outcomes, setting),
    trouble: outcomes.find(({ trouble }) => trouble)?.trouble,
  };
}
