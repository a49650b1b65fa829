import type { ServiceStatus } from '../api/hpcjob-status.js';
import type { Explanation } from '../api/reasons.js';
import { MAIN } from '../api/supervision.js';
import { Batcher, type Ticket } from '../async/batcher.js';
import { logPath } from '../render/layout.js';
import { quoteAll } from '../render/shell.js';
import { ownWords } from '../slurm/sbatch-reply.js';
import { newerFormat, readHolder } from './directories.js';
import { textsOf } from './frames.js';
import { Mask } from './mask.js';
import type { Runner } from './pool.js';
import { readReport } from './reports.js';
import { MAX_RESULTS_BYTES, readResults, type Results } from './results.js';

const LOG_TAIL_BYTES = 4096;
const SERVICE_TAIL_BYTES = 1024;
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

/** What the batch script wrote as it ended. The payload could have written it too. */
export interface ExitRecord {
  id: string;
  code: number;
  signal?: number;
  start: number;
  end: number;
  /** The payload got a SIGTERM that the job hadn't asked for. render/signals.sh tells the two kinds apart. */
  stopped?: 'terminated' | 'interrupted';
  /** What each bundle's globs matched on the compute node, if there was time to count. */
  bundles?: Map<string, { files: number; bytes: number }>;
}

/** What a job left in its directory, with secrets masked. */
export interface Collected {
  present: boolean;
  holder?: string;
  /** False if the payload has a container, and that didn't get as far as starting it. */
  entered: boolean;
  exit?: ExitRecord;
  /** A file that the record tells of, and that the login node doesn't show whole. */
  late?: string;
  /** Why the payload never started, or what the supervisor ended it for. */
  failure?: Explanation;
  logTail: string;
  results?: Results;
  services?: ServiceStatus[];
  /** Why spec.stageOut didn't all happen. */
  stageOutProblem?: string;
  mask: Mask;
  /** The log and the results were left out, because they couldn't be masked. */
  withheld?: boolean;
}

export function readExit(text: string): ExitRecord | undefined {
  const match = /^(\d{1,10}) (\d{1,3}) (\d{1,3}) (\d{1,10}) (\d{1,10})\n/.exec(text);
  if (!match) return undefined;
  const [, id = '', code, signal, start, end] = match;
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

export function readFailure(text: string): Explanation | undefined {
  const [name, ...lines] = text.trim().split('\n');
  const reason = FAILURES.find((known) => known === name);
  return reason && { reason, message: lines.join('; ') };
}

const otherServices = ({ services = [] }: CollectRequest): string[] =>
  services.filter((name) => name !== MAIN);

function readCollected(
  [present, holder = '', entered, exit = '', late, ...encoded]: string[],
  request: CollectRequest,
): Collected {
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
  const tailOf = (name: string): string | undefined =>
    withheld
      ? undefined
      : mask.tail(logs[otherServices(request).indexOf(name)] ?? empty, SERVICE_TAIL_BYTES) || undefined;
  return {
    withheld,
    mask,
    present: present === 'yes',
    holder: readHolder(holder),
    entered: entered === 'yes',
    exit: readExit(exit),
    late: late ? mask.text(late).slice(0, 200) : undefined,
    failure: readFailure(mask.text(failure.toString())),
    logTail: withheld ? '' : mask.tail(log, LOG_TAIL_BYTES),
    results: withheld ? undefined : readResults(results, mask),
    services:
      request.services &&
      readReport(report.toString(), request.services).map((one) => ({ ...one, logTail: tailOf(one.name) })),
    stageOutProblem:
      stageOut.length === 0
        ? undefined
        : ownWords(mask.text(stageOut.toString())) || 'spec.stageOut: the job was ended in mid-copy',
  };
}

function script(request: CollectRequest, at: number): string {
  const { directory, index } = request;
  const logs = [
    [logPath({ index }), LOG_TAIL_BYTES],
    ...otherServices(request).map((service) => [logPath({ index, service }), SERVICE_TAIL_BYTES]),
  ];
  return `collect ${quoteAll([at, directory, index ?? '', MAX_RESULTS_BYTES + 1, ...logs.flat()].map(String))}`;
}

function send(runner: Runner, tickets: Ticket<CollectRequest, Collected>[]): Promise<void> {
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
export class Collector extends Batcher<CollectRequest, Collected> {
  constructor(runner: Runner) {
    super({
      send: (tickets) => send(runner, tickets),
      capacity: 25,
      weigh: (request) => 1 + otherServices(request).length,
      concurrency: 2,
    });
  }
}
