import { z } from 'zod';
import { atMostOne, cel } from './fields.js';
import { envVar, mount } from './inputs.js';
import { HAS_PAYLOAD, processFields, processRules } from './process.js';
import { resources } from './request.js';
import { MAX_SERVICES, serviceName } from './supervision.js';

const { nodes, timeLimit, gpuType, gres, ...stepFields } = resources.shape;

const service = z
  .object({
    name: serviceName.describe('Its name. It may be main if the job has no top-level process.'),
    ...processFields,
    script: processFields.script.describe('A script, run once. Its #! line is honoured.'),
    // The API server budgets its rules for the worst case of all services together.
    env: z.array(envVar).max(256).optional().describe('Environment variables. They win over envFrom.'),
    mounts: z.array(mount).max(20).optional().describe('Site paths to mount in the container.'),
    resources: z
      .object(stepFields)
      .meta({
        description:
          "Its part of the allocation. With CPUs or GPUs here it has them to itself; with none it shares the job's.",
        ...cel(
          atMostOne('memory', 'memoryPerCpu', 'memoryPerGpu'),
          atMostOne('gpus', 'gpusPerNode', 'gpusPerTask'),
          atMostOne('cpusPerTask', 'cpusPerGpu'),
        ),
      })
      .optional(),
  })
  .meta(cel({ rule: HAS_PAYLOAD, message: 'set script, command or image' }, ...processRules));
export type Service = z.infer<typeof service>;

export const services = z
  .array(service)
  .max(MAX_SERVICES)
  .meta({
    description:
      'More processes in the same allocation. The job ends with main, or with no main when all have.',
    'x-kubernetes-list-type': 'map',
    'x-kubernetes-list-map-keys': ['name'],
  });
