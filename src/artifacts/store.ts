import type { HpcJob } from '../api/hpcjob.js';
import type { Rules } from '../api/tenant.js';
import type { KubeApi } from '../kube/client.js';
import type { NamedBundle } from '../render/data/stores.js';

/** The store answered, or was asked, and the files can't go there. `passing`: another try may succeed. */
export class StoreError extends Error {
  constructor(
    message: string,
    readonly passing = false,
  ) {
    super(message);
  }
}

/** `content` must be read to its end before the next file is asked for. `sha256` is known from then on. */
export interface MovingFile {
  path: string;
  size: number;
  content: AsyncIterable<Buffer>;
  sha256: () => string;
}

export interface Store {
  location: string;
  /** The most that it takes, so that nothing is sent in vain. */
  maxBytes?: number;
  /** Storing the same files again changes nothing. */
  put(files: AsyncIterable<MovingFile>, signal: AbortSignal): Promise<void>;
}

export interface StoreSetting {
  job: HpcJob;
  client: KubeApi;
  rules: Rules;
  readSecret: (name: string) => Promise<ReadonlyMap<string, Buffer> | undefined>;
  /** Whether these bytes hold the value of one of the job's Secrets. */
  isSecret: (bytes: Buffer) => boolean;
}

/** Undefined for a bundle that doesn't ask for this kind of store. */
export type OpenStore = (bundle: NamedBundle, setting: StoreSetting) => Store | undefined;
