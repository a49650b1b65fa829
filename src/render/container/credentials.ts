import { z } from 'zod';
import { Waiting } from '../../api/reasons.js';
import type { Sources } from '../input-file.js';
import { canonicalRegistry, type Reference, wildcard } from './image.js';

export interface RegistryLogin {
  username: string;
  password: string;
}

const dockerConfig = z.object({
  auths: z.record(
    z.string(),
    z.object({
      username: z.string().optional(),
      password: z.string().optional(),
      auth: z.string().optional(),
    }),
  ),
});

/** How much of the image's name a key of `auths` covers; -1 if it is for another. */
function specificity(key: string, { registry, repository }: Reference): number {
  const [host = '', ...parts] = key
    .replace(/^https?:\/\//, '')
    .replace(/\/(v[12]\/?)?$/, '')
    .split('/');
  const path = parts.map((part) => `${part}/`).join('');
  return wildcard(canonicalRegistry(host)).test(registry) && `${repository}/`.startsWith(path)
    ? path.length
    : -1;
}

function readAuths(name: string, field: string, sources: Sources): z.infer<typeof dockerConfig>['auths'] {
  const data = sources({ kind: 'Secret', name });
  try {
    return dockerConfig.parse(JSON.parse(data?.get('.dockerconfigjson')?.toString() ?? '')).auths;
  } catch {
    const problem = data ? 'has no valid .dockerconfigjson' : "doesn't exist";
    throw new Waiting(
      'InputUnavailable',
      `${field}: Secret "${name}" ${problem}; make it with kubectl create secret docker-registry`,
    );
  }
}

/** The login for an image, from the first Secret that has one. */
export function registryLogin(
  image: Reference,
  secrets: { name: string; optional?: boolean }[],
  sources: Sources,
): RegistryLogin | undefined {
  for (const [index, { name, optional }] of secrets.entries()) {
    if (optional && !sources({ kind: 'Secret', name })) continue;
    const field = `spec.imagePullSecrets[${index}]`;
    const [, entry] =
      Object.entries(readAuths(name, field, sources))
        .filter(([key]) => specificity(key, image) >= 0)
        .sort(([a], [b]) => specificity(b, image) - specificity(a, image))[0] ?? [];
    if (!entry) continue;
    const [, user = '', secret = ''] =
      /^([^:]*):(.*)$/s.exec(Buffer.from(entry.auth ?? '', 'base64').toString()) ?? [];
    const login = { username: entry.username || user, password: entry.password || secret };
    if (Object.values(login).every((value) => /^[^\p{Cc}]+$/u.test(value))) return login;
    throw new Waiting(
      'InputUnavailable',
      `${field}: Secret "${name}" lacks a user name or a password for ${image.registry}, or has a line break in one; fix it`,
    );
  }
  return undefined;
}
