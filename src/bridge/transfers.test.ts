import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import tar from 'tar-stream';
import { expect, it } from 'vitest';
import { localSite } from '../../test/support/local-site.js';
import { systemClock } from '../async/clock.js';
import { FrameReader } from './frames.js';
import { TransferError, Transfers } from './transfers.js';

function transfersOn() {
  const { root, pool } = localSite();
  return { root, transfers: new Transfers(() => pool, systemClock) };
}

it('passes data on whole, wherever the chunks are cut and whatever looks like a frame', () => {
  const data = fc
    .array(fc.constantFrom('\0', 'M', 'AR', '\0MAR', '\0MARKx', 'x'))
    .map((parts) => parts.join(''));
  fc.assert(
    fc.property(data, fc.integer({ min: 1, max: 9 }), (text, size) => {
      const passed = [];
      const reader = new FrameReader(
        'MARK',
        () => undefined,
        (bytes) => passed.push(bytes),
      );
      const all = Buffer.from(['', 'MARK', 1, 'bytes', text, 'MARK', 1, 'end', ''].join('\0'));
      const frames = [];
      for (let at = 0; at < all.length; at += size) frames.push(...reader.push(all.subarray(at, at + size)));
      expect([Buffer.concat(passed).toString(), frames.map(String)]).toEqual([text, ['end']]);
    }),
    { seed: 1 },
  );
});

it('brings back more than a reply may hold, and the session goes on', async () => {
  const { transfers } = transfersOn();
  let size = 0;
  for await (const chunk of transfers.download('', 'head -c 100000000 /dev/zero')) size += chunk.length;
  expect(size).toBe(100_000_000);
  expect(String(await buffer(transfers.download('', 'echo again')))).toBe('again\n');
});

it("fails with the command's words, even after some output", async () => {
  const { transfers } = transfersOn();
  const failing = buffer(transfers.download('', "bash -c 'echo part; echo broken >&2; exit 1'"));
  await expect(failing).rejects.toEqual(new TransferError('broken'));
});

it('frees its place when the reader goes away', async () => {
  const { transfers } = transfersOn();
  for (let count = 0; count < 6; count++) {
    for await (const chunk of transfers.download('', 'yes')) if (chunk.length > 0) break;
  }
  expect(String(await buffer(transfers.download('', 'echo free')))).toBe('free\n');
});

it('sends each plain file once, and nothing that a link leads to', async () => {
  const { root, transfers } = transfersOn();
  mkdirSync(`${root}/job/out`, { recursive: true });
  for (const name of ['out/a', '-C', 'new\nline', '../secret']) writeFileSync(`${root}/job/${name}`, name);
  symlinkSync(`${root}/secret`, `${root}/job/link`);
  symlinkSync(root, `${root}/job/up`);
  const names = [];
  for await (const entry of transfers
    .download('', `send_job_files ${root}/job '' '' '**' out up/secret`)
    .pipe(tar.extract())) {
    expect(String(await buffer(entry))).toBe(entry.header.name);
    names.push(entry.header.name);
  }
  expect(names).toEqual(['-C', 'new\nline', 'out/a']);
});

it('unpacks an upload, and fails one that is cut inside a file', async () => {
  const { root, transfers } = transfersOn();
  const content = randomBytes(3_000_000);
  const pack = tar.pack();
  pack.entry({ name: 'in/data' }, content);
  pack.finalize();
  const archive = await buffer(pack);
  const upload = (bytes) =>
    transfers.upload('', `receive_files ${root}/job`, Readable.from([bytes]), new AbortController().signal);
  await expect(upload(archive.subarray(0, 100_000))).rejects.toThrow(TransferError);
  await upload(archive);
  expect(readFileSync(`${root}/job/in/data`).equals(content)).toBe(true);
});
