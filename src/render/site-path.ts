import { posix } from 'node:path';
import { Refusal } from '../api/reasons.js';

/** What a site path may use, as read from the login account. */
export interface SiteVariables {
  HOME: string;
  USER: string;
  SCRATCH?: string;
}

export const isSitePath = (path: string): boolean => /^(\/|~(\/|$)|\$\{?(HOME|SCRATCH)\b)/.test(path);

export class SitePathError extends Error {}

/** Resolves ~, $HOME, $USER and $SCRATCH with no shell. Any other `$` is part of a name. */
export function resolveSitePath(path: string, variables: SiteVariables): string {
  const resolved = path
    .replace(/^~(?=\/|$)/, '${HOME}')
    .replace(/\$(HOME|USER|SCRATCH)\b|\$\{(HOME|USER|SCRATCH)\}/g, (found) => {
      const name = found.replace(/\W/g, '');
      const value = name === 'HOME' ? variables.HOME : name === 'USER' ? variables.USER : variables.SCRATCH;
      if (!value) throw new SitePathError(`$${name} is not set at the site; write the path out`);
      return value;
    });
  if (!resolved.startsWith('/')) throw new SitePathError(`"${resolved}" is not an absolute path`);
  return posix.resolve(resolved);
}

/** The same for a job's field, which is refused if it can't be resolved. */
export function resolveField(path: string, field: string, variables: SiteVariables): string {
  try {
    return resolveSitePath(path, variables);
  } catch (error) {
    throw error instanceof SitePathError ? new Refusal('InvalidSpec', `${field}: ${error.message}`) : error;
  }
}
