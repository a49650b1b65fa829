import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { aJob, aTarget, ATTEMPT } from '../../test/support/builders.js';
import { renderBundle } from './bundle.js';
import { resolveInputs } from './inputs.js';
import { planJob } from './plan.js';

const SECRET = "it's $(A) é";

function filesOf(spec) {
  const plan = planJob(aJob({ expandVariables: true, ...spec }), aTarget());
  const inputs = resolveInputs(plan, () => new Map([['S', Buffer.from(SECRET)]]));
  return renderBundle(plan, inputs, { workDir: '/jobs', attempt: ATTEMPT, name: 'job' }).files;
}

const env = [
  { name: 'A', value: 'a' },
  { name: 'B', value: '$(A)$(C)' },
  { name: 'C', value: 'c' },
];
const envFrom = [{ secretRef: { name: 's' } }];

it.each([
  ['$(A)-$(A)', 'a-a'],
  ['$(B)', 'a$(C)'],
  ['$(S)', SECRET],
  ['$$(A) $$$(A) $$ $A $', '$(A) $a $ $A $'],
  ['$(date +%s $$) $() $(A $$', '$(date +%s $$) $() $(A $'],
  ['é-$(HPCJOB_ARRAY_INDEX)', 'é-7'],
])('gives the payload %s as Kubernetes would', (word, expanded) => {
  const files = filesOf({ command: ['program', word], env, envFrom, array: { indexes: '0-9' } });
  const input = `${files.find(({ path }) => path === 'io/env').content}printf %s "$2"`;
  expect(
    execFileSync('sh', { input, env: { SLURM_ARRAY_TASK_ID: '7', PATH: process.env.PATH } }).toString(),
  ).toBe(expanded);
});

it("keeps a Secret's value out of every file but the environment's", () => {
  const files = filesOf({ image: 'app', command: ['program', '$(S)'], envFrom });
  expect(files.filter(({ content }) => content.includes('$(A) é')).map(({ path }) => path)).toEqual([
    'io/env',
  ]);
});

it('refuses a value that doubles without end', () => {
  const doubling = Array.from({ length: 64 }, () => ({ name: 'A', value: '$(A)$(A)' }));
  expect(() => filesOf({ command: ['true'], env: doubling })).toThrow(
    /spec.env\[\d+\] expands to over 131000 bytes/,
  );
});
