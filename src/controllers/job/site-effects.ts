import { Waiting } from '../../api/reasons.js';
import { termsFor } from '../../api/tenancy.js';
import { toError } from '../../async/errors.js';
import type { Account } from '../../bridge/account.js';
import { Mask } from '../../bridge/mask.js';
import { readReport } from '../../bridge/reports.js';
import { keyOf } from '../../kube/resource.js';
import type { Answers, SiteEffect } from '../../lifecycle/effects.js';
import { isDeleting } from '../../lifecycle/identity.js';
import { tenancyFor } from '../../lifecycle/placement.js';
import { sourcesOf } from '../../render/references.js';
import { submitDirOf } from '../../render/policy.js';
import type { SubmitResult } from '../../slurm/sbatch-reply.js';
import type { Context } from '../context.js';
import { gather } from './artifacts.js';
import type { Bursts } from './bursts.js';
import type { Reconcile } from './live-job.js';
import type { SourceReader } from './sources.js';
import { supplyAll } from './supplies.js';

export interface SitePorts extends Pick<
  Context,
  'sites' | 'jobs' | 'namespaces' | 'client' | 'metrics' | 'clock' | 'stopping' | 'guard'
> {
  bursts: Bursts;
  sources: SourceReader;
}

type Performer<Name extends SiteEffect['do'], Answer> = (
  effect: Extract<SiteEffect, { do: Name }>,
  account: Account,
  reconcile: Reconcile,
  ports: SitePorts,
) => Answer;

const track: Performer<'track', void> = (
  { site: { user, workDir }, attempt, since, size, ids, cluster, desired, inBurst },
  account,
  reconcile,
) => {
  const { live } = reconcile;
  const known = reconcile.tracked && live.tracked?.account === account ? live.tracked.tracking : undefined;
  if (!known) live.untrack();
  const tracking = known ?? account.track(attempt, since, live.wake, size);
  live.tracked = { user, account, tracking };
  if (workDir.path !== undefined) account.watch(workDir.path);
  for (const id of ids) tracking.ids.add(id);
  tracking.cluster = cluster;
  if (!known && inBurst) account.pollWhenQuiet();
  else if (!known) account.pollSoon();
  account.setDesired(tracking, desired);
  reconcile.tracked =
    known && reconcile.tracked ? { ...reconcile.tracked, cluster, desired } : live.snapshot();
};

const pullImages: Performer<'pullImages', Promise<Answers['pullImages']>> = (
  { pulls },
  account,
  { job, live, secrets = [] },
) =>
  live.pulls.check(pulls.map(({ entry, architecture }) => `${entry}/${architecture}`).join(), async () => {
    const failures = await Promise.all(
      pulls.map((pull) => account.use(() => account.images.pull(job.metadata.namespace, pull))),
    );
    const failure = failures.find(Boolean);
    return failure && { ...failure, message: new Mask(secrets).text(failure.message) };
  });

const supply: Performer<'supply', Promise<Answers['supply']>> = async (
  effect,
  { transfers },
  { job, live },
  { sources },
) => {
  const lane = job.metadata.namespace;
  try {
    return await live.supplies.check(effect.bundle.directory, (signal) =>
      supplyAll(effect, { transfers, lane, readSecret: sources.secretsOf(lane), signal }),
    );
  } catch (error) {
    if (error instanceof Waiting) return { value: { reason: error.reason, message: error.message } };
    throw error;
  }
};

const sbatch: Performer<'sbatch', Promise<SubmitResult>> = async (
  { site, bundle, scope, size, turn },
  account,
  reconcile,
  ports,
) => {
  const { jobs, stopping, clock, metrics, bursts } = ports;
  const { namespace, name, uid } = reconcile.job.metadata;
  function wanted(): boolean {
    const job = jobs.get(keyOf({ namespace, name }));
    return (
      job?.metadata.uid === uid &&
      !isDeleting(job) &&
      !job.spec.cancel &&
      !job.spec.suspend &&
      !stopping.aborted
    );
  }
  const result = await account.submitter
    .add(namespace, { bundle, scope, size, turn, wanted })
    .catch((error: unknown): SubmitResult => ({ outcome: 'unknown', words: toError(error).message }));
  if (result.outcome !== 'accepted') return result;
  const delayMs = clock.monotonic() - (reconcile.admittedAt ?? 0);
  metrics.submitDelay.observe({ cluster: site.cluster.metadata.name }, delayMs / 1000);
  bursts.noteSubmit(namespace, uid, reconcile.live.wake);
  return result;
};

