import { type Grouping, type Label, labelsOf } from '../../access/groupings.js';
import type { UsageReport, UsageRow } from '../../access/usage-report.js';
import { plainLine, table } from '../output.js';
import { currenciesIn } from './csv.js';

const BAR_WIDTH = 20;
/** Using less than this part of an allocation is worth a word. */
const LOW_EFFICIENCY = 0.25;
/** Less is too little to judge by, or to matter. */
const MIN_CPU_HOURS = 1;
const MAX_NAMED = 5;
/** Left to the CSV, unless the rows are grouped by them. */
const NOT_OF_A_RUN: Label[] = ['project', 'user', 'partition', 'end'];

function bar(share: number): string {
  const eighths = share > 0 ? Math.max(1, Math.round(share * BAR_WIDTH * 8)) : 0;
  return '█'.repeat(Math.floor(eighths / 8)) + ' ▏▎▍▌▋▊▉'.charAt(eighths % 8);
}

function labelOf(row: UsageRow, label: Label): string {
  return row[label] ?? (label !== 'job' ? '<none>' : row.uid === undefined ? '<folded>' : `<${row.uid}>`);
}

const percent = (share: number | undefined): string =>
  share === undefined ? '-' : `${Math.round(100 * share)}%`;
const total = (rows: UsageRow[], valueOf: (row: UsageRow) => number | undefined): number =>
  rows.reduce((all, row) => all + (valueOf(row) ?? 0), 0);

type Column = [title: string, text: (row: UsageRow) => string];

function figureColumns(rows: UsageRow[]): Column[] {
  const fixed = (title: string, valueOf: (row: UsageRow) => number | undefined): Column => {
    const width = Math.max(title.length, total(rows, valueOf).toFixed(2).length);
    return [title, (row) => (valueOf(row)?.toFixed(2) ?? '-').padStart(width)];
  };
  const share = (title: string, field: 'cpuEfficiency' | 'memoryEfficiency'): Column[] =>
    rows.some((row) => row[field] !== undefined)
      ? [[title, (row) => percent(row[field]).padStart(title.length)]]
      : [];
  return [
    fixed('MINUTES', ({ minutes }) => minutes),
    ...(rows.some(({ cpuHours }) => cpuHours) ? [fixed('CPU-HOURS', ({ cpuHours }) => cpuHours)] : []),
    ...(rows.some(({ gpuHours }) => gpuHours) ? [fixed('GPU-HOURS', ({ gpuHours }) => gpuHours)] : []),
    ...currenciesIn(rows).map((currency) => fixed(currency, ({ cost }) => cost?.[currency])),
    ...share('CPU USED', 'cpuEfficiency'),
    ...share('MEMORY USED', 'memoryEfficiency'),
  ];
}

/** The dearest first. A job on GPUs may rightly leave its CPUs idle, so a row that has any isn't named for those. */
function oversized(rows: UsageRow[], labels: Label[]): string[] {
  const isLow = (share: number | undefined): boolean => share !== undefined && share < LOW_EFFICIENCY;
  const lines = rows
    .filter(({ cpuHours = 0 }) => cpuHours >= MIN_CPU_HOURS)
    .toSorted((a, b) => b.minutes - a.minutes)
    .flatMap((row) => {
      const parts = [
        ...(isLow(row.cpuEfficiency) && !row.gpuHours
          ? [`${percent(row.cpuEfficiency)} of the CPU time`]
          : []),
        ...(isLow(row.memoryEfficiency) ? [`${percent(row.memoryEfficiency)} of the memory`] : []),
      ];
      const name = labels.map((label) => labelOf(row, label)).join(', ');
      return parts.length > 0 ? plainLine(`  ${name}: used ${parts.join(' and ')}`) : [];
    });
  if (lines.length === 0) return [];
  const more = lines.length > MAX_NAMED ? [`  and ${lines.length - MAX_NAMED} more`] : [];
  return [
    '',
    'Much more was allocated than used; kubectl hpc status JOB says what to ask for:',
    ...lines.slice(0, MAX_NAMED),
    ...more,
  ];
}

export function usageTable(
  { metadata, rows, totalMinutes, since, until }: UsageReport,
  by: Grouping[],
): string {
  const period = `${since === undefined ? 'from the start' : `from ${since}`} until ${until ?? 'now'}`;
  if (rows.length === 0) return `No ended runs ${period}.`;
  const hidden = [
    'uid',
    ...(metadata.namespace === undefined ? [] : ['namespace']),
    ...(by.includes('run') ? NOT_OF_A_RUN : []),
  ];
  const labels = labelsOf(by).filter((label) => by.some((one) => one === label) || !hidden.includes(label));
  const most = rows.reduce((largest, { minutes }) => Math.max(largest, minutes), 0);
  const columns: Column[] = [
    ...labels.map((label): Column => [
      label === 'slurmId' ? 'SLURM ID' : label.toUpperCase(),
      (row) => labelOf(row, label),
    ]),
    ['RUNS', ({ runs }) => String(runs)],
    ...figureColumns(rows),
    ['', ({ minutes }) => bar(minutes / most)],
  ];
  const costs = currenciesIn(rows).map(
    (currency) => `${total(rows, ({ cost }) => cost?.[currency]).toFixed(2)} ${currency}`,
  );
  const part = (field: 'foldedMinutes' | 'estimatedMinutes' | 'unpricedMinutes', what: string): string[] => {
    const minutes = total(rows, (row) => row[field]);
    return minutes > 0 ? [`${minutes.toFixed(2)} of them are ${what}.`] : [];
  };
  return [
    table([columns.map(([title]) => title), ...rows.map((row) => columns.map(([, text]) => text(row)))]),
    '',
    `${totalMinutes.toFixed(2)} compute minutes${costs.length > 0 ? ` (${costs.join(' and ')})` : ''} in ended runs, ${period}.`,
    ...part('foldedMinutes', 'from monthly totals, which name no job or run'),
    ...part('estimatedMinutes', 'estimates'),
    ...(costs.length > 0
      ? part('unpricedMinutes', 'from runs that started while their cluster stated no price')
      : []),
    ...oversized(rows, labels),
  ].join('\n');
}
