import { cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { run } from '../sandbox/host/run.js';
import { sandbox } from './support/kube.js';

/** Each `sh` block of the page, with the `text` block that shows its output, if one follows. */
function stepsOf(page) {
  const steps = [];
  for (const [, language, text] of page.matchAll(/^```(sh|text)\n(.*?)^```$/gms)) {
    if (language === 'sh') steps.push({ commands: text, shown: [] });
    else steps.at(-1).shown = text.trimEnd().split('\n');
  }
  return steps;
}

/** In the page, … stands for what varies. */
const patternOf = (line) =>
  new RegExp(
    line
      .replace(/[.*+?^${}()|[\]\\]/g, '\\$&')
      .replaceAll('…', '.*')
      .replace(/ +/g, ' +'),
  );

it('the tutorial works as it is written', async () => {
  const cwd = mkdtempSync(join(tmpdir(), 'tutorial-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  cpSync('examples', join(cwd, 'examples'), { recursive: true });
  const steps = stepsOf(readFileSync('docs/tutorial.md', 'utf8'));
  expect(steps.length).toBeGreaterThan(5);
  for (const { commands, shown } of steps) {
    const { stdout } = await run({
      argv: ['bash', '-euo', 'pipefail', '-c', `exec 2>&1\n${commands}`],
      cwd,
      env: sandbox.env,
    });
    for (const line of shown) expect(stdout, commands).toMatch(patternOf(line));
  }
});
