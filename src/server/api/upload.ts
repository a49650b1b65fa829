import { createHash, randomBytes } from 'node:crypto';
import { canonical, type FolderEntry, type Terms } from '../../access/folder.js';
import type { MessageSocket } from '../../access/socket.js';
import type { Transfers } from '../../bridge/transfers.js';
import { ApiError } from '../../kube/client.js';
import { uploadName } from '../../render/layout.js';
import { Contents, readOffer } from './offer.js';
import { sendInput } from './send-input.js';
import type { Admitted } from './site-connections.js';
import { paddingAfter, tarHeader, tarLength } from './tar-header.js';
import { type Keyed, type Layout, layOut, readIndex } from './upload-layout.js';

export function chooseCluster(admitting: Admitted[], name: string | undefined): Admitted {
  const [chosen, another] = admitting.filter(({ cluster }) =>
    name === undefined ? cluster.spec.default : cluster.metadata.name === name,
  );
  if (chosen && !another) return chosen;
  const names = admitting.map(({ cluster }) => cluster.metadata.name).join(', ');
  const problem = name === undefined ? 'no one default cluster' : `no cluster "${name}"`;
  throw new ApiError(
    404,
    `this namespace has ${problem}; ${names ? `give --slurm-cluster one of: ${names}` : 'ask the platform team to admit it to one'}`,
  );
}

/** The headers are the operator's own, so that tar at the site reads nothing that a tenant wrote but names and contents. */
async function* packOf(
  entries: FolderEntry[],
  { travels, parts, index }: Layout,
  contents: Contents,
): AsyncGenerator<Buffer> {
  for (const entry of entries.filter((_, at) => travels[at])) {
    yield tarHeader(entry);
    if (entry.kind !== 'file') continue;
    yield* contents.of(entry);
    yield Buffer.alloc(paddingAfter(entry.size));
  }
  yield Buffer.from(parts + index);
}

export interface UploadPlace {
  transfers: Transfers;
  lane: string;
  /** The namespace's uploads. */
  directory: string;
}

/** Takes a folder from the plugin, and stores at the site what an earlier upload of the namespace's lacks. */
export async function receiveUpload(
  socket: MessageSocket,
  terms: Terms,
  logIn: () => Promise<UploadPlace>,
): Promise<void> {
  await socket.send({ type: 'terms', ...terms });
  const [whole, keyed]: [ReturnType<typeof createHash>, Keyed[]] = [createHash('sha256'), []];
  const offer = readOffer(socket, terms, (entry) => {
    const text = canonical(entry);
    whole.update(text);
    keyed.push({
      key: createHash('sha256').update(text).digest('hex').slice(0, 32),
      length: tarLength(entry),
      isFile: entry.kind === 'file',
    });
  });
  const [{ entries, earlier = '' }, { transfers, lane, directory }] = await Promise.all([offer, logIn()]);
  const name = whole.digest('hex');
  const found = await transfers.ask(
    lane,
    ['find_upload', directory, name, uploadName(earlier)],
    socket.closed,
  );
  if (found !== 'stored\n') {
    const base = /^[0-9a-f]{64}(?=\n)/.exec(found)?.[0] ?? '';
    const layout = layOut(keyed, readIndex(base && found), randomBytes(6).toString('hex'));
    const { travels, pack, parts, index, merged = '', kept } = layout;
    await socket.send({ type: 'wanted', offsets: travels.map((wanted) => (wanted ? 0 : -1)) });
    const words = [
      'store_upload',
      directory,
      name,
      base,
      pack,
      `${parts.length}`,
      `${index.length}`,
      merged,
      ...kept,
    ];
    await sendInput(
      { transfers, lane, signal: socket.closed },
      words,
      packOf(entries, layout, new Contents(socket)),
    );
  }
  await socket.send({ type: 'stored', digest: `sha256:${name}` });
}
