import type { Objects } from './objects.js';
import type { Sources } from './rendering.js';

function standIn(object: string, key: string): Buffer {
  return Buffer.from(key === '.dockerconfigjson' ? '{"auths":{}}' : `<${object}, key ${key}>`);
}

/** Has whichever key is asked for. */
class Assumed extends Map<string, Buffer> {
  constructor(private readonly object: string) {
    super();
  }

  override get(key: string): Buffer {
    return standIn(this.object, key);
  }
}

export interface FileSources {
  sources: Sources;
  /** The same, with a label in place of each value of a Secret. */
  masked: Sources;
  /** Those that were asked for and aren't in the files. */
  assumed: Set<string>;
}

/** A repository seldom holds its Secrets, so one that is missing is taken to exist in the cluster. */
export function sourcesIn(objects: Objects, namespace: string): FileSources {
  const assumed = new Set<string>();
  const sources: Sources = ({ kind, name }) => {
    const data = objects.data.get(`${kind}/${namespace}/${name}`);
    if (!data) assumed.add(`${kind} ${name}`);
    return data ?? new Assumed(`${kind} ${name}`);
  };
  const masked: Sources = (ref) => {
    const data = sources(ref);
    if (!data || data instanceof Assumed || ref.kind !== 'Secret') return data;
    return new Map([...data.keys()].map((key) => [key, standIn(`Secret ${ref.name}`, key)]));
  };
  return { sources, masked, assumed };
}
