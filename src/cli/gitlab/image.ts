// How a CI job's image is pulled, by GitLab's own settings.
import { Refusal, Waiting } from '../../api/reasons.js';
import { registryLogin } from '../../render/container/credentials.js';
import { parseReference } from '../../render/container/image.js';
import type { HpcJobSpec } from '../../api/hpcjob.js';
import type { Build } from './build.js';

const POLICIES = { always: 'Always', 'if-not-present': 'IfNotPresent', never: 'Never' } as const;

/** A pull costs allocated time, so with no policy only a tag that is meant to move is pulled again. */
export function pullPolicyOf({ response, config, image = '' }: Build): HpcJobSpec['imagePullPolicy'] {
  const moves = /^[^/~$]/.test(image) && /(^|\/)[^/:@]+(:latest)?$/.test(image);
  return POLICIES[
    response.image?.pull_policy?.[0] ?? config.job.pull_policy ?? (moves ? 'always' : 'if-not-present')
  ];
}

export interface PullLogin {
  /** The text of a .dockerconfigjson. */
  config: Buffer;
  /** Whether it goes before the runner's own Secrets. */
  first: boolean;
}

function covers(config: Buffer, image: string): boolean {
  try {
    const sources = (): Map<string, Buffer> => new Map([['.dockerconfigjson', config]]);
    return registryLogin(parseReference(image, 'image'), [{ name: '' }], sources) !== undefined;
  } catch (error) {
    // The operator explains a bad image, and the runner too goes on without credentials that it can't read.
    if (error instanceof Refusal || error instanceof Waiting) return false;
    throw error;
  }
}

/** In the runner's order: DOCKER_AUTH_CONFIG, the runner's own, and then what GitLab gave the job. */
export function pullLoginOf(build: Build): PullLogin | undefined {
  const { response, dockerAuthConfig, image = '' } = build;
  // The site's cache is kept by login, so nothing is in it for the job's own, which is new.
  const given = pullPolicyOf(build) === 'Never' ? [] : response.credentials;
  const auths = (given ?? []).flatMap(({ type, url, username, password }) =>
    type === 'registry' ? [[url, { username, password }] as const] : [],
  );
  return [
    { config: Buffer.from(dockerAuthConfig), first: true },
    { config: Buffer.from(JSON.stringify({ auths: Object.fromEntries(auths) })), first: false },
  ].find(({ config }) => covers(config, image));
}
