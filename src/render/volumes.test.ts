import { expect, it } from 'vitest';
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
