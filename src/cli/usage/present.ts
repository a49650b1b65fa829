import type { Grouping, UsageReport, UsageRow } from '../../access/usage-report.js';
import { cell, csvOf } from '../csv.js';
import { table } from '../output.js';

type Label = 'namespace' | 'project' | 'job' | 'uid' | 'cluster' | 'day';

const LABELS: Record<Grouping, Label[]> = {
  namespace: ['namespace'],
  project: ['namespace', 'project'],
  job: ['namespace', 'project', 'job', 'uid'],
  cluster: ['cluster'],
  day: ['day'],
};
const FIGURES = ['minutes', 'runs', 'foldedMinutes', 'estimatedMinutes'] as const;
const BAR_WIDTH = 30;

export function usageCsv({ metadata, rows }: UsageReport): string {
  const labels = LABELS[metadata.name];
  const line = (row: UsageRow): string[] => [
    ...labels.map((label) => (label === 'day' ? (row.day ?? '') : cell(row[label] ?? ''))),
    ...FIGURES.map((figure) => String(row[figure])),
  ];
  return csvOf([[...labels, ...FIGURES], ...rows.map(line)]);
}

function bar(share: number): string {
  const eighths = share > 0 ? Math.max(1, Math.round(share * BAR_WIDTH * 8)) : 0;
  return '█'.repeat(Math.floor(eighths / 8)) + ' ▏▎▍▌▋▊▉'.charAt(eighths % 8);
}

function labelOf(row: UsageRow, label: Label): string {
  return row[label] ?? (label !== 'job' ? '<none>' : row.uid === undefined ? '<folded>' : `<${row.uid}>`);
}

export function usageTable({ metadata, rows, totalMinutes, since, until }: UsageReport): string {
  const period = `${since === undefined ? 'from the start' : `from ${since}`} until ${until ?? 'now'}`;
  if (rows.length === 0) return `No ended runs ${period}.`;
  const isShown = (label: Label): boolean =>
    label === metadata.name ||
    (label !== 'uid' && (label !== 'namespace' || metadata.namespace === undefined));
  const labels = LABELS[metadata.name].filter(isShown);
  const most = rows.reduce((largest, { minutes }) => Math.max(largest, minutes), 0);
  const figure = (minutes: number): string =>
    minutes.toFixed(2).padStart(Math.max(7, totalMinutes.toFixed(2).length));
  const line = (row: UsageRow): string[] => [
    ...labels.map((label) => labelOf(row, label)),
    String(row.runs),
    figure(row.minutes),
    bar(row.minutes / most),
  ];
  const part = (field: 'foldedMinutes' | 'estimatedMinutes', what: string): string[] => {
    const minutes = rows.reduce((total, row) => total + row[field], 0);
    return minutes > 0 ? [`${minutes.toFixed(2)} of them are ${what}.`] : [];
  };
  return [
    table([[...labels.map((label) => label.toUpperCase()), 'RUNS', 'MINUTES', ''], ...rows.map(line)]),
    '',
    `${totalMinutes.toFixed(2)} compute minutes in ended runs, ${period}.`,
    ...part('foldedMinutes', 'from monthly totals, which name no job or run'),
    ...part('estimatedMinutes', 'estimates'),
  ].join('\n');
}
