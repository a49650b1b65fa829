import type { ArrayShape } from './indexes.js';

export interface ArrayRequest {
  /** Those to run. */
  indexes: number[];
  maxParallel?: number;
  /** Payloads divide their work by this, so it stays the same when only some of the elements are run. */
  whole: ArrayShape;
}

/** What a job asks of Slurm, in plain units, whether it came from fields or from #SBATCH lines. */
export interface Request {
  nodes?: { min: number; max: number };
  tasks?: number;
  tasksPerNode?: number;
  cpus?: { per: 'task' | 'gpu'; count: number };
  memory?: { per: 'node' | 'cpu' | 'gpu'; mi: number };
  /**
   * GPUs for the job, each node or each task; a script may give several. `gres` is for each node too,
   * asked for with --gres, the only spelling that some sites take.
   */
  gpus?: { job?: number; node?: number; task?: number; gres?: number };
  gpuType?: string;
  /** Generic resources, but for the first kind of GPU. */
  gres?: string[];
  /** Infinity for no limit. */
  timeLimitMinutes?: number;
  partition?: string;
  account?: string;
  qos?: string;
  reservation?: string;
  constraint?: string;
  exclusive?: boolean;
  requeue?: boolean;
  jobName?: string;
  /** These three never reach sbatch, whose own output is the log. */
  output?: string;
  error?: string;
  append?: boolean;
  /** These three come from options that have no field. They are passed on as written, and only sized by these. */
  tasksPerGpu?: number;
  namedNodes?: number;
  oneThreadPerCore?: boolean;
  array?: ArrayRequest;
}
