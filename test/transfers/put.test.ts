import { readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { newFolder, readTree } from '../support/folders.js';
import { localSite } from '../support/local-site.js';
import { socketServer } from '../support/socket-server.js';
import { systemClock } from '../../src/async/clock.js';
import { Transfers } from '../../src/bridge/transfers.js';
import { put } from '../../src/cli/cp/put.js';
import { receiveFiles } from '../../src/server/api/put.js';

/** `onMessage` hears each message that the operator is about to take. */
async function copierInto(directory, onMessage = async () => undefined) {
  const { pool } = localSite();
  const transfers = new Transfers(() => pool, systemClock);
  const client = await socketServer((socket, query) => {
    const next = socket.next.bind(socket);
    socket.next = async (...types) => {
      const message = await next(...types);
      await onMessage(message, socket);
      return message;
    };
    const place = { transfers, lane: '', root: { directory }, path: query.get('path') };
    return receiveFiles(socket, { cluster: 'site', maxBytes: 2 ** 30 }, place);
  });
  return (source, path) => put(client, source, { namespace: 'a', name: 'job' }, path, { quiet: true });
}

const tool = { text: 'true', mode: 0o755 };
it.each([
  ['src/a', '', { a: 'new', 'dir/a': 'old' }],
  ['src/a', 'dir', { 'dir/a': 'new' }],
  ['src/a', 'x/y z', { 'x/y z': 'new', 'dir/a': 'old' }],
  ['src/a', 'x/', { 'x/a': 'new', 'dir/a': 'old' }],
  ['src', 'dir', { 'dir/a': 'old', 'dir/src/a': 'new', 'dir/src/-t': tool, 'dir/src/e/': '' }],
  ['src/.', 'dir', { 'dir/a': 'new', 'dir/-t': tool, 'dir/e/': '' }],
])('copies %s to JOB:%s as cp -r would', async (source, path, expected) => {
  const [local, job] = [
    newFolder({ 'src/a': 'new', 'src/-t': tool, 'src/e/': '' }),
    newFolder({ 'dir/a': 'old' }),
  ];
  await (
    await copierInto(job)
  )(`${local}/${source}`, path);
  expect(readTree(job)).toEqual(expected);
});

it('writes through no link, and replaces no directory', async () => {
  const [local, outside] = [newFolder({ a: 'new', 'tree/dir': 'new' }), newFolder({ a: 'theirs' })];
  const job = newFolder({ out: { link: outside }, a: { link: `${outside}/a` }, 'dir/kept': 'kept' });
  const copy = await copierInto(job);
  await expect(copy(`${local}/a`, 'out/a')).rejects.toThrow('a link is on the way');
  await expect(copy(`${local}/tree/.`, '')).rejects.toThrow('directory');
  await copy(`${local}/a`, 'a');
  expect(readTree(outside)).toEqual({ a: 'theirs' });
  expect(readTree(job)).toMatchObject({ a: 'new', 'dir/kept': 'kept' });
});

it('keeps a private file private', async () => {
  const [local, job] = [newFolder({ key: { text: 'new', mode: 0o600 } }), newFolder()];
  await (
    await copierInto(job)
  )(`${local}/key`, '');
  expect(statSync(`${job}/key`).mode & 0o777).toBe(0o600);
});

it.each(['xx', 'too long by far'])('never goes on from the wrong part %j', async (wrong) => {
  const [local, job] = [newFolder({ a: 'right' }), newFolder({ 'a/in the way': '' })];
  const copy = await copierInto(job);
  await expect(copy(`${local}/.`, '')).rejects.toThrow('directory');
  rmSync(`${job}/a`, { recursive: true });
  writeFileSync(`${job}/${readdirSync(job)[0]}`, wrong);
  await expect(copy(`${local}/.`, '')).rejects.toThrow('damaged');
  await copy(`${local}/.`, '');
  expect(readTree(job)).toEqual({ a: 'right' });
});

it('goes on after a cut, and leaves the old file until the new one is whole', async () => {
  const big = Array.from({ length: 1_000_000 }, (_, at) => at).join();
  const [local, job] = [newFolder({ big }), newFolder({ big: 'old' })];
  const staged = () => readdirSync(job).find((name) => name.endsWith('.partial'));
  let [taken, atTheCut] = [0, undefined];
  const copy = await copierInto(job, async ({ data }, socket) => {
    taken += data?.length ?? 0;
    if (atTheCut || taken < big.length / 2) return;
    await vi.waitFor(() => expect(statSync(`${job}/${staged()}`).size).toBeGreaterThan(2 ** 20), 30_000);
    [taken, atTheCut] = [-Infinity, readTree(job).big];
    socket.close();
    await new Promise((resolve) => socket.closed.addEventListener('abort', resolve));
    taken = 0;
    throw socket.closed.reason;
  });
  await copy(`${local}/big`, 'big');
  expect([atTheCut, readTree(job).big === big, staged()]).toEqual(['old', true, undefined]);
  expect(taken).toBeLessThan(big.length - 2 ** 20);
});
