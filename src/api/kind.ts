import type { z } from 'zod';

interface Column {
  name: string;
  type: 'string' | 'integer' | 'number' | 'boolean' | 'date';
  jsonPath: string;
  priority?: number;
}

/** All that a kind's CRD is generated from. */
export interface Kind<T = unknown> {
  kind: string;
  plural: string;
  shortNames: string[];
  /** Default: hpc. */
  categories?: string[];
  scope: 'Namespaced' | 'Cluster';
  description: string;
  schema: z.ZodType<T>;
  /** Paths that --field-selector takes. */
  selectableFields?: string[];
  columns: Column[];
}
