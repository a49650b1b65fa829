import type { DetailView, JobView } from '../view.js';
import { messageOf, read } from './api.js';
import { button, byId, html, redraw } from './dom.js';
import { offerFiles } from './files.js';
import { showLog } from './log.js';

/** An array's detail reads the site, so it is asked for again only when the job has moved on, or this is up. */
const STALE_MS = 30_000;

let shown: { uid: string; gist: string; at: number } | undefined;

function action(label: string, question: string, act: () => Promise<string>): HTMLElement {
  const tell = (text: string): void => void (byId('outcome').textContent = text);
  const ask = (): void => {
    if (confirm(question)) act().then(tell, (error: unknown) => tell(messageOf(error)));
  };
  return button(label, ask, { id: label, class: 'action' });
}

function actionsFor({ name: job, isFinal }: JobView, { hasFailedElements }: DetailView): HTMLElement[] {
  if (!isFinal)
    return [
      action('Cancel', `Cancel ${job}? Its log and files stay.`, () => read('cancel', { job }, 'POST')),
    ];
  return [
    action('Rerun', `Run a copy of ${job}? It is charged too.`, () => read('rerun', { job }, 'POST')),
    ...(hasFailedElements
      ? [
          action('Rerun failed', `Run the failed elements of ${job} again?`, () =>
            read('rerun', { job, failed: '' }, 'POST'),
          ),
        ]
      : []),
  ];
}

function elementTable(job: JobView, { total, rows }: NonNullable<DetailView['elements']>): HTMLElement {
  const classes = (outcome: string): string[] => [outcome, 'wraps', '', 'optional', 'wraps'];
  const head = ['Outcome', 'Reason', 'Exit', 'Time', 'Results'].map((title, at) =>
    html('th', { class: classes('')[at] ?? '' }, title),
  );
  const body = rows.map(([index = '', ...cells]) =>
    html(
      'tr',
      {},
      html(
        'td',
        {},
        button(index, () => showLog(job, Number(index)), { id: `index-${index}`, title: 'Show its log' }),
      ),
      ...cells.map((text, at) => html('td', { class: classes(cells[0] ?? '')[at] ?? '' }, text)),
    ),
  );
  const more =
    total > rows.length
      ? [html('caption', {}, `${rows.length} of ${total}; kubectl hpc status has all`)]
      : [];
  return html(
    'table',
    { 'aria-label': 'Elements' },
    ...more,
    html('tr', {}, html('th', {}, 'Index'), ...head),
    ...body,
  );
}

/** Call it whenever the table is drawn. */
export async function showDetail(job: JobView): Promise<void> {
  const { uid, name, phase, message, progress } = job;
  const [gist, isNew] = [JSON.stringify([phase, message, progress]), shown?.uid !== uid];
  if (!isNew && shown?.gist === gist && (job.isFinal || Date.now() - shown.at < STALE_MS)) return;
  const own = (shown = { uid, gist, at: Date.now() });
  if (isNew) {
    byId('detail').hidden = false;
    byId('detail-title').textContent = name;
    for (const id of ['actions', 'outcome', 'facts', 'elements', 'results']) byId(id).replaceChildren();
    offerFiles(name);
    showLog(job);
  }
  try {
    const detail = await read('detail', { job: name });
    if (shown !== own) return;
    redraw('actions', ...actionsFor(job, detail));
    redraw(
      'facts',
      ...detail.facts.flatMap(([label, text]) => [html('dt', {}, label), html('dd', {}, text)]),
    );
    redraw('elements', ...(detail.elements ? [elementTable(job, detail.elements)] : []));
    byId('results').textContent = detail.results ?? '';
  } catch (error) {
    own.gist = '';
    byId('outcome').textContent = messageOf(error);
  }
}
