import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { appendFileSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { localSite } from '../../../test/support/local-site.js';
import { systemClock } from '../../async/clock.js';
import { JobReader } from '../../bridge/job-reader.js';
import { Transfers } from '../../bridge/transfers.js';
import { filesMessages } from './files.js';
import { logMessages } from './log.js';

const SECRET = 'first line of it\nsecond line\nend';

/** A job whose directories are on this machine, read through the site's real scripts. */
function jobOnDisk(spec = {}) {
  const { root, pool } = localSite();
  const uid = randomUUID();
  const job = {
    metadata: { name: 'train', namespace: 'vision', uid },
    spec: { script: 'true', envFrom: [{ secretRef: { name: 'token' } }], ...spec },
    status: { phase: 'Succeeded', attempts: [] },
  };
  const over = new AbortController();
  onTestFinished(() => over.abort());
  const transfers = new Transfers(() => pool, systemClock);
  const reader = new JobReader({ logs: transfers, files: transfers }, '', over.signal);
  const source = { signal: over.signal, job: async () => structuredClone(job), reader: async () => reader };

  function attempt(files = {}, namespace = 'vision') {
    const workDir = `${root}/id/site/${namespace}/${uid}/${job.status.attempts.length + 1}`;
    for (const name of ['job', 'logs']) mkdirSync(`${workDir}/${name}`, { recursive: true });
    const masks = `${Buffer.from(SECRET).toString('base64')}\n\n`;
    for (const [name, text] of Object.entries({ masks, ...files })) writeFileSync(`${workDir}/${name}`, text);
    job.status.attempts.push({ workDir });
    return workDir;
  }

  async function log(query = {}, onData = () => undefined) {
    let text = '';
    for await (const message of logMessages(source, query)) {
      if (message.type === 'data') onData((text += message.data), message.cursor);
    }
    return text;
  }

  async function files(...path) {
    const found = {};
    let name;
    for await (const message of filesMessages(source, { path })) {
      if (message.type === 'file') found[(name = message.path)] = '';
      if (message.type === 'data') found[name] += message.data;
    }
    return found;
  }
  return { job, source, attempt, log, files };
}

describe('a log', () => {
  it.each([
    [undefined, 'a\n*** b\nc\n'],
    [2, '*** b\nc\n'],
    [1, 'c\n'],
    [0, ''],
  ])('with tailLines %s hides a secret that the cut falls in', async (tailLines, expected) => {
    const { attempt, log } = jobOnDisk();
    attempt({ log: `a\n${SECRET} b\nc\n` });
    expect(await log({ tailLines })).toBe(expected);
  });

  it('comes whole from many chunks, and so does a long tail', async () => {
    const { attempt, log } = jobOnDisk();
    attempt({ log: `${SECRET}.\n`.repeat(30_000) });
    expect(await log()).toBe('***.\n'.repeat(30_000));
    expect(await log({ tailLines: 30_000 })).toBe('***.\n'.repeat(10_000));
  });

  it('goes on from a cursor, but not in another job of the same name', async () => {
    const { job, attempt, log } = jobOnDisk();
    attempt({ log: `a ${SECRET} b` });
    const cursor = { uid: job.metadata.uid, attempt: 1, offset: 5 };
    expect(await log({ cursor })).toBe('*** b');
    await expect(log({ cursor: { ...cursor, uid: randomUUID() } })).rejects.toThrow('another has its name');
  });

  it('is followed through a retry, with the last words of each attempt', async () => {
    const { job, attempt, log } = jobOnDisk();
    job.status.phase = 'Running';
    const first = attempt({ log: 'one\n' });
    const text = await log({ follow: true }, (sofar) => {
      if (sofar === 'one\n') {
        appendFileSync(`${first}/log`, 'fir');
        attempt({ log: 'two\n' });
      }
      if (sofar.endsWith('two\n')) job.status.phase = 'Failed';
    });
    expect(text).toBe('one\nfirtwo\n');
    expect([await log(), await log({ attempt: 1 })]).toEqual(['two\n', 'one\nfir']);
    await expect(log({ attempt: 3 })).rejects.toThrow('choose 1 or 2');
  });

  it("is an element's from the last attempt that ran it", async () => {
    const { attempt, log } = jobOnDisk({ array: { indexes: '0-1' }, services: [{ name: 'db' }] });
    attempt({ 'logs/0': 'kept', 'logs/1': 'failed', 'logs/0.db': 'db' });
    attempt({ 'logs/1': 'retried' });
    const queries = [{ index: 0 }, { index: 1 }, { index: 0, service: 'db' }];
    expect(await Promise.all(queries.map((query) => log(query)))).toEqual(['kept', 'retried', 'db']);
    for (const index of [undefined, 2]) await expect(log({ index })).rejects.toThrow('give one of 0-1');
    await expect(log({ index: 0, service: '../masks' })).rejects.toThrow('choose main or db');
  });

  it.each([
    ['a link', (directory) => symlinkSync('masks', `${directory}/log`), 'other than a plain file'],
    ['a FIFO', (directory) => execFileSync('mkfifo', [`${directory}/log`]), 'other than a plain file'],
    ['nothing', () => undefined, 'no such log'],
    ['no directory', (directory) => rmSync(directory, { recursive: true }), 'gone from the site'],
  ])('is refused where there is %s', async (_, make, words) => {
    const { attempt, log } = jobOnDisk();
    make(attempt());
    await expect(log()).rejects.toThrow(words);
  });

  it('is refused behind a linked directory', async () => {
    const { attempt, log } = jobOnDisk({ services: [{ name: 'masks' }] });
    const directory = attempt();
    rmSync(`${directory}/logs`, { recursive: true });
    symlinkSync('.', `${directory}/logs`);
    await expect(log({ service: 'masks' })).rejects.toThrow('other than a plain file');
  });

  it('is withheld once masks is gone, unless the job has no Secret', async () => {
    const { job, attempt, log } = jobOnDisk();
    rmSync(`${attempt({ log: 'text' })}/masks`);
    await expect(log()).rejects.toThrow('masks');
    delete job.spec.envFrom;
    expect(await log()).toBe('text');
  });
});

it("reads no other namespace's directory, whatever status says", async () => {
  const { attempt, log, files } = jobOnDisk();
  attempt({ log: 'theirs', 'job/file': 'theirs' }, 'speech');
  await expect(log()).rejects.toMatchObject({ status: 403 });
  await expect(files('**')).rejects.toMatchObject({ status: 403 });
});

it('serves plain files of the job directory, whatever their names, and nothing else', async () => {
  const { attempt, files } = jobOnDisk();
  const odd = { '-C': 'a', 'new\nline': 'b', '$(id) *': '' };
  const directory = attempt(
    Object.fromEntries(Object.entries(odd).map(([name, text]) => [`job/${name}`, text])),
  );
  symlinkSync('..', `${directory}/job/up`);
  symlinkSync('../masks', `${directory}/job/link`);
  execFileSync('mkfifo', [`${directory}/job/fifo`]);
  const nested = Object.fromEntries(['a\\1&,b\n', 'é/deep', '-x'].map((name) => [`${name}/f\\n`, name]));
  for (const [path, name] of Object.entries(nested)) {
    mkdirSync(`${directory}/job/${name}`, { recursive: true });
    writeFileSync(`${directory}/job/${path}`, name);
  }
  expect(await files('**')).toEqual({ ...odd, ...nested });
  expect(await files('up/masks', 'link', 'fifo', '.?/masks', '.*/*', 'up/*')).toEqual({});
  rmSync(`${directory}/job`, { recursive: true });
  symlinkSync('.', `${directory}/job`);
  await expect(files('masks')).rejects.toThrow('gone from the site');
});

it('sends nothing from a directory that becomes a link during the copy', async () => {
  const { attempt, source } = jobOnDisk();
  // The first file is larger than every buffer on the way, so the site waits in it.
  const directory = attempt({ 'job/a': Buffer.alloc(20_000_000) });
  mkdirSync(`${directory}/job/b`);
  writeFileSync(`${directory}/job/b/masks`, 'decoy');
  const sent = [];
  for await (const { type, path } of filesMessages(source, { path: ['**'] })) {
    if (type !== 'file') continue;
    sent.push(path);
    rmSync(`${directory}/job/b`, { recursive: true });
    symlinkSync('..', `${directory}/job/b`);
  }
  expect(sent).toEqual(['a']);
});