const storeArtifacts: Performer<'storeArtifacts', Promise<Answers['storeArtifacts']>> = (
  { site, directory, bundles },
  account,
  reconcile,
  ports,
) => {
  const { job, live, collection } = reconcile;
  const { mask = new Mask([]), withheld, exit } = collection ?? {};
  const { namespace } = job.metadata;
  const tenancy = tenancyFor(ports, site.cluster, job) ?? termsFor(site.cluster);
  return live.artifacts.check(bundles.map(({ name }) => name).join(), (signal) =>
    gather(bundles, {
      job,
      client: ports.client,
      clock: ports.clock,
      rules: tenancy.rules,
      readSecret: ports.sources.secretsOf(namespace),
      isSecret: (bytes) => withheld === true || mask.occursIn(bytes),
      account,
      rootOf: ({ inSubmitDir }) =>
        inSubmitDir ? submitDirOf(job.spec, { tenancy, variables: site.facts.variables }) : { directory },
      counted: exit?.bundles,
      mask,
      signal,
    }),
  );
};

const performAs: Performer<SiteEffect['do'], Promise<Answers>> = async (
  effect,
  account,
  reconcile,
  ports,
) => {
  const { job, live, answers } = reconcile;
  const lane = job.metadata.namespace;
  const hasSecrets = (): boolean => sourcesOf(job.spec).some(({ kind }) => kind === 'Secret');
  switch (effect.do) {
    case 'track':
      track(effect, account, reconcile, ports);
      return {};
    case 'expect':
      if (live.tracked) live.tracked.tracking.awaited = effect.units;
      if (reconcile.tracked?.observation?.accounting === 'complete') account.pollSoon();
      return {};
    case 'probe':
      account.probeSoon();
      return {};
    case 'pullImages':
      return { pullImages: await pullImages(effect, account, reconcile, ports) };
    case 'supply':
      return { supply: await supply(effect, account, reconcile, ports) };
    case 'sbatch':
      return { sbatch: await sbatch(effect, account, reconcile, ports) };
    case 'readSubmitLimit':
      return { readSubmitLimit: { limit: await account.accounting.submitLimit(effect.words, effect.scope) } };
    case 'inspect':
      return { inspect: await account.inspector.add(lane, effect) };
    case 'readReport':
      return { readReport: readReport(await account.reports.add(lane, effect.directory), effect.services) };
    case 'readElements':
      return { readElements: await account.elements.read(lane, { ...effect, hasSecrets: hasSecrets() }) };
    case 'collect':
      reconcile.collection = await account.collector.add(lane, { ...effect, hasSecrets: hasSecrets() });
      return { collect: reconcile.collection };
    case 'storeArtifacts':
      return { storeArtifacts: await storeArtifacts(effect, account, reconcile, ports) };
    case 'prune':
      account.use(() => account.prune(lane, effect.directory)).catch(() => undefined);
      return {};
    case 'remove':
      live.supplies.abandon();
      return {
        remove: new Map(answers.remove).set(effect.directory, await account.remover.add(lane, effect)),
      };
  }
};

/** Gives the effect's answer, if it has one. */
export function performAtSite(ports: SitePorts, reconcile: Reconcile, effect: SiteEffect): Promise<Answers> {
  const { name } = effect.site.cluster.metadata;
  const account = ports.sites.get(name)?.logins.get(effect.site.user)?.account;
  if (!account)
    throw new Waiting('ClusterNotFound', `cluster "${name}" has just lost its login ${effect.site.user}`);
  return account.use(() => performAs(effect, account, reconcile, ports));
}
