import type { Point, QuotaView, UseView } from '../view.js';
import { empty, html, svg } from './dom.js';
import { amount, moment } from './format.js';

const [WIDTH, HEIGHT, LEFT, TOP, BOTTOM] = [700, 190, 52, 8, 168];

function burnDown({ name, total, resets, history, forecast }: QuotaView): SVGElement {
  const [start = 0, now = 0] = [history[0]?.[0], forecast[0]?.[0]];
  const length = Math.max((resets ?? forecast.at(-1)?.[0] ?? now) - start, 1);
  const x = (time: number): number => LEFT + ((time - start) / length) * (WIDTH - LEFT - 4);
  const y = (minutes: number): number => BOTTOM - (Math.max(0, minutes) / (total || 1)) * (BOTTOM - TOP);
  const line = (points: Point[]): string =>
    points.map(([time, minutes]) => `${x(time)},${y(minutes)}`).join(' ');
  return svg(
    'svg',
    {
      viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
      role: 'img',
      'aria-label': `Minutes left in ${name}, with the forecast`,
    },
    ...[0, total / 2, total].flatMap((minutes) => [
      svg('line', { class: 'grid', x1: LEFT, x2: WIDTH, y1: y(minutes), y2: y(minutes) }),
      svg('text', { x: LEFT - 6, y: y(minutes) + 4, 'text-anchor': 'end' }, amount(minutes)),
    ]),
    ...['start', 'middle', 'end'].map((anchor, at) => {
      const time = start + (length * at) / 2;
      return svg('text', { x: x(time), y: HEIGHT - 6, 'text-anchor': anchor }, moment(time, length));
    }),
    svg('polygon', { class: 'area', points: line([[start, 0], ...history, [now, 0]]) }),
    svg('polyline', { class: 'history', points: line(history) }),
    svg('polyline', { class: 'forecast', points: line(forecast) }),
  );
}

function outlook({ left, runsOutOn, resets }: QuotaView): HTMLElement {
  if (left <= 0) return html('span', { class: 'Failed' }, 'It is spent.');
  if (runsOutOn !== undefined)
    return html('span', { class: 'warning' }, `At this pace it runs out on ${runsOutOn}.`);
  return html(
    'span',
    { class: 'soft' },
    resets === undefined ? 'It never resets.' : 'At this pace it lasts until the reset.',
  );
}

export function quotaCharts(quotas: QuotaView[]): Element[] {
  if (quotas.length === 0) return [empty('This namespace has no ComputeQuota of its own.')];
  return quotas.flatMap((quota) => {
    const { name, left, total, reserved } = quota;
    const figures = `: ${amount(left)} of ${amount(total)} left${reserved > 0 ? `, ${amount(reserved)} of them reserved` : ''}. `;
    return [html('p', {}, html('b', {}, name), figures, outlook(quota)), burnDown(quota)];
  });
}

export function useChart(title: string, uses: UseView[]): Element {
  if (uses.length === 0) return empty('No run has ended in this time.');
  const most = Math.max(...uses.map(({ minutes }) => minutes)) || 1;
  const number = { class: 'number' };
  const rows = uses.map(({ name, minutes, runs }) => {
    const bar = svg('rect', { class: 'running', width: `${(100 * minutes) / most}%`, height: 12, rx: 2 });
    const graph = html('td', { class: 'graph' }, svg('svg', { height: 12 }, bar));
    return html(
      'tr',
      {},
      html('td', { class: 'wraps' }, name),
      graph,
      html('td', number, amount(minutes)),
      html('td', number, String(runs)),
    );
  });
  const head = html(
    'tr',
    {},
    html('th', { colspan: 2 }, title),
    html('th', number, 'Minutes'),
    html('th', number, 'Runs'),
  );
  return html('table', {}, head, ...rows);
}
