import { existsSync, mkdirSync, readdirSync, rmSync, truncateSync, utimesSync } from 'node:fs';
import { beforeEach, expect, it, vi } from 'vitest';
import { newFolder, readTree, writeTree } from '../support/folders.js';
import { localSite } from '../support/local-site.js';
import { socketServer } from '../support/socket-server.js';
import { openSocket } from '../../src/access/socket.js';
import { systemClock } from '../../src/async/clock.js';
import { Transfers } from '../../src/bridge/transfers.js';
import { uploadFolder } from '../../src/cli/upload/upload.js';
import { uploadName } from '../../src/render/layout.js';
import { receiveUpload } from '../../src/server/api/upload.js';

let said;
beforeEach(() => {
  said = '';
  vi.stubEnv('XDG_CACHE_HOME', newFolder());
  const write = vi.spyOn(process.stderr, 'write').mockImplementation((text) => Boolean((said += text)));
  return () => write.mockRestore();
});

/** The plugin, the operator and the site's real scripts, all on this machine. */
async function siteOnDisk(maxBytes = 2 ** 30) {
  const { root, pool } = localSite();
  const transfers = new Transfers(() => pool, systemClock);
  const cluster = `${root}/installation/site`;
  const directory = `${cluster}/.uploads/vision`;
  const client = await socketServer((socket) =>
    receiveUpload(socket, { cluster: 'site', maxBytes }, async () => ({ transfers, lane: '', directory })),
  );
  const ask = (...words) => transfers.ask('', words, AbortSignal.timeout(60_000));
  const placeOf = (digest) => `${directory}/${uploadName(digest)}`;
  let jobs = 0;
  return {
    client,
    directory,
    placeOf,
    upload: async (folder) => (await uploadFolder(client, 'vision', folder, {})).digest,
    tidy: (...inUse) =>
      ask('tidy_uploads', cluster, '3600', ...inUse.map((one) => `vision/${uploadName(one)}`)),
    async unpack(digest) {
      const attempt = `${cluster}/vision/0a1b2c3d-0000-4000-8000-000000000001/${++jobs}`;
      const answer = await ask('unpack_upload', placeOf(digest), `${attempt}/job`, `${attempt}/received`);
      return answer || readTree(`${attempt}/job`);
    },
  };
}

it('gives a job the folder as it was, whatever its names', async () => {
  const long = `${'é'.repeat(120)}/${'d'.repeat(255)}`;
  const tree = {
    'run.sh': { text: 'true', mode: 0o750 },
    'empty/': '',
    nothing: '',
    '-C': 'a',
    'new\nline/$(id) *\\': 'b',
    [long]: 'c'.repeat(512),
    ['n'.repeat(100)]: 'd'.repeat(1_300_001),
    far: { link: long },
  };
  const site = await siteOnDisk();
  expect(await site.unpack(await site.upload(newFolder(tree)))).toEqual(tree);
});

it('sends only what has changed, and leaves the earlier upload as it was', async () => {
  const tree = { a: 'one', b: 'x'.repeat(100_000), c: 'three' };
  const [site, folder] = [await siteOnDisk(), newFolder(tree)];
  const first = await site.upload(folder);
  expect(await site.upload(folder)).toBe(first);
  expect(said).toContain('sent 0 (0 B)');

  writeTree(folder, { a: 'two', d: 'new' });
  rmSync(`${folder}/c`);
  const second = await site.upload(folder);
  expect(said).toContain('sent 2 (6 B) to site; the site had the other 1');
  expect(await site.unpack(first)).toEqual(tree);
  rmSync(site.placeOf(first), { recursive: true });
  expect(await site.unpack(second)).toEqual({ a: 'two', b: tree.b, d: 'new' });
});

it('builds on no earlier upload that has only the directories in common', async () => {
  const folderOf = (text) => newFolder({ 'a/file': text, 'b/file': text });
  const site = await siteOnDisk();
  await site.upload(folderOf('one'));
  const digest = await site.upload(folderOf('two'));
  expect(readdirSync(site.placeOf(digest)).filter((name) => name.startsWith('pack.'))).toHaveLength(1);
  expect(await site.unpack(digest)).toMatchObject({ 'a/file': 'two', 'b/file': 'two' });
});

