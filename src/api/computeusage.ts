import { z } from 'zod';
import { pack, periodName } from './computequota.js';
import { cel, metadata, timestamp } from './fields.js';
import { allocation, hpcJobStatus } from './hpcjob-status.js';
import type { Kind } from './kind.js';
import { price } from './tenant.js';

/** Only an archive has the later format, so a ledger that has none opens in the first release too. */
export const PLAIN_FORMAT = 1;
export const ARCHIVE_FORMAT = 2;
export const RECORDS_PER_SEGMENT = 200;

const where = {
  namespace: z.string().describe("The job's namespace."),
  project: z.string().optional().describe('Its label hpcjob.dev/project.'),
  owner: z.string().optional().describe('Its owner.'),
  cluster: z.string().describe('The SlurmCluster.'),
  partition: z.string().optional().describe('The partition.'),
};

const entry = z.object({
  uid: z.string().describe("The HpcJob's UID."),
  attempt: z.int().describe('The attempt.'),
  name: z
    .string()
    .optional()
    .describe("The HpcJob's name; absent if the object was gone before the run was found."),
  ...where,
  user: z.string().optional().describe('The Unix account that it ran as.'),
  slurmId: z.string().describe("Slurm's id. For an array's element it ends in the index, as in 609_4."),
  arrayIndex: z.int().optional().describe("The element's index."),
  start: timestamp.describe("The run's start."),
  end: timestamp.describe("The run's end."),
  elapsedSeconds: z.int().describe("Slurm's elapsed time, which leaves out suspensions."),
  allocation: allocation.optional(),
  usedCpuSeconds: z.number().optional().describe('The CPU time that it used, if Slurm measured that.'),
  usedMemoryMi: z.int().optional().describe("The largest task's peak, times the tasks, if Slurm sampled it."),
  price: price.optional(),
  rate: z.number().describe("Compute minutes for each minute, the tenant's costFactor included."),
  minutes: z
    .number()
    .describe('elapsedSeconds / 60 x rate, rounded for reading; sums use the exact product.'),
  estimated: z
    .boolean()
    .optional()
    .describe("Slurm never told the run's end. If it does later, that entry replaces this."),
});
export type Entry = z.infer<typeof entry>;

const covers = z
  .object({
    clusters: z.array(z.string()).optional().describe("The quota's spec.clusters."),
    shared: z.boolean().optional().describe('It had a namespaceSelector.'),
  })
  .describe('Whose use counts.');

const lapsedMinutes = z
  .number()
  .optional()
  .describe('Of what packs gave, the part that paid for use which an edit then took out of the quota.');

const terms = z.object({
  quota: z.string().describe('The ComputeQuota, as namespace/name.'),
  limitMinutes: z.number().describe('Its own minutes for each period.'),
  packs: z.array(pack).describe('Its packs.'),
  covers,
  period: periodName.optional().describe('Its spec.period.'),
  timeZone: z.string().optional().describe('Its spec.timeZone.'),
  periodStart: timestamp.optional().describe('The start of the period in which it was made or edited.'),
  given: z
    .array(pack.pick({ name: true }).extend({ minutes: z.number().describe('What it had given.') }))
    .optional()
    .describe('What each pack had given in that period before the edit.'),
  lapsedMinutes,
});
export type Terms = z.infer<typeof terms>;

const closedPeriod = z.object({
  quota: z.string().describe('The ComputeQuota, as namespace/name.'),
  start: timestamp.describe("The period's start."),
  end: timestamp.describe("The period's end."),
  limitMinutes: z.number().describe('Its own minutes.'),
  usedMinutes: z.number().describe('What was used in it.'),
  packs: z
    .array(pack.extend({ drawnMinutes: z.number().describe('What the period drew from it.') }))
    .describe('The packs that the quota had.'),
  covers: covers.optional(),
  lapsedMinutes,
});
export type ClosedPeriod = z.infer<typeof closedPeriod>;

const membership = z.object({
  quota: z.string().describe('A ComputeQuota with a namespaceSelector, as namespace/name.'),
  namespace: z.string().describe('A namespace that it selected.'),
  since: timestamp
    .optional()
    .describe('When it began to. Periods that had closed by then leave the namespace out.'),
  until: timestamp.optional().describe('When it ceased to. Runs that started earlier still count.'),
});
export type Membership = z.infer<typeof membership>;

const total = z.object({
  ...where,
  start: timestamp.describe('The start of a month, in UTC.'),
  end: timestamp.describe('Its end.'),
  minutes: z.number().describe('What was used, rounded for reading.'),
  units: z
    .string()
    .regex(/^[0-9]+$/)
    .describe('The same exactly, at 60,000,000 to the minute.'),
  cpuSeconds: z.number().optional().describe('Allocated CPUs, times seconds.'),
  gpuSeconds: z.number().optional().describe('Allocated GPUs, times seconds.'),
  price: price.optional(),
});
export type Total = z.infer<typeof total>;

