import { createHash } from 'node:crypto';
import { realpathSync, statSync } from 'node:fs';
import { bytesText, canonical } from '../../access/folder.js';
import { uploadPath } from '../../access/routes.js';
import { openSocket } from '../../access/socket.js';
import type { KubeClient } from '../../kube/client.js';
import { Progress } from '../cp/progress.js';
import { CliError, EXIT } from '../exit.js';
import { note } from '../output.js';
import { addChecksums, ChecksumCache } from './checksums.js';
import { IgnoreRules } from './ignore-rules.js';
import { scan } from './scan.js';
import { checkSize, counted, filesIn, leftOutLines, send, sizeOf } from './send.js';

export interface UploadOptions {
  slurmCluster?: string;
  owner?: string;
  quiet?: boolean;
  /** Finds the digest, and sends nothing. */
  dryRun?: boolean;
}

export interface Upload {
  digest: string;
  cluster: string;
  /** Of its files and links. */
  paths: string[];
}

/** Sends a folder to the site, less what an earlier upload of the namespace's has. */
export async function uploadFolder(
  client: KubeClient,
  namespace: string,
  path: string,
  options: UploadOptions,
): Promise<Upload> {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory())
    throw new CliError(`${path} is no directory; name the folder to send`, EXIT.usage);
  const root = realpathSync(path);
  const tell = (text: string): void => (options.quiet ? undefined : note(text));
  const progress = new Progress(process.stderr.isTTY && !options.quiet);
  const socket = await openSocket(
    client,
    uploadPath(namespace, { cluster: options.slurmCluster, owner: options.owner }),
  );
  try {
    const terms = await socket.next('terms');
    const folder = scan(root, IgnoreRules.around(root));
    const { entries } = folder;
    const [files, cache] = [filesIn(entries), new ChecksumCache(root)];
    leftOutLines(folder).forEach(tell);
    checkSize(files, terms, "name what the job doesn't need in .hpcignore, and keep large data at the site");
    await addChecksums(files, progress, cache);
    const digest = `sha256:${createHash('sha256').update(entries.map(canonical).join('')).digest('hex')}`;
    const paths = entries.flatMap((entry) => (entry.kind === 'directory' ? [] : entry.path));
    const upload = { digest, cluster: terms.cluster, paths };
    if (options.dryRun) return upload;
    const sent = await send(socket, entries, progress, cache.digest);
    if (sent.digest !== digest)
      throw new CliError(
        'the operator stored the folder under another digest; install the plugin of its release',
      );
    cache.save(digest, files);
    progress.clear();
    const rest = sent.files < files.length ? `; the site had the other ${files.length - sent.files}` : '';
    tell(
      `${path} has ${counted(files.length)}, ${bytesText(sizeOf(files))}; sent ${sent.files} (${bytesText(sent.bytes)}) to ${terms.cluster}${rest}`,
    );
    return upload;
  } finally {
    progress.clear();
    socket.close();
  }
}
