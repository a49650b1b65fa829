import type { HpcJob } from '../../api/hpcjob.js';
import { Waiting } from '../../api/reasons.js';
import { Shared } from '../../async/shared.js';
import { ApiError, type KubeApi } from '../../kube/client.js';
import { CONFIG_MAP, type DataObject, SECRET } from '../../kube/core-types.js';
import { Resource } from '../../kube/resource.js';
import type { SourceRef, Sources } from '../../render/input-file.js';
import { sourcesOf } from '../../render/references.js';

const keyFor = ({ kind, name }: SourceRef): string => `${kind}/${name}`;

/** Reads the Secrets and ConfigMaps that jobs name. Nothing is kept; jobs that ask at once share one request. */
export class SourceReader {
  private readonly reading = new Shared<DataObject | undefined>();

  constructor(private readonly client: KubeApi) {}

  async read({ metadata: { namespace }, spec }: HpcJob): Promise<Sources> {
    const reads = sourcesOf(spec).map(async (ref) => [keyFor(ref), await this.get(namespace, ref)] as const);
    const found = new Map(await Promise.all(reads));
    return (ref) => found.get(keyFor(ref))?.data;
  }

  secretsOf(namespace: string): (name: string) => Promise<DataObject['data'] | undefined> {
    return async (name) => (await this.get(namespace, { kind: 'Secret', name }))?.data;
  }

  private get(namespace: string, ref: SourceRef): Promise<DataObject | undefined> {
    return this.reading.get(`${namespace}/${keyFor(ref)}`, () => this.fetch(namespace, ref));
  }

  private async fetch(namespace: string, { kind, name }: SourceRef): Promise<DataObject | undefined> {
    try {
      return await new Resource(this.client, kind === 'Secret' ? SECRET : CONFIG_MAP).get({
        namespace,
        name,
      });
    } catch (error) {
      if (!(error instanceof ApiError) || error.status !== 403) throw error;
      throw new Waiting(
        'InputUnavailable',
        `the operator may not read ${kind} "${name}"; grant its service account get on it`,
      );
    }
  }
}
