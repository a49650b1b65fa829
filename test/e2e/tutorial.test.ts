import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { run } from '../sandbox/host/run.js';
import { pluginEnv } from './support/plugin.js';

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
  writeFileSync(join(cwd, 'state'), '');
  const steps = stepsOf(readFileSync('docs/tutorial.md', 'utf8'));
  expect(steps.length).toBeGreaterThan(5);
  for (const { commands, shown } of steps) {
    // Each step gets the variables and the directory that the last one left, as in one terminal.
    const script = `exec 2>&1\n. ${cwd}/state\n${commands}{ export -p; printf 'cd %q' "$PWD"; } > ${cwd}/state`;
    const { stdout } = await run({ argv: ['bash', '-euo', 'pipefail', '-c', script], cwd, env: pluginEnv });
    for (const line of shown) expect(stdout, commands).toMatch(patternOf(line));
  }
});
