import type { Explanation } from '../api/reasons.js';
import { MAIN } from '../api/supervision.js';
import { Batcher, type Ticket } from '../async/batcher.js';
import type { Clock } from '../async/clock.js';
import { type Collected, type ExitRecord, MAX_RESULTS_BYTES } from '../render/evidence.js';
import { logPath } from '../render/layout.js';
import { quoteAll } from '../render/shell.js';
import { ownWords } from '../slurm/sbatch-reply.js';
import { newerFormat, readHolder } from './directories.js';
import { textsOf } from './frames.js';
import { hasRedraws, tailOf } from './log-tail.js';
import { Mask } from './mask.js';
import type { Runner } from './pool.js';
import { readReport } from './reports.js';
import { readResults } from './results.js';

const LOG_TAIL_BYTES = 4096;
const SERVICE_TAIL_BYTES = 1024;
/** How much is read of a log whose tail is a progress bar. */
const REDRAWN_BYTES = 256 * 1024;
const DEADLINE_MS = 600_000;

export interface CollectRequest {
  directory: string;
  /** For an array: the element to read. */
  index?: number;
  /** The supervisor's, main included. */
  services?: string[];
  /** Then nothing is shown unless the directory still says what to mask. */
  hasSecrets?: boolean;
}

/** `logBytes`: how much to read of each log, if more than is shown. */
type Reading = CollectRequest & { logBytes?: number };

export type Collection = Collected & { mask: Mask };

export function readExit(text: string): ExitRecord | undefined {
  const match = /^(\d{1,10}) (\d{1,3}) (\d{1,3}) (\d{1,10}) (\d{1,10})\n/.exec(text);
  if (!match) return undefined;
  const [, id = '', code, signal, start, end] = match;
  const [, restarts, partition] = /^run (\d{1,9}) ([\w.-]{1,100})\n/m.exec(text) ?? [];
  const bundles = [...text.matchAll(/^bundle (\S+) (\d{1,15}) (\d{1,15})$/gm)].map(
    ([, name = '', files, bytes]) => [name, { files: Number(files), bytes: Number(bytes) }] as const,
  );
  return {
    id,
    code: Number(code),
    signal: Number(signal) || undefined,
    start: Number(start),
    end: Number(end),
    stopped: (['interrupted', 'terminated'] as const).find((note) => text.includes(`\n${note}\n`)),
    restarts: Number(restarts ?? 0),
    partition,
    ...(bundles.length > 0 && { bundles: new Map(bundles) }),
  };
}

const FAILURES = [
  'ImagePullFailed',
  'PrepareFailed',
  'ContainerStartFailed',
  'LaunchFailed',
  'StageInFailed',
  'ServiceFailed',
] as const;

const UNWRITTEN =
  "the cause couldn't be written down, so the file system of workDir may be full. Free space, and run the job again";

/** A reason, and then its words if the disk had room for them. */
export function readFailure(text: string): Explanation | undefined {
  const [name, ...lines] = text.trim().split('\n');
  const reason = FAILURES.find((known) => known === name);
  return reason && { reason, message: lines.join('; ') || UNWRITTEN };
}

const otherServices = ({ services = [] }: CollectRequest): string[] =>
  services.filter((name) => name !== MAIN);

function readCollected(
  [present, holder = '', entered, exit = '', late, ...encoded]: string[],
  request: Reading,
): Collection & { redrawn: boolean } {
  const empty = Buffer.alloc(0);
  const [
    failure = empty,
    masks = empty,
    results = empty,
    report = empty,
    stageOut = empty,
    log = empty,
    ...logs
  ] = encoded.map((field) => Buffer.from(field, 'base64'));
  const mask = Mask.read(masks);
  const withheld = request.hasSecrets === true && masks.length === 0;
  const shown = (bytes: Buffer, limit: number): string =>
    withheld ? '' : tailOf(mask.tail(bytes, request.logBytes ?? limit), limit);
  const serviceTail = (name: string): string | undefined =>
    shown(logs[otherServices(request).indexOf(name)] ?? empty, SERVICE_TAIL_BYTES) || undefined;
  return {
    redrawn: hasRedraws(log, LOG_TAIL_BYTES) || logs.some((one) => hasRedraws(one, SERVICE_TAIL_BYTES)),
    withheld,
    mask,
    present: present === 'yes',
    holder: readHolder(holder),
    entered: entered === 'yes',
    exit: readExit(exit),
    late: late ? mask.text(late).slice(0, 200) : undefined,
    failure: readFailure(mask.text(failure.toString())),
    logTail: shown(log, LOG_TAIL_BYTES),
    results: withheld ? undefined : readResults(results, mask),
    services:
      request.services &&
      readReport(report.toString(), request.services).map((one) => ({
        ...one,
        logTail: serviceTail(one.name),
      })),
    stageOutProblem:
      stageOut.length === 0
        ? undefined
        : ownWords(mask.text(stageOut.toString())) ||
          'spec.stageOut: the job was killed before it had made its copies',
  };
}

function script(request: Reading, at: number): string {
  const { directory, index, logBytes } = request;
  const logs = [
    [logPath({ index }), logBytes ?? LOG_TAIL_BYTES],
    ...otherServices(request).map((service) => [logPath({ index, service }), logBytes ?? SERVICE_TAIL_BYTES]),
  ];
  return `collect ${quoteAll([at, directory, index ?? '', MAX_RESULTS_BYTES + 1, ...logs.flat()].map(String))}`;
}

function send(runner: Runner, tickets: Ticket<Reading, ReturnType<typeof readCollected>>[]): Promise<void> {
  return runner.run('bulk', {
    script: tickets.map(({ item }, at) => script(item, at)).join('\n'),
    deadlineMs: DEADLINE_MS,
    onFrame(frame) {
      const [name, at, ...values] = textsOf(frame);
      const ticket = tickets[Number(at)];
      if (name === 'newer') ticket?.fail(newerFormat(values));
      else ticket?.settle(readCollected(values, ticket.item));
    },
  });
}

/** Reads finished jobs' directories. */
export class Collector {
  private readonly batcher: Batcher<Reading, ReturnType<typeof readCollected>>;

  constructor(runner: Runner, clock: Clock) {
    this.batcher = new Batcher({
      clock,
      send: (tickets) => send(runner, tickets),
      capacity: 25,
      weigh: (request) => (1 + otherServices(request).length) * (request.logBytes ? 5 : 1),
      concurrency: 2,
    });
  }

  async add(lane: string, request: CollectRequest): Promise<Collection> {
    const first = await this.batcher.add(lane, request);
    return first.redrawn ? this.batcher.add(lane, { ...request, logBytes: REDRAWN_BYTES }) : first;
  }
}
