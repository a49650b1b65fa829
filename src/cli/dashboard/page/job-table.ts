import type { JobsView, JobView } from '../view.js';
import { button, empty, html, svg } from './dom.js';
import { amount, duration, moment } from './format.js';

/** Left out at a phone's width. */
const WIDE = { class: 'optional' };

const breakable = (reason: string): (Node | string)[] =>
  reason.split(/(?=[A-Z])/).flatMap((word) => [word, html('wbr')]);

export function story({ spans }: JobView): string {
  return spans.map(({ kind, start, end }) => `${kind} ${duration(end - start)}`).join(', ');
}

function timeline(job: JobView, from: number, length: number): SVGElement {
  const percent = (ms: number): number => (100 * ms) / length;
  const bars = job.spans.map(({ kind, start, end }) =>
    svg('rect', {
      class: kind,
      x: `${Math.min(percent(start - from), 99.5)}%`,
      width: `${Math.max(percent(end - start), 0.5)}%`,
      height: 12,
    }),
  );
  return svg('svg', { height: 12, role: 'img' }, svg('title', {}, story(job)), ...bars);
}

export function jobTable(
  { jobs }: JobsView,
  { chosen, filtered }: { chosen?: string; filtered: boolean },
  choose: (job: JobView) => void,
): Element {
  if (jobs.length === 0)
    return empty(
      filtered ? 'No job passes the filter.' : 'There are no jobs here. Start one with kubectl hpc run.',
    );
  const spans = jobs.flatMap((job) => job.spans);
  const from = Math.min(...spans.map(({ start }) => start));
  const length = Math.max(1000, ...spans.map(({ end }) => end - from));
  const axis = [from, from + length].map((time) => html('span', {}, moment(time, length)));
  const head = html(
    'tr',
    {},
    html('th', {}, 'Job'),
    ...['Project', 'Owner'].map((title) => html('th', WIDE, title)),
    ...['Phase', 'Reason'].map((title) => html('th', {}, title)),
    ...['Slurm id', 'Nodes'].map((title) => html('th', WIDE, title)),
    html('th', { class: 'number optional' }, 'Minutes'),
    html('th', { class: 'graph optional' }, html('div', { class: 'axis' }, ...axis)),
  );
  const rows = jobs.map((job) =>
    html(
      'tr',
      { class: job.uid === chosen ? 'chosen' : '' },
      html(
        'td',
        { class: 'wraps' },
        button(job.name, () => choose(job), { id: job.uid }),
      ),
      html('td', WIDE, job.project ?? ''),
      html('td', { class: 'optional wraps' }, job.owner ?? ''),
      html('td', { class: job.phase }, job.phase, html('small', {}, job.progress ? ` ${job.progress}` : '')),
      html(
        'td',
        { class: 'wraps', title: job.message ?? '' },
        ...breakable(job.reason === job.phase ? '' : (job.reason ?? '')),
      ),
      html('td', WIDE, job.slurmId ?? ''),
      html('td', WIDE, job.nodes?.slice(0, 40) ?? ''),
      html('td', { class: 'number optional' }, job.minutes === undefined ? '' : amount(job.minutes)),
      html('td', { class: 'graph optional' }, timeline(job, from, length)),
    ),
  );
  return html('table', {}, head, ...rows);
}
