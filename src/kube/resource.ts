import { z } from 'zod';
import { isStatus, type KubeApi } from './client.js';

export interface KubeObject {
  metadata: { name: string; namespace?: string; uid: string; resourceVersion: string };
}

export interface ResourceType<T> {
  apiVersion: string;
  kind: string;
  plural: string;
  schema: z.ZodType<T>;
}

export interface Ref {
  name: string;
  namespace?: string;
}

export function keyOf({ name, namespace }: Ref): string {
  return namespace === undefined ? name : `${namespace}/${name}`;
}

const listPage = z.object({
  metadata: z.object({ resourceVersion: z.string(), continue: z.string().optional() }),
  items: z.array(z.unknown()).nullable(),
});

interface Page {
  items: unknown[];
  version: string;
  isLast: boolean;
}

const PAGE_SIZE = '500';
const METADATA_PAGE_SIZE = '2000';

/** One kind of object. Every change is conditional on the version that it was decided from. */
export class Resource<T extends KubeObject> {
  constructor(
    readonly client: KubeApi,
    readonly type: ResourceType<T>,
  ) {}

  path({ name, namespace }: Partial<Ref>, query?: Record<string, string>): string {
    const { apiVersion, plural } = this.type;
    const root = apiVersion.includes('/') ? `/apis/${apiVersion}` : `/api/${apiVersion}`;
    const scope = namespace === undefined ? '' : `/namespaces/${namespace}`;
    const suffix = name === undefined ? '' : `/${encodeURIComponent(name)}`;
    return `${root}${scope}/${plural}${suffix}${query ? `?${new URLSearchParams(query).toString()}` : ''}`;
  }

  async get(ref: Ref): Promise<T | undefined> {
    const item = await this.getUnparsed(ref);
    return item === undefined ? undefined : this.type.schema.parse(item);
  }

  async getUnparsed(ref: Ref): Promise<unknown> {
    try {
      return await this.client.request({ method: 'GET', path: this.path(ref) });
    } catch (error) {
      if (isStatus(error, 404)) return undefined;
      throw error;
    }
  }

  /** A consistent list, a page at a time. The next page is asked for before this one is given. */
  async *pages(
    namespace: string | undefined,
    query: Record<string, string>,
    headers?: Record<string, string>,
  ): AsyncGenerator<Page> {
    const ask = (more?: { continue: string }): Promise<unknown> => {
      const path = this.path({ namespace }, { limit: PAGE_SIZE, ...query, ...more });
      const asked = this.client.request({ method: 'GET', path, headers });
      // The reader may have left by the time that it fails.
      asked.catch(() => undefined);
      return asked;
    };
    for (let asked: Promise<unknown> | undefined = ask(); asked;) {
      const { metadata, items } = listPage.parse(await asked);
      asked = metadata.continue ? ask({ continue: metadata.continue }) : undefined;
      yield { items: items ?? [], version: metadata.resourceVersion, isLast: !asked };
    }
  }

  /** Gives the version to watch from. */
  async list(
    namespace: string | undefined,
    query: Record<string, string>,
    visit: (item: unknown) => void,
    headers?: Record<string, string>,
  ): Promise<string> {
    let version = '';
    for await (const page of this.pages(namespace, query, headers)) {
      for (const item of page.items) visit(item);
      version = page.version;
    }
    return version;
  }

  listMetadata(visit: (item: unknown) => void, namespace?: string, query = {}): Promise<string> {
    const accept = 'application/json;as=PartialObjectMetadataList;g=meta.k8s.io;v=v1';
    return this.list(namespace, { limit: METADATA_PAGE_SIZE, ...query }, visit, { accept });
  }

  async create(metadata: Ref, rest: object, query?: Record<string, string>): Promise<T> {
    const { apiVersion, kind, schema } = this.type;
    const path = this.path({ namespace: metadata.namespace }, query);
    return schema.parse(
      await this.client.request({ method: 'POST', path, body: { apiVersion, kind, metadata, ...rest } }),
    );
  }

  async mergePatch({ metadata }: T, patch: { metadata?: object; spec?: object; data?: object }): Promise<T> {
    const body = { ...patch, metadata: { ...patch.metadata, resourceVersion: metadata.resourceVersion } };
    const headers = { 'content-type': 'application/merge-patch+json' };
    return this.type.schema.parse(
      await this.client.request({ method: 'PATCH', path: this.path(metadata), body, headers }),
    );
  }

  async replaceStatus({ metadata }: T, status: object): Promise<T> {
    const body = [
      { op: 'replace', path: '/metadata/resourceVersion', value: metadata.resourceVersion },
      { op: 'add', path: '/status', value: status },
    ];
    const headers = { 'content-type': 'application/json-patch+json' };
    const path = `${this.path(metadata)}/status`;
    return this.type.schema.parse(await this.client.request({ method: 'PATCH', path, body, headers }));
  }

  async delete({ metadata }: T): Promise<void> {
    const body = { preconditions: { uid: metadata.uid, resourceVersion: metadata.resourceVersion } };
    await this.client.request({ method: 'DELETE', path: this.path(metadata), body });
  }
}
