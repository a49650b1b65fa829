import type { HpcJobSpec } from '../../api/hpcjob.js';
import { processFields } from '../../api/process.js';
import { hasPayload, type NamedProcess, processesOf } from '../../api/processes.js';
import { Refusal } from '../../api/reasons.js';
import { MAIN } from '../../api/supervision.js';
import { parseIndexes } from '../../slurm/indexes.js';
import type { Request } from '../../slurm/request.js';
import { readBeside } from '../read-beside.js';
import { columns, type ShellVariables } from '../shell.js';

export const SUPERVISOR = ['probes.sh', 'supervisor.sh']
  .map((name) => readBeside(name, import.meta.url))
  .join('\n');

/** From SIGTERM to SIGKILL, for a service that the job no longer needs. */
const GRACE_SECONDS = 10;

const invalid = (message: string): Refusal => new Refusal('InvalidSpec', message);

/** The job's processes, main first. */
export function orderedProcesses(spec: HpcJobSpec): NamedProcess[] {
  const processes = processesOf(spec);
  const twice = processes.find(({ name }, at) => processes.findIndex((other) => other.name === name) < at);
  if (twice)
    throw invalid(
      `${twice.field}.name: "${twice.name}" is taken; the top-level process is main, and each service needs a name of its own`,
    );
  const idle = Object.keys(processFields).find(
    (field) => field !== 'files' && Object.hasOwn(spec, field) && Reflect.get(spec, field) !== undefined,
  );
  if (spec.services?.length && !hasPayload(spec) && idle !== undefined)
    throw invalid(`spec.${idle} is for the top-level process, and the job has none; set it on each service`);
  return processes.toSorted((a, b) => Number(b.name === MAIN) - Number(a.name === MAIN));
}

function positionOf(processes: NamedProcess[], name: string, field: string): number {
  const at = processes.findIndex((process) => process.name === name);
  if (at >= 0) return at;
  throw invalid(
    `${field}: there is no service "${name}"; use one of ${processes.map((process) => process.name).join(', ')}`,
  );
}

function checkOrder(processes: NamedProcess[]): void {
  const cleared = new Set<NamedProcess>();
  function visit(process: NamedProcess, path: string[]): void {
    if (cleared.has(process)) return;
    const { name, field, spec } = process;
    if (path.includes(name))
      throw invalid(
        `${field}.startAfter: ${[...path.slice(path.indexOf(name)), name].join(' → ')} wait for each other; break the cycle`,
      );
    for (const { service, condition } of spec.startAfter ?? []) {
      if (service === MAIN && condition === 'Completed')
        throw invalid(
          `${field}.startAfter: the job ends with main, so this would never start; use main's hooks.after, or give main another name`,
        );
      visit(processes[positionOf(processes, service, `${field}.startAfter`)] ?? process, [...path, name]);
    }
    cleared.add(process);
  }
  for (const process of processes) visit(process, []);
}

function positions(written: string | number | undefined, field: string): number[] {
  const list = written === undefined ? [] : parseIndexes(String(written));
  if (list) return list;
  throw invalid(`${field}: "${written ?? ''}" is not a list of positions; write it like 0-3,6`);
}

/** As hpcjob_place reads it. `nodes` is the most that the job can be given, if that is known. */
function placementOf(
  processes: NamedProcess[],
  own: NamedProcess,
  nodes: number,
  path: string[] = [],
): { rule: string; excluded: string } {
  const { placement = {} } = own.spec;
  const field = `${own.field}.placement`;
  if (placement.sameAs !== undefined) {
    if (path.includes(own.name))
      throw invalid(`${field}.sameAs leads back to itself; give one of the services nodes of its own`);
    const other = processes[positionOf(processes, placement.sameAs, `${field}.sameAs`)] ?? own;
    return placementOf(processes, other, nodes, [...path, own.name]);
  }
  const { percent, start = 0 } = placement;
  const at = positions(placement.nodes, `${field}.nodes`);
  const count = placement.count ?? (own.name === MAIN && start === 0 ? undefined : 1);
  const needed = at.length > 0 ? (at.at(-1) ?? 0) + 1 : start + (percent === undefined ? (count ?? 1) : 1);
  if (needed > nodes)
    throw invalid(`${field} needs ${needed} nodes, and the job has ${nodes}; raise resources.nodes`);
  const counted = count === undefined ? 'all' : `count ${count} ${start}`;
  return {
    rule:
      at.length > 0 ? `at ${at.join(' ')}` : percent === undefined ? counted : `percent ${percent} ${start}`,
    excluded: positions(placement.exclude, `${field}.exclude`).join(' '),
  };
}

function checkPattern({ field, spec }: NamedProcess): void {
  const pattern = spec.readinessProbe?.logPattern ?? '';
  const problem = `${field}.readinessProbe.logPattern is not a POSIX extended regular expression`;
  if (/\\d|\(\?/.test(pattern)) throw invalid(`${problem}; write \\d as [0-9], and do without (?`);
  try {
    new RegExp(pattern);
  } catch {
    throw invalid(`${problem}; put a backslash before brackets that stand for themselves`);
  }
}

/** The supervisor's lists, each with one entry a process. */
export function planSupervision(processes: NamedProcess[], request: Request): ShellVariables {
  checkOrder(processes);
  processes.forEach(checkPattern);
  const nodes = request.nodes?.max ?? Infinity;
  const rows = processes.map((process) => {
    const { startAfter = [], readinessProbe: probe = {}, failurePolicy: policy, hooks = {} } = process.spec;
    const { tcpSocket, httpGet, logPattern } = probe;
    const { rule, excluded } = placementOf(processes, process, nodes);
    return {
      names: process.name,
      placements: rule,
      excluded,
      waits: startAfter
        .map(({ service, condition = 'Ready' }) => `${positionOf(processes, service, '')}:${condition}`)
        .join(' '),
      hooks: Object.keys(hooks).join(' '),
      actions: policy?.action ?? 'Fail',
      limits: policy?.limit ?? 3,
      backoffs: policy?.backoffSeconds ?? 5,
      windows: policy?.windowSeconds ?? 0,
      probes: tcpSocket ? 'tcp' : httpGet ? 'http' : logPattern === undefined ? '' : 'log',
      probe_hosts: (tcpSocket ?? httpGet)?.host ?? '',
      probe_ports: (tcpSocket ?? httpGet)?.port ?? '',
      probe_texts: logPattern ?? httpGet?.path ?? '/',
      probe_statuses: httpGet?.status ?? '[23][0-9][0-9]',
      delays: probe.initialDelaySeconds ?? 0,
      deadlines: probe.deadlineSeconds ?? 600,
    };
  });
  return { grace_seconds: String(GRACE_SECONDS), ...columns('service', rows) };
}
