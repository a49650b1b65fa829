import { expect, it } from 'vitest';
import { aJob, aTarget } from '../../test/support/builders.js';
import { resolveInputs } from './inputs.js';
import { planJob } from './plan.js';
import { volumeFiles } from './volumes.js';

const data = new Map(['a', 'b'].map((key) => [key, Buffer.from(key)]));
const item = (key, path) => ({ key, path });
const filesOf = (volume) =>
  volumeFiles({ configMapRef: { name: 'map' }, ...volume }, 3, data).map(({ path }) => path);

it.each([
  [{}, ['volumes/3/a', 'volumes/3/b']],
  [{ subPath: 'b', secretRef: { name: 's' } }, ['secrets/3/b']],
  [{ items: [item('a', 'x/./y'), item('b', 'xy')], subPath: 'x/' }, ['volumes/3/x/y']],
  [{ items: [item('c', 'c')], configMapRef: { name: 'map', optional: true } }, []],
])('sends %j', (volume, paths) => {
  expect(filesOf(volume)).toEqual(paths);
});

it.each([
  [{ items: [item('a', '../../plan')] }, 'spec.volumes[3].items: "../../plan" must be a relative path'],
  [{ subPath: '/etc' }, 'spec.volumes[3].subPath: "/etc" must be a relative path'],
  [{ items: [item('a', 'x'), item('b', 'x/y')] }, '"x" is given twice, or is also a directory'],
  [{ items: [item('c', 'c')] }, '"map" has no key "c"'],
  [{ subPath: 'c' }, '"map" has no file "c" for subPath'],
])('explains %j', (volume, words) => {
  expect(() => filesOf(volume)).toThrow(words);
});

const inputsOf = (spec, sources) =>
  resolveInputs(planJob(aJob({ image: 'app', command: ['true'], ...spec }), aTarget()), sources);

it('refuses more than 256 files in all volumes together', () => {
  const many = new Map(Array.from({ length: 200 }, (_, at) => [`k${at}`, Buffer.alloc(1)]));
  const volumes = ['/a', '/b'].map((mountPath) => ({ mountPath, configMapRef: { name: 'map' } }));
  expect(() => inputsOf({ volumes }, () => many)).toThrow('spec.volumes[1]');
});

it.each(['charliecloud', 'shifter'])('does without an optional pull secret in %s', (runtime) => {
  const { processes } = inputsOf(
    { runtime, imagePullSecrets: [{ name: 'gone', optional: true }] },
    () => undefined,
  );
  expect(processes[0].registryLogin).toBeUndefined();
});
