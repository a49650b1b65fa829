import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { expect, it, onTestFinished } from 'vitest';
import { patchedCopy } from './sabotage.js';

function patch(pattern) {
  const root = mkdtempSync(`${tmpdir()}/hpcjob-test-`);
  onTestFinished(() => rmSync(root, { recursive: true }));
  mkdirSync(`${root}/dist`);
  writeFileSync(`${root}/dist/main.js`, 'one two two');
  patchedCopy(`${root}/dist`, `${root}/copy`, [['main.js', pattern, 'none']]);
  return ['dist', 'copy'].map((name) => readFileSync(`${root}/${name}/main.js`, 'utf8'));
}

it('patches the copy and not the build', () => {
  expect(patch(/one/)).toEqual(['one two two', 'none two two']);
});

it.each([/three/, /two/])('refuses the patch %s, which has no single place', (pattern) => {
  expect(() => patch(pattern)).toThrow(/update the patch/);
});
