import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { promisify } from 'node:util';
import { expect, it, onTestFinished } from 'vitest';
import { LIMITS } from './cases.js';

const HEAP_MI = 96;
/** Buffers lie outside the heap, so the whole process is bounded too. */
const RESIDENT_MI = 400;

it.each(Object.keys(LIMITS))(
  '%s is taken up to its limit and refused past it, in little memory',
  async (input) => {
    const directory = mkdtempSync(`${tmpdir()}/hpcjob-test-`);
    onTestFinished(() => rmSync(directory, { recursive: true }));
    const node = [`--max-old-space-size=${HEAP_MI}`, '--expose-gc', '--import=tsx'];
    const { stdout } = await promisify(execFile)(process.execPath, [
      ...node,
      'test/limits/child.ts',
      input,
      directory,
    ]);

    const { past, words } = LIMITS[input];
    const { outcomes, residentMi } = JSON.parse(stdout);
    expect(outcomes).toEqual(['taken', ...past.map(() => expect.stringMatching(words))]);
    expect(residentMi).toBeLessThan(RESIDENT_MI);
  },
);
