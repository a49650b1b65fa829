import { z } from 'zod';
import { conditions, namespacedMetadata, objectName, observedGeneration, text, timestamp } from './fields.js';
import type { Kind } from './kind.js';
import { labelSelector } from './selector.js';

const minutes = z.number().min(0).max(1e12);

export const periodName = z.enum(['Daily', 'Weekly', 'Monthly', 'Quarterly', 'Yearly', 'Total']);
export type PeriodName = z.infer<typeof periodName>;

export const pack = z.object({
  name: objectName.describe(
    'What a pack has given is remembered by its name, so a new pack needs a new one.',
  ),
  minutes: minutes.describe('Its size.'),
  expires: text(64)
    .optional()
    .describe(
      "When what is left of it lapses: an RFC 3339 time, or a date, meaning its start in the quota's time zone.",
    ),
});
export type Pack = z.infer<typeof pack>;

const warnings = z
  .object({
    thresholds: z
      .array(z.number().min(0).max(100))
      .max(8)
      .optional()
      .describe(
        'Warn, once a period, when less than each percentage is left; 0 means none left. Default: 30, 5, 0.',
      ),
    webhook: z
      .object({
        secretRef: z
          .object({
            name: objectName.describe("The Secret's name."),
            key: text(253).optional().describe('The key that holds the URL. Default: url.'),
          })
          .describe("A Secret in the operator's namespace."),
      })
      .optional()
      .describe('Where to POST each warning as JSON.'),
  })
  .describe('Warnings as the minutes run out.');

const spec = z
  .object({
    minutes: minutes.describe('Compute minutes for each period.'),
    minutesPerOwner: minutes
      .optional()
      .describe(
        'The most of them that one owner may use, whatever packs there are. Jobs with no owner share one such budget.',
      ),
    period: periodName.optional().describe('Weeks start on Monday; Total never resets. Default: Monthly.'),
    timeZone: text(64).optional().describe('The IANA time zone of the periods. Default: UTC.'),
    enforcement: z
      .enum(['Drop', 'Reserve', 'Warn'])
      .optional()
      .describe(
        "Drop: stop jobs once the minutes are spent. Reserve: book each job's worst case first. Warn: only report. Default: Drop.",
      ),
    graceMinutes: minutes
      .optional()
      .describe('With Drop, how far running jobs may go past the quota. Default: 1000.'),
    whenExhausted: z
      .enum(['Refuse', 'Wait'])
      .optional()
      .describe("What becomes of a new job that doesn't fit. Default: Refuse."),
    packs: z
      .array(pack)
      .max(64)
      .optional()
      .meta({
        'x-kubernetes-list-type': 'map',
        'x-kubernetes-list-map-keys': ['name'],
        description:
          "Extra minutes, used after the period's own, soonest expiry first. What is left carries over.",
      }),
    clusters: z
      .array(objectName)
      .min(1)
      .max(64)
      .optional()
      .describe('The SlurmClusters that it covers. Default: all.'),
    namespaceSelector: labelSelector
      .optional()
      .describe(
        "For a quota in the operator's namespace: the namespaces that share it. Default: its own namespace.",
      ),
    warnings: warnings.optional(),
  })
  .describe('The budget.');

const status = z
  .object({
    observedGeneration,
    conditions: conditions
      .optional()
      .describe(
        'Ready, Exhausted, Low while under a warning threshold, and OwnerExhausted with minutesPerOwner.',
      ),
    limitMinutes: z.number().optional().describe("The period's own minutes."),
    usedMinutes: z.number().optional().describe('Used in this period, by finished and running jobs.'),
    reservedMinutes: z.number().optional().describe('With Reserve, booked by jobs and not yet used.'),
    remainingMinutes: z.number().optional().describe('Neither used nor reserved, packs included.'),
    periodStart: timestamp.optional().describe('When this period began.'),
    periodEnd: timestamp.optional().describe('When the minutes reset.'),
    runsOutOn: z
      .string()
      .optional()
      .describe("The date on which the minutes will run out at the last week's pace, if before the reset."),
    packs: z
      .array(
        pack.extend({
          remainingMinutes: z.number().describe('What is left of it.'),
          expired: z.boolean().optional().describe('It has lapsed.'),
        }),
      )
      .optional()
      .describe('Each pack, in the order of use.'),
    projects: z
      .array(
        z.object({
          name: z.string().describe('The label hpcjob.dev/project; empty for jobs with none.'),
          usedMinutes: z.number().describe('Used in this period.'),
        }),
      )
      .optional()
      .describe('Use in this period by project: the 50 largest, and the rest as "(others)".'),
    owners: z
      .array(
        z.object({
          name: z.string().describe('The owner; empty for jobs with none.'),
          usedMinutes: z.number().describe('Used in this period.'),
          remainingMinutes: z.number().optional().describe('Of minutesPerOwner, neither used nor reserved.'),
        }),
      )
      .optional()
      .describe('Use in this period by owner: the 50 largest, and the rest as "(others)".'),
    history: z
      .array(
        z.object({
          periodStart: timestamp.describe('When it began.'),
          periodEnd: timestamp.describe('When it ended.'),
          limitMinutes: z.number().describe('Its own minutes.'),
          usedMinutes: z.number().describe('What was used in it.'),
          packMinutes: z.number().describe('What it drew from packs.'),
        }),
      )
      .optional()
      .describe('The last 24 closed periods, newest first.'),
    warnings: z
      .array(
        z.object({
          threshold: z.number().describe('The percentage left.'),
          time: timestamp.describe('When it was crossed.'),
          undelivered: z.boolean().optional().describe("The webhook hasn't taken it yet."),
        }),
      )
      .optional()
      .describe('The warnings given in this period.'),
  })
  .describe('The balance, derived from the ledger and the live jobs.');

export const computeQuota = z.object({ metadata: namespacedMetadata, spec, status: status.optional() });
export type ComputeQuota = z.infer<typeof computeQuota>;
export type ComputeQuotaStatus = z.infer<typeof status>;

export const COMPUTE_QUOTA: Kind<ComputeQuota> = {
  kind: 'ComputeQuota',
  plural: 'computequotas',
  shortNames: ['cq'],
  scope: 'Namespaced',
  description: 'A budget of compute minutes for the HpcJobs of a namespace, or of several.',
  schema: computeQuota,
  columns: [
    { name: 'Limit', type: 'number', jsonPath: '.spec.minutes' },
    { name: 'Used', type: 'number', jsonPath: '.status.usedMinutes' },
    { name: 'Remaining', type: 'number', jsonPath: '.status.remainingMinutes' },
    { name: 'Resets', type: 'string', jsonPath: '.status.periodEnd' },
    { name: 'Ready', type: 'string', jsonPath: '.status.conditions[?(@.type=="Ready")].status' },
    { name: 'Reserved', type: 'number', jsonPath: '.status.reservedMinutes', priority: 1 },
    { name: 'Runs-Out', type: 'string', jsonPath: '.status.runsOutOn', priority: 1 },
  ],
};
