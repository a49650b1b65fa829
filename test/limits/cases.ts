import { mkdirSync, truncateSync, writeFileSync } from 'node:fs';
import { z } from 'zod';
import { hpcJob } from '../../src/api/hpcjob.js';
import { systemClock } from '../../src/async/clock.js';
import { Collector } from '../../src/bridge/collector.js';
import { SessionPool } from '../../src/bridge/pool.js';
import { resolveInputs } from '../../src/render/inputs.js';
import { planJob } from '../../src/render/plan.js';
import { aJob, aTarget } from '../support/builders.js';
import { localTransport } from '../support/local-transport.js';

const MI = 2 ** 20;
const many = (count, make) => Array.from({ length: count }, (_, at) => make(at));

/** Takes a spec as far as the operator does before it sends anything. Every ConfigMap has `bytes` under the key k. */
const admit =
  (spec, bytes = 0) =>
  () => {
    const { data, error } = hpcJob.safeParse(aJob({ script: 'true', ...spec() }));
    if (error) throw new Error(z.prettifyError(error));
    const configMap = new Map([['k', Buffer.alloc(bytes, 'x')]]);
    resolveInputs(planJob(data, aTarget()), () => configMap);
  };

const valueFrom = { configMapKeyRef: { name: 'big', key: 'k' } };
const script = (length) => admit(() => ({ script: 'true\n'.padEnd(length, '\n#SBATCH') }));
const directives = (count) => admit(() => ({ script: '#SBATCH -N1\n'.repeat(count) }));
const env = (count, bytes) =>
  admit(() => ({ env: many(count, (at) => ({ name: `V${at}`, valueFrom })) }), bytes);
const files = (count, bytes) =>
  admit(() => ({ files: many(count, (at) => ({ path: `f${at}`, valueFrom })) }), bytes);
const services = (count) =>
  admit(() => ({ services: many(count, (at) => ({ name: `s${at}`, script: 'true' })) }));
const array = (indexes) => admit(() => ({ array: { indexes } }));

function site() {
  const settings = { login: { hosts: ['here'] }, loginShell: false, setup: [], maxChannels: 2 };
  return new SessionPool(settings, async () => localTransport());
}

/** A longer file is sparse, and takes no room. */
const results = (text, bytes?) => async (directory) => {
  mkdirSync(`${directory}/io`, { recursive: true });
  writeFileSync(`${directory}/io/results.json`, text);
  if (bytes) truncateSync(`${directory}/io/results.json`, bytes);
  const { results } = await new Collector(site(), systemClock).add('', { directory });
  if (!('value' in results)) throw new Error(results.problem);
};
const nested = (depth) => results('['.repeat(depth) + ']'.repeat(depth));
const reply = (script) => () => site().run('bulk', { script, deadlineMs: 50_000, onFrame() {} });

/** For each input: the most that is taken, what is refused (just past the limit, and far past it), and the words. */
export const LIMITS = {
  // Only the API server refuses a longer one, which test/e2e/validation.test.ts tries.
  'the longest script': { most: script(524_288), past: [] },
  '#SBATCH words': {
    most: directives(1024),
    past: [directives(1025), directives(40_000)],
    words: /1024 words/,
  },
  'one variable': {
    most: env(1, 131_000),
    past: [env(1, 131_001), env(1024, MI)],
    words: /spec.env.*131000 bytes/,
  },
  'all variables': {
    most: env(8, 131_000),
    past: [env(9, 131_000), env(1024, 131_000)],
    words: /spec.env.*1 MiB/,
  },
  'the number of variables': {
    most: env(1024, 1),
    past: [env(1025, 1), env(30_000, 1)],
    words: /1024 items.*spec.env/s,
  },
  'the size of files': {
    most: files(8, MI),
    past: [files(9, MI), files(256, MI)],
    words: /spec.files.*8 MiB/,
  },
  'the number of files': {
    most: files(256, 1),
    past: [files(257, 1), files(30_000, 1)],
    words: /256 items.*spec.files/s,
  },
  services: { most: services(16), past: [services(17), services(30_000)], words: /16 items.*spec.services/s },
  'an array': {
    most: array('0-15999'),
    past: [array('0-16000'), array('0-4000000'), array('4000001'), array(many(90, () => '0-15999').join())],
    words: /spec.array.indexes.*16000 indexes/,
  },
  'an array in #SBATCH': {
    most: admit(() => ({ script: '#SBATCH -a 0-15999' })),
    past: [
      admit(() => ({ script: '#SBATCH -a 0-16000' })),
      admit(() => ({ script: '#SBATCH -a 0-4000000' })),
    ],
    words: /line 1.*--array.*16000/,
  },
  'the size of results': {
    most: results('1'.padEnd(16_384)),
    past: [results('1'.padEnd(16_385)), results('1', 4096 * MI)],
    words: /larger than 16 KiB/,
  },
  'the depth of results': { most: nested(32), past: [nested(33), nested(8000)], words: /more than 32 deep/ },
  'a reply from the site': {
    most: reply(`printf '\\0%s\\0%s\\0' "$hpcjob_mark" 1; yes | head -c ${63 * MI}; printf '\\0'`),
    past: [
      reply(`yes | head -c ${65 * MI}`),
      reply('yes'),
      reply(`printf '\\0%s\\0%s\\0' "$hpcjob_mark" 1; yes`),
    ],
    words: /larger than 64 MiB/,
  },
};
