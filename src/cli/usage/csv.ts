import { type Grouping, type Label, labelsOf } from '../../access/groupings.js';
import type { UsageRow } from '../../access/usage-report.js';
import { cell, csvOf } from '../csv.js';

/** Columns are only ever added at the end. */
const FIGURES = [
  'minutes',
  'runs',
  'foldedMinutes',
  'estimatedMinutes',
  'cpuHours',
  'gpuHours',
  'cpuEfficiency',
  'memoryEfficiency',
  'unpricedMinutes',
] as const;
const OF_A_RUN = ['elapsedSeconds', 'nodes', 'cpus', 'memoryMi', 'gpus'] as const;
/** A spreadsheet should read these as dates and ids. */
const BARE: Label[] = ['month', 'day', 'start', 'end', 'slurmId'];

export const currenciesIn = (rows: UsageRow[]): string[] =>
  [...new Set(rows.flatMap(({ cost = {} }) => Object.keys(cost)))].sort();

export function usageCsv(rows: UsageRow[], by: Grouping[]): string {
  const [labels, currencies] = [labelsOf(by), currenciesIn(rows)];
  const figures = [...(by.includes('run') ? OF_A_RUN : []), ...FIGURES];
  const text = (label: Label, value = ''): string =>
    BARE.includes(label) && /^(\d[\w:.-]*)?$/.test(value) ? value : cell(value);
  const line = (row: UsageRow): string[] => [
    ...labels.map((label) => text(label, row[label])),
    ...[...figures.map((figure) => row[figure]), ...currencies.map((currency) => row.cost?.[currency])].map(
      (value) => String(value ?? ''),
    ),
  ];
  return csvOf([
    [...labels, ...figures, ...currencies.map((currency) => `cost${currency}`)],
    ...rows.map(line),
  ]);
}