export const onceOutcome = hpcJobStatus
  .pick({
    phase: true,
    reason: true,
    message: true,
    exitCode: true,
    signal: true,
    unverified: true,
    cluster: true,
    startTime: true,
    completionTime: true,
    results: true,
    array: true,
    owner: true,
  })
  .extend({
    outputProblem: z
      .object({
        reason: z.string().describe("The condition's reason."),
        message: z.string().describe('Its message.'),
      })
      .optional()
      .describe('ArtifactsCollected, if that was False.'),
  });

const once = z.object({
  namespace: where.namespace,
  name: z.string().describe("The HpcJob's name."),
  key: z.string().describe('Its spec.onceKey.'),
  uid: z.string().describe('Its UID.'),
  unused: z.boolean().optional().describe('It ended without having started, so the key is free.'),
  outcome: onceOutcome.optional().describe('How it ended. Absent while it may still be running.'),
});
export type Once = z.infer<typeof once>;

const list = <T extends z.ZodType>(item: T, description: string): z.ZodOptional<z.ZodArray<T>> =>
  z.array(item).max(RECORDS_PER_SEGMENT).optional().describe(description);

const spec = z
  .object({
    format: z.int().describe('The version of this layout.'),
    sequence: z
      .int()
      .describe(
        "The segment's place in the ledger. For a fold or an archive, the last segment that it replaces.",
      ),
    fold: z
      .object({
        part: z.int().describe('Counted from 0.'),
        parts: z.int().describe('A fold counts only once all its parts exist.'),
        horizon: timestamp.describe('The latest end of a run that was folded.'),
      })
      .optional()
      .describe('Set on the objects that replace old segments with totals.'),
    archive: z
      .object({
        first: z.int().describe('The first segment that it replaces.'),
        index: z.string().describe('What quotas need of each run.'),
        runs: z.string().describe('The entries as JSON, with a list for each field, in gzip and base64.'),
      })
      .optional()
      .describe('Set on the objects that hold older segments, compressed.'),
    entries: list(entry, 'Finished runs.'),
    periods: list(
      closedPeriod,
      "Quotas' closed periods. A later record of a period corrects an earlier one.",
    ),
    members: list(
      membership,
      'The namespaces of shared quotas. A later record with the same since replaces an earlier one.',
    ),
    terms: list(terms, "Quotas' terms, at each edit. A later record replaces an earlier one."),
    onces: list(once, 'The jobs that had a onceKey. A later record replaces an earlier one.'),
    totals: list(total, 'In a fold: use by month.'),
  })
  .meta({
    description: 'Records, which are only ever added.',
    ...cel(
      {
        rule: '!has(oldSelf.entries) || has(self.entries) && size(self.entries) >= size(oldSelf.entries)',
        message: "entries can't be removed from the ledger; to give minutes back, add a pack to the quota",
      },
      {
        rule: '!has(oldSelf.archive) || has(self.archive) && self.archive == oldSelf.archive',
        message: "an archive can't be changed; to give minutes back, add a pack to the quota",
      },
    ),
  });

export const computeUsage = z.object({ metadata, spec });
export type ComputeUsage = z.infer<typeof computeUsage>;
export type Segment = ComputeUsage['spec'];
export type Records = Pick<Segment, 'entries' | 'periods' | 'members' | 'terms' | 'onces' | 'totals'>;

export const COMPUTE_USAGE: Kind<ComputeUsage> = {
  kind: 'ComputeUsage',
  plural: 'computeusages',
  shortNames: ['cu'],
  // Tenants may not read it, and `kubectl get hpc` would fail for them.
  categories: [],
  scope: 'Cluster',
  description: 'A segment of the ledger of compute minutes. Only the operator writes it.',
  schema: computeUsage,
  columns: [
    { name: 'First-Run-Ended', type: 'string', jsonPath: '.spec.entries[0].end' },
    { name: 'Age', type: 'date', jsonPath: '.metadata.creationTimestamp' },
  ],
};

export function segmentName({
  sequence,
  fold,
  archive,
}: Pick<Segment, 'sequence' | 'fold'> & { archive?: { first: number } }): string {
  // Two archives that begin alike have one name, so only one of them can be made.
  const number = String(archive?.first ?? sequence).padStart(8, '0');
  return archive ? `archive-${number}` : fold ? `totals-${number}-${fold.part}` : `segment-${number}`;
}

const versioned = z.object({
  metadata: z.object({ name: z.string() }),
  spec: z.object({ format: z.number(), archive: z.unknown().optional() }),
});

/** Why an object of the ledger must not be read, if a later release wrote it or an earlier CRD has cut it. */
export function formatProblem(item: unknown): string | undefined {
  const { data } = versioned.safeParse(item);
  if (!data) return undefined;
  const [name, { format, archive }] = [`ComputeUsage "${data.metadata.name}"`, data.spec];
  if (format > ARCHIVE_FORMAT)
    return `${name} has format ${format}, and this release reads only up to ${ARCHIVE_FORMAT}; upgrade the operator`;
  return format === ARCHIVE_FORMAT && !archive
    ? `${name} has no spec.archive; upgrade the CRDs, which hide it, or else restore it from a backup`
    : undefined;
}
