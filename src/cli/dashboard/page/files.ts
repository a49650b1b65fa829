import type { FilesView } from '../view.js';
import { ask, messageOf, read } from './api.js';
import { button, byId, empty, html } from './dom.js';

const complain = (error: unknown): void => void (byId('outcome').textContent = messageOf(error));

/** It is only ever saved, and never shown, so a job's HTML can't run as this page. */
async function download(job: string, path: string): Promise<void> {
  const response = await ask(`file?${new URLSearchParams({ job, path }).toString()}`);
  const href = URL.createObjectURL(await response.blob());
  html('a', { href, download: path.split('/').at(-1) ?? '' }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function fileTable(job: string, { total, files }: FilesView): HTMLElement {
  if (total === 0) return empty('The job has no files.');
  const rows = files.map(({ path, size, large }) =>
    html(
      'tr',
      {},
      html(
        'td',
        { class: 'wraps' },
        large
          ? `${path} (get it with kubectl hpc cp)`
          : button(path, () => void download(job, path).catch(complain)),
      ),
      html('td', { class: 'number' }, size),
    ),
  );
  const more =
    total > files.length
      ? [html('caption', {}, `${files.length} of ${total}; kubectl hpc cp --list has all`)]
      : [];
  return html('table', { 'aria-label': 'Files' }, ...more, ...rows);
}

/** A listing is work for the site, so it waits to be asked for. */
export function offerFiles(job: string): void {
  const list = html('div');
  const show = (): void =>
    void read('files', { job }).then((view) => list.replaceChildren(fileTable(job, view)), complain);
  byId('files').replaceChildren(button('List files', show, { class: 'action' }), list);
}