it('keeps to a few files at the site, however many edits there have been', async () => {
  const tree = Object.fromEntries(Array.from({ length: 500 }, (_, at) => [`f${1000 + at}`, 'old']));
  const [site, folder] = [await siteOnDisk(), newFolder(tree)];
  await site.upload(folder);
  for (const name of Object.keys(tree).filter((_, at) => at % 2)) tree[name] = 'new';
  const merged = await site.upload(writeTree(folder, tree));
  expect(readdirSync(site.placeOf(merged)).filter((name) => name.startsWith('pack.'))).toHaveLength(1);
  const next = await site.upload(writeTree(folder, { f1250: 'newer' }));
  expect(said).toContain('sent 1 (5 B)');
  expect([await site.unpack(merged), await site.unpack(next)]).toEqual([tree, { ...tree, f1250: 'newer' }]);
});

it.each([
  ['removed', (file) => rmSync(file)],
  ['emptied', (file) => truncateSync(file)],
])('knows an upload of which the site has %s a file, and takes it again', async (_, purge) => {
  const [site, folder] = [await siteOnDisk(), newFolder({ a: 'one' })];
  const digest = await site.upload(folder);
  for (const name of [/^pack/, /^parts/]) {
    const place = site.placeOf(digest);
    purge(`${place}/${readdirSync(place).find((found) => name.test(found))}`);
    expect(await site.unpack(digest)).toBe('missing');
    await site.upload(folder);
    expect(await site.unpack(digest)).toEqual({ a: 'one' });
  }
});

it('removes the old uploads that no job names, and nothing else', async () => {
  const site = await siteOnDisk();
  const digests = [];
  for (const a of ['unused', 'named', 'new']) digests.push(await site.upload(newFolder({ a })));
  const [unused, named, fresh] = digests.map(site.placeOf);
  const theirs = `${site.directory}/notes`;
  mkdirSync(theirs);
  for (const path of [unused, `${unused}/used`, named, `${named}/used`, fresh, theirs])
    utimesSync(path, 1, 1);
  await site.tidy(digests[1]);
  expect([unused, named, fresh, theirs].map(existsSync)).toEqual([false, true, true, true]);
});

it('refuses a folder past the limit before any of it moves, and names its largest parts', async () => {
  const site = await siteOnDisk(1000);
  await expect(site.upload(newFolder({ 'data/a': 'x'.repeat(2048), b: 'y' }))).rejects.toThrow(
    /hold 2.0 KiB.* takes 1000 B .*policy.maxUploadSize.*data\/ \(2.0 KiB\).*\.hpcignore/,
  );
  expect(existsSync(site.directory)).toBe(false);
});

const file = (path, size = 1) => ({ kind: 'file', path, mode: 0o644, size, sha256: '0'.repeat(64) });
const link = (path, target) => ({ kind: 'link', path, target });
it.each([
  ['a path that leads up', [file('../a')], 'must be a relative path'],
  ['a link that leads out', [link('a', '../b')], 'leads out of the folder'],
  ['a file behind a link', [link('a', '.'), file('a/b')], 'ahead of its directory'],
  ['a name twice', [link('a', 'b'), file('a')], 'listed twice'],
  ['more than the limit', [file('a', 1001)], 'policy.maxUploadSize'],
  ['other bytes than it offered', [file('a')], 'changed while it was being sent'],
])('stores nothing for a client that sends %s', async (_, entries, words) => {
  const site = await siteOnDisk(1000);
  const socket = await openSocket(site.client, '/');
  await socket.next('terms');
  await socket.send({ type: 'entries', entries });
  await socket.send({ type: 'offer' });
  await socket.send({ type: 'data', data: Buffer.from('x') });
  await expect(socket.next('wanted').then(() => socket.next('stored'))).rejects.toThrow(words);
  const stored = existsSync(site.directory) ? readdirSync(site.directory) : [];
  expect(stored.filter((name) => !name.startsWith('partial.'))).toEqual([]);
});
