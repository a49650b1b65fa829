import { posix } from 'node:path';
import type { HpcJob, HpcJobSpec } from '../api/hpcjob.js';
import { isSupervised } from '../api/processes.js';
import { Refusal } from '../api/reasons.js';
import { normaliseScript } from '../slurm/directives.js';
import { OptionError, type SbatchOption } from '../slurm/options.js';
import { partitionsFor } from '../slurm/partitions.js';
import type { Request } from '../slurm/request.js';
import { formatMinutes } from '../slurm/time.js';
import { checkDirectives, isAllowedDirective } from './burst-buffer.js';
import { type DataPlan, planData } from './data/plan.js';
import { bundlesOf, type NamedBundle } from './data/stores.js';
import { checkAllowed, DEFAULT_ALLOWED, extraOptions } from './extra-args.js';
import { type OutputFiles, planOutputFiles } from './output-files.js';
import { pitfallsOf } from './pitfalls.js';
import { applyRules } from './policy.js';
import { planProcess, type Process } from './process.js';
import { overlay, requestFromFields, withDefaults } from './request.js';
import { requestFromScript, type ScriptRequest } from './script-request.js';
import { planCoreSharing } from './services/cores.js';
import { orderedProcesses, planSupervision } from './services/plan.js';
import type { ShellVariables } from './shell.js';
import { hintForSbatch, type Implied, weighSiteDefaults } from './site-defaults.js';
import { isSitePath } from './site-path.js';
import type { Target } from './target.js';
import { planWarning } from './warning.js';

/** A job with every default applied and every rule checked. It holds no Secret's value. */
export interface Plan extends Implied {
  request: Request;
  extra: SbatchOption[];
  burstBuffer: string[];
  /** main first, if there is one. */
  processes: Process[];
  /** Absent for one plain process. */
  supervision?: ShellVariables;
  /** spec.files, where there is no top-level process for them to belong to. */
  looseFiles?: HpcJobSpec['files'];
  /** The job has asked for a SIGTERM, as a warning, so that one is no sign of preemption. */
  expectsTerm: boolean;
  /** As it ends, the job asks Slurm whether it is being stopped. */
  asksSlurm: boolean;
  bundles: NamedBundle[];
  data: DataPlan;
  outputFiles?: OutputFiles;
  jobNamePrefix: string;
  /** What was changed or left out, for status.notes. */
  notes: string[];
}

/** The request as Slurm will take it, with the site's defaults and what other options imply. */
export const effectiveRequest = ({ implied, request }: Pick<Plan, 'implied' | 'request'>): Request =>
  overlay(implied, request);

/** No argument or variable can carry a NUL, and a shell would drop it without a word. */
function refuseNul(value: unknown, path: string): void {
  if (typeof value === 'string' && value.includes('\0')) {
    throw new Refusal('InvalidSpec', `${path} holds a NUL character; remove it, or save the text as UTF-8`);
  }
  if (typeof value !== 'object' || value === null) return;
  for (const [key, inner] of Object.entries(value)) {
    if (key !== 'content') refuseNul(inner, Array.isArray(value) ? `${path}[${key}]` : `${path}.${key}`);
  }
}

interface Fallback {
  fields: Pick<HpcJobSpec, 'resources' | 'slurm'>;
  path: string;
}

function fallbacksOf({ cluster, tenancy }: Target): Fallback[] {
  const { name } = cluster.metadata;
  return [
    { fields: { slurm: { account: tenancy.tenant?.account } }, path: `cluster "${name}": the tenant` },
    { fields: tenancy.tenant?.defaults ?? {}, path: `cluster "${name}": the tenant's defaults` },
    { fields: cluster.spec.defaults ?? {}, path: `cluster "${name}": spec.defaults` },
  ];
}

