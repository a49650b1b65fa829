import type { WatchCache } from '../kube/cache.js';
import type { KubeObject } from '../kube/resource.js';
import { isContainer } from '../kube/sharing.js';

/** A field that is set to undefined equals one that is absent. */
function isSameJson(a: unknown, b: unknown): boolean {
  if (a === b || !isContainer(a) || !isContainer(b)) return a === b;
  if (Array.isArray(a) !== Array.isArray(b)) return false;
  return Object.keys(a).every((key) => isSameJson(a[key], b[key])) && Object.keys(b).every((key) => key in a);
}

/** Stores a status unless it is what the object already has. */
export async function writeStatus<T extends KubeObject & { status?: object }>(
  cache: WatchCache<T>,
  object: T,
  status: NonNullable<T['status']>,
): Promise<T> {
  if (isSameJson(status, object.status)) return object;
  return cache.remember(await cache.resource.replaceStatus(object, status));
}
