import { memoized } from '../api/memoized.js';
import {
  FIELD_SEPARATOR,
  type JobRecord,
  parseExit,
  parseName,
  parseRowId,
  parseState,
  rowsOf,
  unitOf,
} from './record.js';
import { isEnded, liveState } from './states.js';
import { parseEpoch, parseSlurmDuration, parseTimeLimit } from './time.js';
import { parseTres } from './tres.js';

// The name is left out: a job can change its own, and a stranger's may hold anything.
const FIELDS = [
  'JobArrayID',
  'State',
  'Reason',
  'exit_code',
  'SubmitTime',
  'StartTime',
  'EndTime',
  'TimeUsed',
  'TimeLimit',
  'Partition',
  'QOS',
  'NodeList',
  'tres-alloc',
  'RestartCnt',
  'PreemptTime',
  'WorkDir',
];

/** Lists every job of the user in one call. `squeue -j` would fetch the whole cluster's jobs. */
export function squeueArguments(user: string): string[] {
  const format = FIELDS.map((field) => `${field}:0${FIELD_SEPARATOR}`).join(',');
  return ['--noheader', '--all', '--states=all', `--user=${user}`, `--Format=${format}`];
}

/** Most jobs have one of a few. */
const allocationOf = memoized(parseTres);

function toRecord(fields: string[]): JobRecord[] {
  const [
    id = '',
    stateText = '',
    reason = '',
    exit = '',
    submit = '',
    start = '',
    end = '',
    used = '',
    ...rest
  ] = fields;
  const [
    limit = '',
    partition = '',
    qos = '',
    nodes = '',
    tres = '',
    restarts = '',
    preempt = '',
    workDir = '',
  ] = rest;
  const state = parseState(stateText);
  const row = parseRowId(id);
  if (!row || state === undefined) return [];
  const elapsed = Math.floor(parseSlurmDuration(used) ?? 0);
  const nodeList = parseName(nodes);
  const timeLimit = parseTimeLimit(limit);
  // A waiting job's start is a forecast, and one that was cancelled while waiting is given its end as a start.
  const started = liveState(state)?.phase !== 'Queued' && (nodeList !== undefined || elapsed > 0);
  // A job that is suspended to make room gets a PreemptTime too, and then goes on. Its clock stands meanwhile.
  const neverPaused = (parseEpoch(end) ?? Infinity) - (parseEpoch(start) ?? 0) <= elapsed + 1;
  return [
    {
      source: 'queue',
      ...row,
      workDir,
      state,
      reason: parseName(reason),
      exit: parseExit(exit),
      submit: parseEpoch(submit),
      start: started ? parseEpoch(start) : undefined,
      expectedStart: state === 'PENDING' ? parseEpoch(start) : undefined,
      end: isEnded(state) ? parseEpoch(end) : undefined,
      elapsed: started ? elapsed : 0,
      timeLimitMinutes: timeLimit === Infinity ? undefined : timeLimit,
      partition,
      qos: parseName(qos),
      nodeList,
      allocation: allocationOf(tres),
      restarts: Number(/^\d{1,9}$/.exec(restarts)?.[0] ?? 0),
      ...(isEnded(state) && parseEpoch(preempt) !== undefined && neverPaused && { preempted: true }),
    },
  ];
}

export function parseSqueue(text: string): JobRecord[] {
  return rowsOf(text, FIELDS.length + 1).flatMap(toRecord);
}

const standing = ({ state, start }: JobRecord): number =>
  state === 'REVOKED' ? 0 : start === undefined ? 1 : 2;

/** `squeue --sibling` has a row for each cluster that holds a copy of a job. This keeps the one that got furthest. */
export function withoutCopies(records: JobRecord[]): JobRecord[] {
  const best = new Map<string, JobRecord>();
  for (const record of records) {
    const key = `${unitOf(record)} ${record.workDir}`;
    const known = best.get(key);
    if (!known || standing(record) > standing(known)) best.set(key, record);
  }
  return [...best.values()];
}

interface Row {
  line: string;
  record?: JobRecord;
}

/** Reads one poll after another. A row that hasn't changed gives the very same record, at almost no cost. */
export class QueueReader {
  private known = new Map<string, Row>();

  read(text: string): JobRecord[] {
    const seen: typeof this.known = new Map();
    for (const slice of text.split('\n')) {
      // A slice would keep the whole reply alive.
      const row = this.known.get(slice) ?? readRow(Buffer.from(slice).toString());
      seen.set(row.line, row);
    }
    this.known = seen;
    return [...seen.values()].flatMap(({ record }) => record ?? []);
  }
}

const readRow = (line: string): Row => ({ line, record: parseSqueue(line)[0] });
