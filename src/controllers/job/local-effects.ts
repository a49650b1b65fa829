import { ownerOf } from '../../api/owner.js';
import type { TimeSlicer } from '../../async/time-slicer.js';
import { keyOf } from '../../kube/resource.js';
import type { LocalEffect } from '../../lifecycle/effects.js';
import { renderBundle, renderPulls } from '../../render/bundle.js';
import { resolveInputs } from '../../render/inputs.js';
import type { Context } from '../context.js';
import type { Admissions } from '../quota/admissions.js';
import type { Bursts } from './bursts.js';
import type { Reconcile } from './live-job.js';
import type { SourceReader } from './sources.js';

export interface LocalPorts extends Pick<Context, 'jobs' | 'ledger' | 'log' | 'clock' | 'sites' | 'guard'> {
  admissions: Admissions;
  bursts: Bursts;
  sources: SourceReader;
  slicer: TimeSlicer;
}

export async function performLocally(
  ports: LocalPorts,
  reconcile: Reconcile,
  effect: LocalEffect,
): Promise<void> {
  const { jobs } = ports;
  const { job, live, answers } = reconcile;
  const { namespace, uid } = job.metadata;
  switch (effect.do) {
    case 'patchMetadata': {
      const metadata = { finalizers: effect.finalizers, annotations: effect.annotations };
      reconcile.job = jobs.remember(await jobs.resource.mergePatch(job, { metadata }));
      return;
    }
    case 'deleteJob':
      return jobs.resource.delete(job);
    case 'charge':
      return ports.ledger.append({ entries: effect.entries }, namespace);
    case 'recordOnce':
      return ports.ledger.append({ onces: [effect.once] }, namespace);
    case 'connect':
      ports.sites.connect(effect.cluster, effect.user);
      return;
    case 'admit': {
      const { proposal } = effect;
      const application = {
        job,
        owner: ownerOf(ports.guard, job),
        cluster: proposal.site.cluster.metadata.name,
        estimate: proposal.estimate,
        wake: live.wake,
      };
      answers.admit = { proposal, verdict: await ports.admissions.decide(application) };
      reconcile.admittedAt = ports.clock.monotonic();
      return;
    }
    case 'render': {
      const { plan, destination } = effect;
      const sources = await ports.sources.read(job);
      answers.render = await ports.slicer.run(namespace, () => {
        const inputs = resolveInputs(plan, sources);
        reconcile.secrets = inputs.secrets;
        return {
          bundle: renderBundle(plan, inputs, destination),
          pulls: renderPulls(plan, inputs, destination),
          notes: inputs.notes,
        };
      });
      return;
    }
    case 'awaitEndOfBurst':
      ports.bursts.postpone(namespace, uid, live.wake);
      return;
    case 'warn':
      ports.log.warn({ job: keyOf(job.metadata), slurm: job.status?.slurm }, effect.message);
      return;
    case 'untrack':
    case 'forget':
      reconcile.tracked = undefined;
      if (effect.do === 'forget') live.stop();
      else live.untrack();
  }
}
