import type { JobsView, JobView } from '../view.js';
import { empty, html, svg } from './dom.js';
import { amount, duration, moment } from './format.js';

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
  chosen: string | undefined,
  choose: (job: JobView) => void,
): Element {
  if (jobs.length === 0) return empty('There are no jobs here. Start one with kubectl hpc run.');
  const spans = jobs.flatMap((job) => job.spans);
  const from = Math.min(...spans.map(({ start }) => start));
  const length = Math.max(1000, ...spans.map(({ end }) => end - from));
  const axis = [from, from + length].map((time) => html('span', {}, moment(time, length)));
  const head = html(
    'tr',
    {},
    ...['Job', 'Project', 'Phase', 'Slurm id', 'Nodes'].map((title) => html('th', {}, title)),
    html('th', { class: 'number' }, 'Minutes'),
    html('th', { class: 'graph' }, html('div', { class: 'axis' }, ...axis)),
  );
  const rows = jobs.map((job) => {
    const button = html('button', { id: job.uid }, job.name);
    button.addEventListener('click', () => choose(job));
    return html(
      'tr',
      { class: job.uid === chosen ? 'chosen' : '' },
      html('td', {}, button),
      html('td', {}, job.project ?? ''),
      html('td', { class: job.phase, title: job.message ?? '' }, job.phase),
      html('td', {}, job.slurmId ?? ''),
      html('td', {}, job.nodes?.slice(0, 40) ?? ''),
      html('td', { class: 'number' }, job.minutes === undefined ? '' : amount(job.minutes)),
      html('td', { class: 'graph' }, timeline(job, from, length)),
    );
  });
  return html('table', {}, head, ...rows);
}
