import { formatSeconds } from '../../slurm/time.js';
import { cell, csvOf } from '../csv.js';
import { isRecord } from '../files/yaml.js';
import { plainLine, table } from '../output.js';
import type { ElementRow } from './elements.js';
import type { Fact } from './summary.js';

const RESULTS_WIDTH = 100;
const MAX_RESULT_COLUMNS = 200;

export const factsText = (facts: Fact[]): string =>
  facts.map(([label, text]) => `${`${label}:`.padEnd(11)}${plainLine(text)}`).join('\n');

export function elementCells({
  index,
  outcome,
  reason = '',
  exitCode,
  signal,
  seconds,
  results,
  problem,
}: ElementRow): string[] {
  const json = problem ?? (results === undefined ? '' : JSON.stringify(results));
  return [
    String(index),
    outcome,
    reason,
    `${exitCode ?? ''}${signal ? ` (signal ${signal})` : ''}`,
    seconds === undefined ? '' : formatSeconds(seconds),
    json.length > RESULTS_WIDTH ? `${json.slice(0, RESULTS_WIDTH)}…` : json,
  ];
}

export const elementsTable = (rows: ElementRow[]): string =>
  table([['INDEX', 'OUTCOME', 'REASON', 'EXIT', 'TIME', 'RESULTS'], ...rows.map(elementCells)]);

function valueCell(value: unknown): string {
  if (value === undefined || value === null) return '';
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  return cell(typeof value === 'string' ? value : JSON.stringify(value));
}

/** Where all results are objects, each key has a column of its own. */
export function elementsCsv(rows: ElementRow[]): string {
  const fields = [
    'index',
    'outcome',
    'reason',
    'exitCode',
    'signal',
    'attempt',
    'seconds',
    'problem',
  ] as const;
  const results = rows.flatMap((row) => (row.results === undefined ? [] : [row.results]));
  const all = [...new Set(results.flatMap((one) => (isRecord(one) ? Object.keys(one) : [])))];
  const keys = results.every(isRecord) && all.length <= MAX_RESULT_COLUMNS ? all : undefined;
  const valuesOf = ({ results: own }: ElementRow): unknown[] =>
    keys?.map((key) => (isRecord(own) && Object.hasOwn(own, key) ? own[key] : undefined)) ?? [own];
  return csvOf([
    [...fields, ...(keys?.map((key) => cell(`results.${key}`)) ?? ['results'])],
    ...rows.map((row) => [...fields.map((field) => row[field]), ...valuesOf(row)].map(valueCell)),
  ]);
}
