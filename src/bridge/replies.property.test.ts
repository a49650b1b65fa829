import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { badNumbers, cut, forAll, garbled, noise } from '../../test/support/garble.js';
import { hpcJobStatus } from '../api/hpcjob-status.js';
import { readExit, readFailure } from './collector.js';
import { readHolder } from './directories.js';
import { FrameReader, textsOf } from './frames.js';
import { keyType, knownKeys } from './known-hosts.js';
import { Mask } from './mask.js';
import { readReport } from './reports.js';
import { readResults } from './results.js';

describe('frames', () => {
  const MARK = 'c0ffee0123456789';
  const FRAMES = [['slurm', '0', 'a\nb', ''], ['submitted', '3', '0', '4242'], ['end']];
  const wire = FRAMES.map((fields) => ['', MARK, fields.length, ...fields, ''].join('\0'));

  function read(text, chunkBytes) {
    const reader = new FrameReader(
      MARK,
      () => {},
      () => {},
    );
    const bytes = Buffer.from(text);
    const frames = [];
    for (let at = 0; at < bytes.length; at += chunkBytes)
      frames.push(...reader.push(bytes.subarray(at, at + chunkBytes)));
    return frames.map(textsOf);
  }
  const chunk = fc.integer({ min: 1, max: 40 });

  it('a stream that is cut gives whole frames or none, and never the end', () => {
    forAll(cut(wire.join('')), chunk, (text, bytes) => {
      const frames = read(text, bytes);
      expect(frames).toEqual(FRAMES.slice(0, Math.min(2, frames.length)));
    });
  });

  it('noise between frames changes nothing', () => {
    forAll(fc.array(noise, { minLength: 3, maxLength: 3 }), chunk, (banners, bytes) => {
      expect(read(wire.map((frame, at) => banners[at] + frame).join(''), bytes)).toEqual(FRAMES);
    });
  });

  it('a garbled stream reads the same however it is split', () => {
    forAll(garbled(wire.join('')), chunk, (text, bytes) => {
      expect(read(text, bytes)).toEqual(read(text, Infinity));
    });
  });
});

describe('known_hosts', () => {
  const [key, other] = ['k', 'o'].map((byte) =>
    Buffer.from(`\0\0\0\x0bssh-ed25519\0\0\0\x20${byte.repeat(32)}`),
  );
  const line = (hosts, blob) => `${hosts} ssh-ed25519 ${blob.toString('base64')}\n`;

  it("a garbled line doesn't make another host's key trusted, short of a wildcard", () => {
    const lines = ['elsewhere.example', '[elsewhere.example]:2222', '|1|c2FsdA==|aGFzaA=='].map((hosts) =>
      line(hosts, other),
    );
    forAll(garbled(...lines), (text) => {
      const { trusted } = knownKeys(`${text}\n${line('login', key)}`, 'login', 22);
      expect(trusted.map(keyType)).toContain('ssh-ed25519');
      if (!/[*?]/.test(text)) expect(trusted).toEqual([key]);
    });
  });

  it('a revoked key stays revoked beside any garbled line', () => {
    forAll(garbled(line('login', key)), (text) => {
      expect(knownKeys(`${text}\n@revoked ${line('*', key)}`, 'login', 22).trusted).not.toContainEqual(key);
    });
  });
});

describe("a job's records", () => {
  const EXIT = '4242 137 9 1797600000 1797600075\n';
  const REPORT = 'main Failed 12 137 n1 n2\nweb Running 0 - n1\n';
  const NAMES = ['main', 'web'];

  it('an exit record that is cut is absent', () => {
    forAll(cut(EXIT), (text) => void expect(readExit(text)).toBeUndefined());
  });

  it('a garbled exit record or claim is absent, or all digits', () => {
    forAll(garbled(EXIT), garbled('4242'), (text, link) => {
      expect(badNumbers(readExit(text))).toEqual([]);
      if (/[^\d \n]/.test(text.split('\n')[0])) expect(readExit(text)).toBeUndefined();
      expect(readHolder(link) ?? '1').toMatch(/^[1-9]\d*$/);
    });
  });

  it('a garbled failure is absent, or has its own reason', () => {
    forAll(garbled('ImagePullFailed\nno such image\n'), (text) => {
      expect([undefined, 'ImagePullFailed']).toContain(readFailure(text)?.reason);
    });
  });

  it("a report that is cut gives each service's whole line, or says that it waits", () => {
    const whole = readReport(REPORT, NAMES);
    forAll(cut(REPORT), (text) => {
      for (const [at, service] of readReport(text, NAMES).entries())
        expect([whole[at], { name: NAMES[at], state: 'Waiting', restarts: 0 }]).toContainEqual(service);
    });
  });

  it('a garbled report gives one entry a service, which status can hold', () => {
    forAll(garbled(REPORT), (text) => {
      const services = hpcJobStatus.shape.services.parse(readReport(text, NAMES));
      expect(services.map(({ name }) => name)).toEqual(NAMES);
    });
  });
});

describe('results', () => {
  const RESULTS = '{"loss": 0.25, "steps": [1, 20, {"token": "hunter2secret"}]}';
  const mask = new Mask([Buffer.from('hunter2secret')]);

  it('that are cut are a problem, and never a value', () => {
    forAll(cut(RESULTS), (text) => {
      expect(readResults(Buffer.from(text), mask) ?? {}).not.toHaveProperty('value');
    });
  });

  it('that are garbled never show the secret', () => {
    forAll(garbled(RESULTS), (text) => {
      expect(JSON.stringify([readResults(Buffer.from(text), mask)])).not.toContain('hunter2secret');
    });
  });
});
