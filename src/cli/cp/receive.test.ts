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
import { readTree } from '../../../test/support/folders.js';
import { destinationFor } from './destination.js';
import { Progress, progressLine } from './progress.js';
import { Download } from './receive.js';
import { stagingOnDisk } from './staging.js';

let root;
beforeEach(() => {
  root = mkdtempSync(`${tmpdir()}/hpcjob-cp-`);
  mkdirSync(`${root}/to`);
  return () => rmSync(root, { recursive: true });
});

const sha256Of = (text) => createHash('sha256').update(text).digest('hex');
const file = (path, sent = 'text') => [
  { type: 'file', path, size: 4, executable: false },
  { type: 'data', data: Buffer.from(sent) },
  { type: 'checksum', sha256: sha256Of('text') },
];

const withCrc = (path, sent) => [
  { type: 'file', path, size: 4, executable: false, checksum: 'crc32' },
  ...sent.map((text) => ({ type: 'data', data: Buffer.from(text) })),
  { type: 'checksum', crc32: '3b8ba7c7' },
];

async function copy(source, destination, events, listing = events.filter(({ type }) => type === 'file')) {
  const staging = stagingOnDisk(await destinationFor(source, `${root}/${destination}`), source);
  const download = new Download(listing, staging, new Progress(false), () => false);
  try {
    await download.fetchRest(() => events);
    return (await download.keep()).map((one) => one.destination.slice(root.length + 1));
  } finally {
    await staging.discard();
  }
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
  ['a wrong CRC', withCrc('x', ['test']), 'checksum differs'],
  ['a later file that is damaged', [...file('x'), ...file('y', 'test')], 'checksum differs'],
  ['a place in the listing alone', [], 'no longer there', [{ path: 'x', size: 4 }]],
  ['no checksum', file('x').slice(0, 2), 'without its checksum'],
])('leaves nothing of a file with %s', async (_, events, words, listing = undefined) => {
  await expect(copy('**', 'to', events, listing)).rejects.toThrow(words);
  expect(readdirSync(root, { recursive: true })).toEqual(['to']);
});

it('checks a CRC, and takes a SHA-256 only of the files that need one', async () => {
  const listing = ['a', 'b'].map((path) => ({ path, size: 4 }));
  const staging = stagingOnDisk(await destinationFor('**', `${root}/to`), '');
  const download = new Download(listing, staging, new Progress(false), (path) => path === 'b');
  await download.fetchRest(() => [...withCrc('a', ['te', '', 'xt']), ...withCrc('b', ['text'])]);
  expect((await download.keep()).map(({ sha256 }) => sha256)).toEqual([undefined, sha256Of('text')]);
});

it("copies from the first release's operator, which sends totals first", async () => {
  expect(await copy('**', 'to', [{ type: 'totals', files: 1, size: 4 }, ...file('a')])).toEqual(['to/a']);
});

it('writes through no link that is in the destination', async () => {
  writeFileSync(`${root}/outside`, 'mine');
  symlinkSync(root, `${root}/to/up`);
  symlinkSync(`${root}/outside`, `${root}/to/link`);
  await expect(copy('**', 'to', file('up/outside'))).rejects.toThrow('is a link');
  await copy('**', 'to', file('link'));
  expect(readFileSync(`${root}/outside`, 'utf8')).toBe('mine');
});

it.each([
  [
    'goes on from where a cut left it',
    '1',
    [
      ['b', { rest: '2 4 1' }],
      [undefined, { after: 'b' }],
    ],
  ],
  ['starts again on a file that has changed since', '2', [[undefined, { after: 'a' }]]],
])('%s', async (_, modified, expected) => {
  const destination = await destinationFor('**', `${root}/to`);
  const begin = (version) => {
    const listing = ['a', 'b', 'c'].map((path) => ({
      path,
      size: 4,
      modified: path === 'b' ? version : '1',
    }));
    return new Download(listing, stagingOnDisk(destination, 'the request'), new Progress(false), () => true);
  };
  await expect(begin('1').fetchRest(() => [...file('a'), ...file('b', 'te').slice(0, 2)])).rejects.toThrow();

  const [asked, second] = [[], begin(modified)];
  await second.fetchRest((path, from) => {
    asked.push([path, from]);
    if (from.rest) return file('b', 'xt').with(2, { type: 'checksum', sha256: sha256Of('xt') });
    return ['b', 'c'].flatMap((name) => (name > from.after ? file(name) : []));
  });
  expect(asked).toEqual(expected);
  expect((await second.keep()).map(({ sha256 }) => sha256)).toEqual(Array(3).fill(sha256Of('text')));
  expect(readTree(`${root}/to`)).toEqual({ a: 'text', b: 'text', c: 'text' });
});

it('draws a bar', () => {
  expect(progressLine(2 ** 29, 2 ** 31, 16)).toBe(
    '[######------------------] 25%  512.0 MiB of 2.0 GiB  32.0 MiB/s',
  );
});
