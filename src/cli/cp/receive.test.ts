import { createHash } from 'node:crypto';
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { beforeEach, expect, it } from 'vitest';
import { destinationFor } from './destination.js';
import { Progress, progressLine } from './progress.js';
import { receive } from './receive.js';

let root;
beforeEach(() => {
  root = mkdtempSync(`${tmpdir()}/hpcjob-cp-`);
  mkdirSync(`${root}/to`);
  return () => rmSync(root, { recursive: true });
});

const file = (path, sent = 'text') => [
  { type: 'file', path, size: 4, executable: false },
  { type: 'data', data: Buffer.from(sent) },
  { type: 'checksum', sha256: createHash('sha256').update('text').digest('hex') },
];

async function copy(source, destination, events) {
  const choose = (count) => destinationFor(source, `${root}/${destination}`, count);
  const landed = [];
  for await (const one of receive(
    [{ type: 'totals', files: 1, size: 4 }, ...events],
    choose,
    new Progress(false),
  ))
    landed.push(one.destination.slice(root.length + 1));
  return landed;
}

it.each([
  ['out/a', 'to', 'to/a'],
  ['out/a', 'to/b', 'to/b'],
  ['out/a', 'new/', 'new/a'],
  ['out', 'to', 'to/out/a'],
  ['out', 'new', 'new/a'],
  ['**', 'new', 'new/out/a'],
  ['out/*', 'to', 'to/out/a'],
])('copies %s to %s as %s', async (source, destination, expected) => {
  expect(await copy(source, destination, file('out/a'))).toEqual([expected]);
  expect(readFileSync(`${root}/${expected}`, 'utf8')).toBe('text');
});

it.each([
  ['a name that leads up', file('a/../../x'), 'outside the destination'],
  ['an absolute name', file('/x'), 'outside the destination'],
  ['a wrong checksum', file('x', 'test'), 'checksum differs'],
  ['a later file that is damaged', [...file('x'), ...file('y', 'test')], 'checksum differs'],
  ['a place in the listing alone', [], 'only 0 were still there'],
  ['no checksum', file('x').slice(0, 2), 'without its checksum'],
])('leaves nothing of a file with %s', async (_, events, words) => {
  await expect(copy('**', 'to', events)).rejects.toThrow(words);
  expect(readdirSync(root, { recursive: true })).toEqual(['to']);
});

it('writes through no link that is in the destination', async () => {
  writeFileSync(`${root}/outside`, 'mine');
  symlinkSync(root, `${root}/to/up`);
  symlinkSync(`${root}/outside`, `${root}/to/link`);
  await expect(copy('**', 'to', file('up/outside'))).rejects.toThrow('is a link');
  await copy('**', 'to', file('link'));
  expect(readFileSync(`${root}/outside`, 'utf8')).toBe('mine');
});

it('draws a bar', () => {
  expect(progressLine(2 ** 29, 2 ** 31, 16)).toBe(
    '[######------------------] 25%  512.0 MiB of 2.0 GiB  32.0 MiB/s',
  );
});
