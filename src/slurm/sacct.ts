import { parseMemory } from './memory.js';
import {
  FIELD_SEPARATOR,
  type JobRecord,
  parseExit,
  parseName,
  parseRowId,
  parseState,
  rowsOf,
  type StepSummary,
  unitOf,
} from './record.js';
import { ENDED } from './states.js';
import { parseEpoch, parseSlurmDuration } from './time.js';
import { parseTres } from './tres.js';

// One unknown field fails the whole call, so these are all ones that 20.11 already had.
const FIELDS = [
  'JobID',
  'State',
  'ExitCode',
  'Submit',
  'Start',
  'End',
  'ElapsedRaw',
  'TimelimitRaw',
  'Partition',
  'QOS',
  'NodeList',
  'AllocTRES',
  'MaxRSS',
  'TotalCPU',
  'WorkDir',
];

export interface AccountingQuery {
  /** Seconds since the epoch. Without it sacct would start at midnight. */
  since: number;
  until?: number;
  /** None: every job of the user since then. */
  ids?: string[];
  /** Leave out the rows of steps. */
  runsOnly?: boolean;
  /**
   * Only the runs that ended in that time. Without this or `ids`, sacct leaves out those with no time of becoming
   * eligible, which a hold or a release takes even from a running job.
   */
  ended?: boolean;
}

const RUN_ENDS = [...ENDED, 'REQUEUED', 'RESIZING'].join(',');

const utc = (time: number): string => new Date(time * 1000).toISOString().slice(0, 19);

/** To be run with TZ=UTC. */
export function sacctArguments(
  user: string,
  { since, until, ids, runsOnly, ended }: AccountingQuery,
): string[] {
  // With --state, sacct would end where it starts.
  const end = until === undefined ? ended && 'now' : utc(until);
  return [
    '--noheader',
    '--parsable',
    '--duplicates',
    '--noconvert',
    // A federation's sibling may have run the job.
    '--federation',
    `--delimiter=${FIELD_SEPARATOR}`,
    `--user=${user}`,
    `--starttime=${utc(since)}`,
    ...(end ? [`--endtime=${end}`] : []),
    ...(ended ? [`--state=${RUN_ENDS}`] : []),
    `--format=${FIELDS.join(',')}`,
    ...(runsOnly ? ['--allocations'] : []),
    ...(ids ? [`--jobs=${ids.join(',')}`] : []),
  ];
}

export function saysAccountingDisabled(output: string): boolean {
  return /accounting storage is disabled|not running a supported accounting_storage/i.test(output);
}

function toRecord(fields: string[], row: Pick<JobRecord, 'id' | 'element'>, state: string): JobRecord {
  const [, stateText = '', exit = '', submit = '', start = '', end = '', elapsed = '', limit = '', ...rest] =
    fields;
  const [partition = '', qos = '', nodes = '', tres = '', , cpu = '', workDir = ''] = rest;
  const canceller = / by (\d{1,10})$/.exec(stateText)?.[1];
  const nodeList = parseName(nodes);
  return {
    source: 'accounting',
    ...row,
    workDir,
    state,
    cancelledBy: canceller === undefined ? undefined : Number(canceller),
    exit: parseExit(exit),
    submit: parseEpoch(submit),
    start: nodeList === undefined ? undefined : parseEpoch(start),
    end: parseEpoch(end),
    elapsed: nodeList === undefined ? 0 : Number(elapsed),
    timeLimitMinutes: /^[1-9]\d{0,8}$/.test(limit) ? Number(limit) : undefined,
    partition,
    qos: parseName(qos),
    nodeList,
    allocation: parseTres(tres),
    steps: { outOfMemory: false, cpuSeconds: parseSlurmDuration(cpu) },
  };
}

function addStep(steps: StepSummary, fields: string[], state: string): void {
  const [id = '', , exit = ''] = fields;
  const peak = parseMemory(fields[FIELDS.indexOf('MaxRSS')] ?? '', 'bytes');
  if (peak) steps.peakMemoryBytes = Math.max(steps.peakMemoryBytes ?? 0, Math.round(peak * 2 ** 20));
  const signal = parseExit(exit)?.signal;
  if (id.endsWith('.batch') && signal !== undefined) steps.script = signal ? 'killed' : 'exited';
  if (state === 'OUT_OF_MEMORY') steps.outOfMemory = true;
  else if (signal && /\.\d+$/.test(id)) steps.signal = signal;
}

/** One record for each run. A run's step rows follow it, and are folded into it. */
export function parseSacct(text: string): JobRecord[] {
  const records: JobRecord[] = [];
  let run: JobRecord | undefined;
  for (const fields of rowsOf(text, FIELDS.length + 1)) {
    const [id = '', stateText = ''] = fields;
    const state = parseState(stateText);
    if (id.includes('.')) {
      if (state && run?.steps && id.startsWith(`${unitOf(run)}.`)) addStep(run.steps, fields, state);
      continue;
    }
    const elapsed = fields[FIELDS.indexOf('ElapsedRaw')] ?? '';
    const row = parseRowId(id);
    // A federation revokes the copies of a job on all but the cluster that runs it.
    run =
      state && state !== 'REVOKED' && row && /^\d{1,10}$/.test(elapsed)
        ? toRecord(fields, row, state)
        : undefined;
    if (run) records.push(run);
  }
  return records;
}
