import { z } from 'zod';
import { slurmCluster } from '../api/slurmcluster.js';
import { pastRate, price, rules } from '../api/tenant.js';

const { partitions, qos } = slurmCluster.shape.status.unwrap().shape;

const free = z.object({
  cpus: z.int(),
  /** By type, or `gpu` for those that have none. */
  gpus: z.record(z.string(), z.object({ free: z.int(), total: z.int() })),
});

/** A SlurmCluster as one namespace may use it. It names no host or path, no login but the caller's own, and no other tenant. */
const site = z.object({
  name: z.string(),
  default: z.boolean().optional(),
  labels: z.record(z.string(), z.string()).optional(),
  /** Ready, or why new jobs wait. */
  state: z.string(),
  /** The caller's personal account. */
  login: z.string().optional(),
  account: z.string().optional(),
  runtimes: z.array(z.string()),
  /** `maxTimeMinutes` is under the policy's cap. `free` is absent if Slurm didn't tell. */
  partitions: z.array(partitions.unwrap().element.extend({ free: free.optional() })),
  qos: qos.unwrap(),
  rates: z.array(pastRate),
  costFactor: z.number(),
  price: price.optional(),
  policy: rules.pick({
    maxTimeLimit: true,
    maxArraySize: true,
    allowedAccounts: true,
    requireContainer: true,
    maxUploadSize: true,
    allowExec: true,
    allowPortForward: true,
  }),
});
export type SiteView = z.infer<typeof site>;

export const siteList = z.object({
  apiVersion: z.string(),
  kind: z.literal('SiteList'),
  sites: z.array(site),
});
export type SiteList = z.infer<typeof siteList>;
