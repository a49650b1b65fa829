import type { z } from 'zod';
import {
  ACCESS_ROOT,
  type FilesQuery,
  filesQuery,
  type LogQuery,
  logQuery,
  SUBRESOURCES,
  type UsageQuery,
  usageQuery,
} from '../../access/routes.js';
import { type Grouping, grouping } from '../../access/usage-report.js';
import { ApiError } from '../../kube/client.js';
import type { Target } from './authorize.js';

export type Route = { target: Target } & (
  | { kind: 'log'; query: LogQuery }
  | { kind: 'files'; query: FilesQuery }
  | { kind: 'usage'; query: UsageQuery; by: Grouping }
);

const PATH = /^(?:\/namespaces\/([a-z0-9-]{1,63}))?\/([a-z]+)\/([a-z0-9][a-z0-9.-]{0,252})(?:\/(.+))?$/;

function parsed<T>(schema: z.ZodType<T>, values: unknown): T {
  const result = schema.safeParse(values);
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) => `${String(path[0] ?? 'name')}: ${message}`);
  throw new ApiError(400, problems.join('; '));
}

export function routeOf({ pathname, searchParams }: URL): Route {
  const below = pathname.startsWith(ACCESS_ROOT) ? pathname.slice(ACCESS_ROOT.length) : '';
  const [, namespace, resource, name = '', rest] = PATH.exec(below) ?? [];
  const values = Object.fromEntries(searchParams);
  if (resource === 'usagereports' && rest === undefined) {
    const target = { namespace, resource, name };
    return { kind: 'usage', target, by: parsed(grouping, name), query: parsed(usageQuery, values) };
  }
  if (resource === 'hpcjobs' && namespace !== undefined) {
    const target = { namespace, resource, name, subresource: rest?.split('/')[0] };
    if (rest === SUBRESOURCES.log) return { kind: 'log', target, query: parsed(logQuery, values) };
    if (rest === SUBRESOURCES.files)
      return {
        kind: 'files',
        target,
        query: parsed(filesQuery, { ...values, path: searchParams.getAll('path') }),
      };
  }
  throw new ApiError(404, `nothing is at ${pathname}; check the job's name`);
}
