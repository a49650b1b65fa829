import type { z } from 'zod';
import { type Grouping, GROUPINGS, readGroupings } from '../../access/groupings.js';
import {
  ACCESS_ROOT,
  type AttachQuery,
  attachQuery,
  type FilesQuery,
  filesQuery,
  type LogQuery,
  logQuery,
  type PutQuery,
  putQuery,
  SUBRESOURCES,
  type UploadQuery,
  uploadQuery,
  type UsageQuery,
  usageQuery,
} from '../../access/routes.js';
import { ApiError } from '../../kube/client.js';
import type { Target } from './authorize.js';

/** One that is answered in the response. */
export type ReadRoute = { target: Target } & (
  | { kind: 'log'; query: LogQuery }
  | { kind: 'elements' }
  | { kind: 'files'; query: FilesQuery }
  | { kind: 'sites' }
  | { kind: 'usage'; query: UsageQuery; by: Grouping[] }
);

/** One that takes a WebSocket, and the right to create. */
export type SocketRoute = { target: Target & { verb: 'create' } } & (
  | { kind: 'upload'; query: UploadQuery }
  | { kind: 'put'; query: PutQuery }
  | { kind: 'exec' | 'portforward'; query: AttachQuery }
);

export type Route = ReadRoute | SocketRoute;
export const takesSocket = (route: Route): route is SocketRoute => route.target.verb === 'create';

const PATH = /^(?:\/namespaces\/([a-z0-9-]{1,63}))?\/([a-z]+)\/([a-z0-9][a-z0-9.-]{0,252})(?:\/(.+))?$/;

function parsed<T>(schema: z.ZodType<T>, values: unknown): T {
  const result = schema.safeParse(values);
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) => `${String(path[0] ?? 'name')}: ${message}`);
  throw new ApiError(400, problems.join('; '));
}

function jobRoute(target: Target, rest: string | undefined, parameters: URLSearchParams): Route | undefined {
  const values = Object.fromEntries(parameters);
  const creating = { ...target, verb: 'create' } as const;
  switch (rest) {
    case SUBRESOURCES.log:
      return { kind: 'log', target, query: parsed(logQuery, values) };
    case SUBRESOURCES.elements:
      return { kind: 'elements', target };
    case SUBRESOURCES.files:
      return {
        kind: 'files',
        target,
        query: parsed(filesQuery, { ...values, path: parameters.getAll('path') }),
      };
    case SUBRESOURCES.put:
      return { kind: 'put', target: creating, query: parsed(putQuery, values) };
    case SUBRESOURCES.exec:
    case SUBRESOURCES.portforward:
      return {
        kind: rest,
        target: creating,
        query: parsed(attachQuery, { ...values, port: parameters.getAll('port') }),
      };
  }
  return undefined;
}

export function routeOf({ pathname, searchParams }: URL): Route {
  const below = pathname.startsWith(ACCESS_ROOT) ? pathname.slice(ACCESS_ROOT.length) : '';
  const [, namespace, resource = '', name = '', rest] = PATH.exec(below) ?? [];
  const values = Object.fromEntries(searchParams);
  const target = { namespace, resource, name, subresource: rest?.split('/')[0] };
  if (resource === 'usagereports' && rest === undefined) {
    const by = readGroupings(name);
    if (by) return { kind: 'usage', target, by, query: parsed(usageQuery, values) };
    throw new ApiError(400, `name: must be one or more of ${GROUPINGS.join(', ')}, with dots between them`);
  }
  if (namespace !== undefined) {
    if (resource === 'sites' && name === 'all' && rest === undefined) return { kind: 'sites', target };
    if (resource === 'uploads' && name === 'new' && rest === 'proxy')
      return { kind: 'upload', target: { ...target, verb: 'create' }, query: parsed(uploadQuery, values) };
    const route = resource === 'hpcjobs' && jobRoute(target, rest, searchParams);
    if (route) return route;
  }
  throw new ApiError(404, `nothing is at ${pathname}; check the job's name`);
}
