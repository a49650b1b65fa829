// All that the commands which work on files take from the operator's own planning.
import type { HpcJob } from '../../api/hpcjob.js';
import { Refusal } from '../../api/reasons.js';
import { type Estimate, estimate } from '../../quota/estimate.js';
import { pricingOf } from '../../quota/rates.js';
import { renderBundle } from '../../render/bundle.js';
import { checkAllowed, DEFAULT_ALLOWED } from '../../render/extra-args.js';
import type { InputFile, Sources } from '../../render/input-file.js';
import { resolveInputs } from '../../render/inputs.js';
import { effectiveRequest, planJob } from '../../render/plan.js';
import { resolveField } from '../../render/site-path.js';
import type { Target } from '../../render/target.js';
import type { SbatchOption } from '../../slurm/options.js';

export { withContainerOption } from '../../render/container/directives.js';
export { rateWarnings } from '../../quota/rate-warnings.js';
export { DEFAULT_ALLOWED };
export { hostProgramsInImage } from '../../render/pitfalls.js';
export { readOption } from '../../render/script-request.js';
export { quote } from '../../render/shell.js';
export type { Sources, Target };

export interface Rendered {
  sbatch: string[];
  /** The batch script first. No Secret's value is in them. */
  files: InputFile[];
  notes: string[];
}

export interface Planned {
  estimate: Estimate;
  requeue: boolean;
  exclusive: boolean;
  /** `reserved`: a quota books the job's cost, so Slurm must end it in time and not run it again. */
  render: (sources: Sources, masked: Sources, reserved: boolean) => Rendered;
}

/** Throws a Refusal as the operator would. */
export function planOffline(job: HpcJob, target: Target): Planned {
  const { cluster, tenancy, partitions, variables } = target;
  const plan = planJob(job, target);
  const expected = estimate(effectiveRequest(plan), partitions, pricingOf(cluster, tenancy.costFactor));
  const { name, namespace, uid } = job.metadata;
  const attempt = { installation: 'INSTALLATION', cluster: cluster.metadata.name, namespace, uid, number: 1 };
  const workDir = resolveField(tenancy.workDir, "the cluster's workDir", variables);
  const booked = { ...plan.request, timeLimitMinutes: expected.limitMinutes, requeue: false };
  return {
    estimate: expected,
    requeue: plan.request.requeue ?? false,
    exclusive: plan.request.exclusive ?? false,
    render(sources, masked, reserved) {
      const { notes } = resolveInputs(plan, sources);
      const inputs = resolveInputs(plan, masked);
      const bundle = renderBundle(reserved ? { ...plan, request: booked } : plan, inputs, {
        workDir,
        attempt,
        name,
      });
      const { directory } = bundle;
      return {
        sbatch: ['sbatch', ...bundle.sbatchArguments, `${directory}/run.sh`, 'batch', directory],
        files: [
          { path: 'run.sh', content: Buffer.from(bundle.script) },
          ...bundle.files.filter(
            ({ path }) => !/^(\.\.\/|(masks|format)$|(services\/[^/]+\/)?registry\/)/.test(path),
          ),
        ],
        notes: [...plan.notes, ...notes],
      };
    },
  };
}

/** Why no cluster can allow an option in extraArgs, if none can. */
export function whyNeverAllowed(option: SbatchOption): string | undefined {
  try {
    checkAllowed([option], [option.name], '');
    return undefined;
  } catch (error) {
    if (error instanceof Refusal) return error.message.replace(/^.*?can't be used; /s, '');
    throw error;
  }
}

export function isAllowedByDefault({ name }: SbatchOption): boolean {
  return DEFAULT_ALLOWED.includes(name);
}
