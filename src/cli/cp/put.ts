import { realpathSync, statSync } from 'node:fs';
import { basename, posix, resolve } from 'node:path';
import { bytesText } from '../../access/folder.js';
import { jobPath, type JobRef } from '../../access/routes.js';
import { openSocket } from '../../access/socket.js';
import type { KubeClient } from '../../kube/client.js';
import { withoutJobDirectory } from '../../render/layout.js';
import { CliError, EXIT } from '../exit.js';
import { note, printObject } from '../output.js';
import { addChecksums } from '../upload/checksums.js';
import { type Folder, type LocalEntry, localFile, scan } from '../upload/scan.js';
import { checkSize, counted, filesIn, leftOutLines, send, sizeOf } from '../upload/send.js';
import type { CopyFlags } from './copy.js';
import { Progress } from './progress.js';
import { throughCuts } from './retry.js';

/** What `source` is at `target`, after the directories on the way there. */
function folderAt(source: string, target: string): Folder {
  const stats = statSync(source);
  if (!stats.isFile() && !stats.isDirectory())
    throw new CliError(`${source} is neither a file nor a directory`, EXIT.usage);
  const parts = target === '.' ? [] : target.split('/');
  const parents = parts
    .slice(0, stats.isFile() ? -1 : undefined)
    .map((_, at): LocalEntry => ({ kind: 'directory', path: parts.slice(0, at + 1).join('/'), mode: 0o777 }));
  if (stats.isFile()) return { entries: [...parents, localFile(source, target, stats)], leftOut: new Map() };
  const { entries, leftOut } = scan(
    realpathSync(source),
    undefined,
    parts.map((part) => `${part}/`).join(''),
  );
  return { entries: [...parents, ...entries], leftOut };
}

/** As with `cp -r`, it goes into a directory that exists, and else takes that name. `DIR/.` means what is in it. */
export async function put(
  client: KubeClient,
  source: string,
  job: JobRef,
  path: string,
  { quiet, output }: CopyFlags,
): Promise<void> {
  const progress = new Progress(process.stderr.isTTY && !quiet);
  const name = /(^|[/\\])\.\.?[/\\]?$/.test(source) ? '.' : basename(resolve(source));
  const named = withoutJobDirectory(path);
  let folder: Folder | undefined;
  const { bytes } = await throughCuts(async () => {
    const socket = await openSocket(client, jobPath(job, 'put', { path: path || '.' }));
    try {
      const terms = await socket.next('terms');
      if (!folder) {
        const into = terms.isDirectory === true || named.endsWith('/');
        folder = folderAt(source, posix.join(named, into ? name : '.').replace(/(.)\/$/, '$1'));
        if (!quiet) leftOutLines(folder).forEach(note);
        checkSize(filesIn(folder.entries), terms, 'copy less at a time, or use spec.stageIn');
        await addChecksums(filesIn(folder.entries), progress);
      }
      return await send(socket, folder.entries, progress);
    } finally {
      progress.clear();
      socket.close();
    }
  });
  const files = filesIn(folder?.entries ?? []);
  const resumed = bytes < sizeOf(files) ? `; ${bytesText(sizeOf(files) - bytes)} had come before` : '';
  if (output)
    await printObject(
      {
        files: files.map(({ local, path: to, size, sha256 }) => ({
          path: local,
          destination: to,
          size,
          sha256,
        })),
      },
      output,
    );
  else if (!quiet)
    note(`copied ${counted(files.length)}, ${bytesText(sizeOf(files))}, into job "${job.name}"${resumed}`);
}
