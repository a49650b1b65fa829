import { describe, expect, it } from 'vitest';
import { aJob, aTarget } from '../../../test/support/builders.js';
import { planJob } from '../plan.js';
import { registryLogin } from './credentials.js';
import { fullForm, matchesPattern, parseReference } from './image.js';

const DIGEST = `sha256:${'ab'.repeat(32)}`;
const container = (spec, cluster?) =>
  planJob(aJob({ image: 'app', script: 'true', ...spec }), aTarget(cluster)).processes[0].container;

describe('an image', () => {
  it.each([
    ['ubuntu', 'docker.io/library/ubuntu:latest'],
    ['nvidia/cuda:12.5.1-devel', 'docker.io/nvidia/cuda:12.5.1-devel'],
    ['docker://index.docker.io/ubuntu:24.04', 'docker.io/library/ubuntu:24.04'],
    ['docker.io#library/ubuntu:24.04', 'docker.io/library/ubuntu:24.04'],
    ['Example.org:5000/a/b/c:v1', 'example.org:5000/a/b/c:v1'],
    ['example.org#a/b:v1', 'example.org/a/b:v1'],
    ['localhost/a', 'localhost/a:latest'],
    ['mirror#a', 'mirror/a:latest'],
    [`example.org/a:v1@${DIGEST}`, `example.org/a@${DIGEST}`],
    [`example.org#a:${DIGEST}`, `example.org/a@${DIGEST}`],
  ])('%s is %s', (written, full) => {
    expect(fullForm(parseReference(written, 'image'))).toBe(full);
  });

  it.each([
    'Ubuntu',
    'a:',
    'a//b',
    'a@sha256:abc',
    'me@example.org#a',
    'example.org/../a',
    `${'a-'.repeat(500)}!`,
  ])('%s is refused', (written) => {
    expect(() => parseReference(written, 'spec.image')).toThrow(/^spec.image: /);
  });

  it.each([
    ['example.org/acme/*', 'example.org#acme/deep/app:1', true],
    ['example.org/acme/*', 'example.org/acme-other/app', false],
    ['example.org/acme/app', 'example.org/acme/app:2', true],
    ['example.org/acme/app:1', 'example.org/acme/app:2', false],
    ['docker.io/library/*', 'ubuntu', true],
    ['*.example.org/*', 'other.org/a.example.org/b', false],
    ['example.org/*', 'exampleXorg.net/a', false],
    ['*', 'anything', true],
  ])('the pattern %s takes %s: %s', (pattern, written, matches) => {
    expect(matchesPattern(parseReference(written, ''), pattern)).toBe(matches);
  });
});

it.each([
  [
    { 'https://index.docker.io/v1/': { auth: btoa('me:a:b') } },
    'team/app',
    { username: 'me', password: 'a:b' },
  ],
  [
    {
      'example.org': { username: 'all', password: 'x' },
      'example.org/team': { username: 'team', password: 'x' },
    },
    'example.org/team/app',
    { username: 'team', password: 'x' },
  ],
  [{ 'example.org/team': { username: 'team', password: 'x' } }, 'example.org/teamwork/app', undefined],
  [{ 'example.org': { username: 'me', password: 'x' } }, 'example.org.other.net/app', undefined],
])('pull secrets %j give %s the login %j', (auths, image, login) => {
  const sources = () => new Map([['.dockerconfigjson', Buffer.from(JSON.stringify({ auths }))]]);
  expect(registryLogin(parseReference(image, ''), [{ name: 's' }], sources)).toEqual(login);
});

it("a script's container options become fields, and the spec wins", () => {
  const script =
    '#SBATCH --container-image "example.org#a:1" --container-mounts=/a:/b:ro,$SCRATCH\n#SBATCH --no-container-entrypoint --container-writable --container-remap-root';
  const job = aJob({ script, container: { root: false } });
  expect(planJob(job, aTarget()).processes[0].container).toMatchObject({
    image: { registry: 'example.org', repository: 'a', tag: '1' },
    mounts: [
      { source: '/a', target: '/b', readOnly: true },
      { source: '/scratch/svc', target: '/scratch/svc' },
    ],
    writable: true,
    root: false,
  });
  expect(() => planJob(job, aTarget({ policy: { allowedImages: ['docker.io/*'] } }))).toThrow(
    /example.org\/a:1 is not allowed/,
  );
});

it.each([
  [
    { runtime: 'shifter', container: { writable: true } },
    {},
    /shifter can't honour spec.container.writable: true/,
  ],
  [{ runtime: 'shifter', imagePullSecrets: [{ name: 's' }] }, {}, /can't honour spec.imagePullSecrets/],
  [{ runtime: 'sarus', script: undefined }, {}, /ENTRYPOINT/],
  [{ runtime: 'edf', container: { root: true } }, {}, /can't honour spec.container.root/],
  [{ runtime: 'pyxis', prepare: { dockerfile: 'RUN true' } }, {}, /can't honour spec.prepare.dockerfile/],
  [{ container: { annotations: { a: 'b' } } }, {}, /can't honour spec.container.annotations/],
  [{ prepare: { dockerfile: 'FROM other' } }, {}, /FROM may only come first and name spec.image/],
  [{ prepare: { dockerfile: 'RUN true\n  fr\\\nom app' } }, {}, /FROM may only come first/],
  [{ prepare: { dockerfile: 'COPY --from=other /a /a' } }, {}, /--from needs another image/],
  [{ prepare: { dockerfile: 'ENTRYPOINT ["a"]' } }, {}, /can't honour ENTRYPOINT/],
  [
    { runtime: 'podman' },
    { policy: { allowedRuntimes: ['host', 'pyxis'] } },
    /spec.runtime: "podman" is not allowed/,
  ],
  [{ image: undefined }, { policy: { allowedRuntimes: ['pyxis'] } }, /only in containers/],
  [
    { container: { mountHome: true } },
    { policy: { allowedMountPaths: ['$SCRATCH'] } },
    /mountHome: \/home\/svc is not allowed/,
  ],
  [{ image: undefined, mounts: [{ hostPath: '/a', mountPath: '/a' }] }, {}, /spec.mounts needs an image/],
  [{ image: undefined, runtime: 'pyxis' }, {}, /spec.runtime needs an image/],
  [{ mounts: [{ hostPath: '/a', mountPath: '/hpcjob/io' }] }, {}, /is taken/],
  [{ script: '#SBATCH --container-mounts=/a:/b:shared' }, {}, /line 1: can't read the mount/],
])('refuses %j on %j', (spec, cluster, message) => {
  expect(() => container(spec, cluster)).toThrow(message);
});