function planRequest(
  spec: HpcJobSpec,
  directives: ScriptRequest,
  target: Target,
): Pick<Plan, 'request' | 'notes'> {
  const own = overlay(directives.request, requestFromFields(spec, 'spec'));
  const filled = fallbacksOf(target).reduce(
    (request, { fields, path }) => withDefaults(request, requestFromFields(fields, path)),
    own,
  );
  if (spec.resources?.gpuType !== undefined && !filled.gpus) {
    throw new Refusal(
      'InvalidSpec',
      'spec.resources.gpuType needs a count; set gpus, gpusPerNode or gpusPerTask',
    );
  }
  const uncounted = filled.gres?.find((item) => /^(gres[/:])?gpu(:|$)/.test(item));
  if (uncounted !== undefined) {
    throw new Refusal(
      'InvalidSpec',
      `gres: "${uncounted}" can't be counted toward the job's cost; ask for one type of GPU, as gpu:TYPE:COUNT`,
    );
  }
  const allowed = applyRules(filled, target.tenancy, target.partitions);
  const { partition, timeLimitMinutes = 0 } = allowed.request;
  const limits = partitionsFor(partition, target.partitions).map(({ maxTimeMinutes }) => maxTimeMinutes);
  const most = limits.length > 0 ? Math.max(...limits) : Infinity;
  if (!spec.capTimeLimit || timeLimitMinutes <= most) return allowed;
  const note = `the time limit is ${formatMinutes(most)}, the most that the partition allows`;
  return { request: { ...allowed.request, timeLimitMinutes: most }, notes: [note] };
}

function planOptions(spec: HpcJobSpec, directives: ScriptRequest, target: Target): SbatchOption[] {
  const { name } = target.cluster.metadata;
  const asked = [...directives.extra, ...extraOptions(spec.slurm, 'spec.slurm')];
  checkAllowed(asked, target.tenancy.rules.allowedExtraArgs ?? DEFAULT_ALLOWED, name);
  const standing = fallbacksOf(target)
    .toReversed()
    .flatMap(({ fields, path }) => extraOptions(fields.slurm, `${path}.slurm`));
  checkAllowed(
    standing,
    standing.map((option) => option.name),
    name,
  );
  // sbatch takes the last of a repeated option, so the job's come after the cluster's.
  return [...standing, ...asked];
}

/** A script's lines count where the policy allows them. Elsewhere they stay comments, with a note. */
function planBurstBuffer(
  spec: HpcJobSpec,
  directives: ScriptRequest,
  target: Target,
): Pick<Plan, 'burstBuffer' | 'notes'> {
  const { rules } = target.tenancy;
  const inScript = directives.burstBuffer.filter((line) => isAllowedDirective(line, rules));
  const fields = spec.slurm?.burstBuffer?.map((text, at) => ({
    text,
    origin: `spec.slurm.burstBuffer[${at}]`,
  }));
  const own = fields ?? inScript;
  checkDirectives(own, rules);
  const usual = fallbacksOf(target).find(({ fields }) => fields.slurm?.burstBuffer)?.fields.slurm
    ?.burstBuffer;
  return {
    burstBuffer: own.length > 0 ? own.map(({ text }) => text) : (usual ?? []),
    notes: directives.notes.filter((note) => !own.some(({ origin }) => note.startsWith(`${origin}:`))),
  };
}

/** It costs the site a request, so only where the answer decides a copy, or where accounting may not record it. */
function asksSlurm({ stageOut = [], scratch }: HpcJobSpec, { partition }: Request, target: Target): boolean {
  const partitions = partitionsFor(partition, target.partitions);
  return (
    [scratch?.cleanup, ...stageOut.map(({ when }) => when)].some((when) => when?.startsWith('On')) ||
    target.cluster.status?.accounting === 'Disabled' ||
    partitions.length === 0 ||
    partitions.some(({ preempts = true }) => preempts)
  );
}

const directivesOf = ({ script = '' }: HpcJobSpec): ScriptRequest =>
  requestFromScript(normaliseScript(script));

