import { Refusal } from '../api/reasons.js';

export const POD = 'spec.template.spec';
export const CONTAINER = `${POD}.containers[0]`;

/** What becomes of each field of one of a Job's objects. Any that isn't listed is refused. */
export interface FieldRules {
  /** Honoured, or with no meaning outside a Kubernetes node. */
  taken: string[];
  /** The job does the same work without them. An Event names them. */
  ignored?: string[];
  /** The way out, for some that are refused. */
  instead?: Record<string, string>;
}

export function unsupported(field: string, wayOut = 'remove it'): Refusal {
  return new Refusal('InvalidSpec', `${field} can't be honoured on Slurm; ${wayOut}`);
}

function isSet(value: unknown): boolean {
  if (typeof value === 'object' && value !== null) return Object.keys(value).length > 0;
  return value !== undefined && value !== null && value !== false && value !== '';
}

/** Gives the fields that are ignored. */
export function checkFields(object: object, path: string, rules: FieldRules): string[] {
  return Object.entries(object).flatMap(([name, value]) => {
    if (!isSet(value) || rules.taken.includes(name)) return [];
    if (rules.ignored?.includes(name)) return `${path}.${name}`;
    throw unsupported(`${path}.${name}`, rules.instead?.[name]);
  });
}
