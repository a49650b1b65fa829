import { isUtf8 } from 'node:buffer';
import { buffer } from 'node:stream/consumers';
import { z } from 'zod';
import { HPC_JOB } from '../api/hpcjob.js';
import { API_VERSION } from '../api/names.js';
import { ApiError, isStatus } from '../kube/client.js';
import { type MovingFile, type OpenStore, StoreError, type StoreSetting } from './store.js';

/** Of the 1 MiB that a ConfigMap may hold, the rest is for its keys. */
const MAX_BYTES = 900 * 1024;
const MAX_FILES = 400;

const owned = z.object({
  metadata: z.object({
    ownerReferences: z.array(z.object({ uid: z.string(), name: z.string() })).default([]),
  }),
});

/** A key has no slashes, so out/a.txt becomes out_a.txt. */
const keyFor = (path: string): string => path.replace(/[^\w.-]|(?<=^\.)\./g, '_').slice(-253);

async function contentsOf(files: AsyncIterable<MovingFile>, { isSecret }: StoreSetting): Promise<object> {
  const contents = new Map<string, Buffer>();
  for await (const { path, content } of files) {
    const [key, bytes] = [keyFor(path), await buffer(content)];
    if (contents.size === MAX_FILES)
      throw new StoreError(`a ConfigMap takes ${MAX_FILES} files; narrow paths, or use s3`);
    if (contents.has(key)) throw new StoreError(`two files would have the key ${key}; rename one`);
    if (isSecret(bytes) || isSecret(Buffer.from(path)))
      throw new StoreError(`${path} holds the value of a Secret; leave it out of paths`);
    contents.set(key, bytes);
  }
  const encoded = (text: boolean): object =>
    Object.fromEntries(
      [...contents].flatMap(([key, bytes]) =>
        isUtf8(bytes) === text ? [[key, bytes.toString(text ? 'utf8' : 'base64')]] : [],
      ),
    );
  return { data: encoded(true), binaryData: encoded(false) };
}

async function create(name: string, contents: object, { job, client }: StoreSetting): Promise<void> {
  const { namespace, uid } = job.metadata;
  const path = `/api/v1/namespaces/${namespace}/configmaps`;
  const ownerReferences = [
    { apiVersion: API_VERSION, kind: HPC_JOB.kind, name: job.metadata.name, uid, controller: true },
  ];
  try {
    await client.request({
      method: 'POST',
      path,
      body: { metadata: { name, ownerReferences }, immutable: true, ...contents },
    });
  } catch (error) {
    if (!isStatus(error, 409)) throw error;
    const [owner] = owned.parse(await client.request({ method: 'GET', path: `${path}/${name}` })).metadata
      .ownerReferences;
    // That of an earlier job of the same name is about to be collected.
    if (owner?.uid !== uid)
      throw new StoreError(
        `ConfigMap "${name}" exists, and is not this job's; delete it, or rename the bundle`,
        owner?.name === job.metadata.name,
      );
  }
}

export const configMapStore: OpenStore = (bundle, setting) => {
  if (!bundle.configMap) return undefined;
  const name = `${setting.job.metadata.name.slice(0, 212).replace(/[.-]+$/, '')}-${bundle.name}`;
  return {
    location: `configmap/${name}`,
    maxBytes: MAX_BYTES,
    async put(files) {
      await create(name, await contentsOf(files, setting), setting).catch((error: unknown) => {
        // Any other error is an outage, which is waited out.
        const refused = error instanceof ApiError && [400, 403, 413, 422].includes(error.status);
        throw refused ? new StoreError(`Kubernetes refused the ConfigMap (${error.message})`) : error;
      });
    },
  };
};