/** As with sbatch, a script's relative --chdir starts where it was submitted. */
function startingIn(fields: ScriptRequest['fields'], submitDir: string | undefined): ScriptRequest['fields'] {
  const { workingDir } = fields;
  return submitDir && workingDir && !isSitePath(workingDir)
    ? { ...fields, workingDir: posix.join(submitDir, workingDir) }
    : fields;
}

function build({ spec }: HpcJob, target: Target): Plan {
  refuseNul(spec, 'spec');
  const directives = directivesOf(spec);
  const { request, notes } = planRequest(spec, directives, target);
  const written = planOptions(spec, directives, target);
  const partitions = partitionsFor(request.partition, target.partitions);
  const options = [...written, ...hintForSbatch(spec.mpi?.hint, written, partitions)];
  const { burstBuffer, notes: scriptNotes } = planBurstBuffer(spec, directives, target);

  const container = (directives.fields.container ?? spec.container) && {
    ...directives.fields.container,
    ...spec.container,
  };
  const data = planData(spec, target, request.array !== undefined);
  const whole = { ...startingIn(directives.fields, data.submitDir), ...spec, container };
  const named = orderedProcesses(whole);
  const { outputFiles, notes: outputNotes } = planOutputFiles(request, data.roots, target);
  const {
    extra,
    relay,
    note = [],
  } = planWarning(spec, options, !isSupervised(spec) && spec.script === undefined);
  const supervised = isSupervised(spec) || relay !== undefined;
  const weighed = weighSiteDefaults(request, extra, target.defaults);
  const effective = effectiveRequest({ request, ...weighed });
  const sharing = planCoreSharing(named, effective, target.partitions);
  const setting = {
    request: effective,
    supervised,
    countsTasks: extra.some(({ name }) => /^ntasks-per-(gpu|socket)$/.test(name)),
    sharingCores: sharing.names,
  };
  return {
    ...weighed,
    request,
    extra,
    burstBuffer,
    processes: named.map((process) => planProcess(process, setting, target, data.submitDir)),
    supervision: supervised ? { ...planSupervision(named, request), warning: relay ?? '' } : undefined,
    looseFiles: named.some(({ field }) => field === 'spec') ? undefined : spec.files,
    expectsTerm: extra.some(
      ({ name, value = '' }) => name === 'signal' && /(^|:)((SIG)?TERM|15)(@|$)/i.test(value),
    ),
    asksSlurm: asksSlurm(spec, effective, target),
    bundles: bundlesOf(spec),
    data,
    outputFiles,
    jobNamePrefix: target.cluster.spec.jobNamePrefix ?? '',
    notes: [notes, pitfallsOf(whole, request), scriptNotes, note, sharing.notes, outputNotes].flat(),
  };
}

/** What a job that has been planned before asks for itself, whatever has become of its cluster since. */
function ownRequest(read: () => Request): Request {
  try {
    return read();
  } catch (error) {
    // The release that submitted the job may have read its script otherwise.
    if (error instanceof OptionError || error instanceof Refusal) return {};
    throw error;
  }
}

export const arrayOf = (spec: HpcJobSpec): Request['array'] =>
  ownRequest(() =>
    spec.array ? requestFromFields({ array: spec.array }, 'spec') : directivesOf(spec).request,
  ).array;

export function tasksOf(spec: HpcJobSpec, nodes: number): number {
  const { tasks, tasksPerNode = 1 } = ownRequest(() =>
    overlay(directivesOf(spec).request, requestFromFields(spec, 'spec')),
  );
  return tasks ?? tasksPerNode * nodes;
}

/** Throws a Refusal for a job that can't run on this cluster as it is written. */
export function planJob(job: HpcJob, target: Target): Plan {
  try {
    return build(job, target);
  } catch (error) {
    throw error instanceof OptionError ? new Refusal('InvalidSpec', error.message) : error;
  }
}
