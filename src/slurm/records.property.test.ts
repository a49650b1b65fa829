import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { badNumbers, cut, forAll, garbled } from '../../test/support/garble.js';
import { parseExit, parseRowId } from './record.js';
import { parseSacct } from './sacct.js';
import { readSbatchReply } from './sbatch-reply.js';
import { parseSqueue } from './squeue.js';
import { isEnded } from './states.js';

const row = (line) => `${line.replaceAll('¦', '\x1f')}\x1f\n`;
const T = 1_797_600_000;
const TRES = 'cpu=16,mem=4G,node=2,billing=16,gres/gpu=2';

const REPLIES = {
  squeue: {
    parse: parseSqueue,
    live: row(
      `12¦RUNNING¦None¦0:0¦${T}¦${T + 1}¦${T + 3601}¦1:05¦1:00:00¦a¦normal¦n[1-2]¦${TRES}¦0¦N/A¦/w/12`,
    ),
    others: [
      `13_[2-9%2]¦PENDING¦Resources¦0:0¦${T}¦N/A¦N/A¦0:00¦UNLIMITED¦a¦(null)¦¦cpu=1¦0¦N/A¦/w/13`,
      `14¦FAILED¦NonZeroExitCode¦768¦${T}¦${T}¦${T + 75}¦1:15¦1:00:00¦a¦normal¦n1¦${TRES}¦0¦N/A¦/w/14`,
    ].map(row),
  },
  sacct: {
    parse: parseSacct,
    live: row(`12¦RUNNING¦0:0¦${T}¦${T + 1}¦Unknown¦65¦60¦a¦normal¦n[1-2]¦${TRES}¦¦01:02.500¦/w/12`),
    others: [
      `13_4¦CANCELLED by 7¦0:0¦${T}¦None¦${T + 9}¦0¦60¦a¦normal¦None assigned¦¦¦00:00:00¦/w/13`,
      `14¦FAILED¦3:0¦${T}¦${T}¦${T + 75}¦75¦60¦a¦normal¦n1¦${TRES}¦¦00:01¦/w/14`,
      `14.0¦OUT_OF_MEMORY¦0:125¦${T}¦${T}¦${T + 75}¦75¦¦¦¦n1¦${TRES}¦4096K¦00:01¦`,
    ].map(row),
  },
};

const runs = (records) => records.map(({ steps, ...run }) => run);

describe.each(Object.entries(REPLIES))('%s', (_, { parse, live, others }) => {
  const rows = [live, ...others];
  const whole = runs(parse(rows.join('')));

  it('a reply that is cut gives whole rows or none', () => {
    expect(whole).toHaveLength(3);
    forAll(cut(rows.join('')), (text) => {
      const found = runs(parse(text));
      expect(found).toEqual(whole.slice(0, found.length));
    });
  });

  it('a garbled row never ends a running job', () => {
    forAll(
      garbled(live),
      (text) => void expect(parse(text).filter(({ state }) => isEnded(state))).toEqual([]),
    );
  });

  it('a garbled row changes no other', () => {
    forAll(garbled(...rows), (text) => {
      expect(runs(parse(`${text}\n${rows.join('')}`)).slice(-whole.length)).toEqual(whole);
    });
  });

  it('a garbled row gives no number that status could not hold', () => {
    forAll(garbled(rows.join('')), (text) => void expect(badNumbers(parse(text))).toEqual([]));
  });
});

describe("sbatch's reply", () => {
  const OUTAGE = 'sbatch: error: Batch job submission failed: Socket timed out on send/recv operation\n';

  it('gives only an id that stood on a line of its own, and only on success', () => {
    const stdout = garbled('Welcome, user 1001\n4242\n', '4242;alps\n');
    forAll(fc.constantFrom(0, 1, 137), stdout, garbled(OUTAGE), (status, out, err) => {
      const { outcome, id, cluster } = readSbatchReply(status, out, err);
      if (outcome !== 'accepted') return;
      expect(status).toBe(0);
      expect(out.split('\n')).toContain(cluster ? `${id};${cluster}` : id);
    });
  });

  it('is never a refusal when sbatch succeeded or was killed', () => {
    forAll(fc.constantFrom(0, 137, 143), garbled('4242\n'), garbled(OUTAGE), (status, out, err) => {
      expect(['accepted', 'unknown']).toContain(readSbatchReply(status, out, err).outcome);
    });
  });
});

it('a garbled id or exit code is absent, or is what was written', () => {
  forAll(garbled('609', '609_4', '609_[5-9%2]', '3:0', '768'), (text) => {
    const id = parseRowId(text)?.id;
    expect([undefined, text.split('_')[0]]).toContain(id);
    expect(badNumbers(parseExit(text))).toEqual([]);
    if (/[^\d:]/.test(text)) expect(parseExit(text)).toBeUndefined();
  });
});
