// The first half of every transfer to a site: what the plugin has, and then those of its bytes that are wanted.
import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import {
  type FileEntry,
  type FolderEntry,
  MAX_FILES,
  staysInside,
  type Terms,
  tooLarge,
} from '../../access/folder.js';
import type { MessageSocket } from '../../access/socket.js';
import { ApiError } from '../../kube/client.js';
import { parseMemory } from '../../slurm/memory.js';
import type { Admitted } from './site-connections.js';

export const DEFAULT_MAX_UPLOAD = '5Gi';
/** Bounds the memory that one transfer takes. */
const MAX_NAME_CHARACTERS = 16 * 2 ** 20;

export function uploadTerms({ cluster, tenancy }: Admitted): Terms {
  const { name } = cluster.metadata;
  const mi = parseMemory(String(tenancy.rules.maxUploadSize ?? DEFAULT_MAX_UPLOAD), 'refused') ?? 0;
  if (mi > 0) return { cluster: name, maxBytes: Math.floor(mi * 2 ** 20) };
  throw new ApiError(
    403,
    `cluster "${name}" takes no files from this namespace (policy.maxUploadSize); use spec.submitDir or spec.stageIn`,
  );
}

/** Each entry must lie in a directory that came before it, so nothing is ever written through a link. */
export async function readOffer(
  socket: MessageSocket,
  terms: Terms,
  visit: (entry: FolderEntry) => void = () => undefined,
): Promise<{ entries: FolderEntry[]; earlier?: string }> {
  const entries: FolderEntry[] = [];
  const kinds = new Map<string, FolderEntry['kind']>([['.', 'directory']]);
  let [bytes, characters] = [0, 0];
  for (;;) {
    const message = await socket.next('entries', 'offer');
    if (message.type === 'offer') return { entries, earlier: message.earlier };
    for (const entry of message.entries) {
      const { path } = entry;
      if (kinds.has(path) || kinds.get(posix.dirname(path)) !== 'directory')
        throw new ApiError(400, `${path} is listed twice, or ahead of its directory`);
      if (entry.kind === 'link' && !staysInside(entry))
        throw new ApiError(400, `the link ${path} leads out of the folder`);
      kinds.set(path, entry.kind);
      bytes += entry.kind === 'file' ? entry.size : 0;
      characters += path.length + (entry.kind === 'link' ? entry.target.length : 0);
      entries.push(entry);
      visit(entry);
    }
    if (bytes > terms.maxBytes) throw new ApiError(413, tooLarge(bytes, terms));
    if (entries.length > MAX_FILES || characters > MAX_NAME_CHARACTERS)
      throw new ApiError(
        413,
        `a folder may hold ${MAX_FILES} files, with 16 MiB of names; pack small ones into an archive`,
      );
  }
}

/** The wanted files' bytes, which come one after another with nothing between them. */
export class Contents {
  private held: Buffer = Buffer.alloc(0);

  constructor(private readonly socket: MessageSocket) {}

  /** A whole file's last piece is given only if its checksum is the one that was offered. */
  async *of({ path, size, sha256 }: FileEntry, offset = 0): AsyncGenerator<Buffer> {
    const hash = createHash('sha256');
    for (let missing = size - offset; missing > 0;) {
      if (this.held.length === 0) this.held = (await this.socket.next('data')).data;
      const piece = this.held.subarray(0, missing);
      this.held = this.held.subarray(piece.length);
      missing -= piece.length;
      hash.update(piece);
      if (missing === 0 && offset === 0 && hash.digest('hex') !== sha256)
        throw new ApiError(409, `${path} changed while it was being sent; send it again`);
      yield piece;
    }
  }
}
