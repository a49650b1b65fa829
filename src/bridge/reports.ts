import { SERVICE_STATES, type ServiceStatus } from '../api/hpcjob-status.js';
import type { Batcher } from '../async/batcher.js';
import type { Clock } from '../async/clock.js';
import { quote } from '../render/shell.js';
import { perItem } from './directories.js';
import type { Runner } from './pool.js';

/** The supervisor's report, with one entry for each of `names` whatever it holds. */
export function readReport(text: string, names: string[]): ServiceStatus[] {
  return names.map((name) => {
    const line = text
      .split('\n')
      .slice(0, -1)
      .find((one) => one.startsWith(`${name} `));
    const [, word, restarts = 0, code, nodes] =
      /^\S+ (\w+) (\d{1,9}) (?:-|(\d{1,3})) ([\w. -]{0,200})$/.exec(line ?? '') ?? [];
    return {
      name,
      state: SERVICE_STATES.find((state) => state === word) ?? 'Waiting',
      restarts: Number(restarts),
      exitCode: code === undefined ? undefined : Number(code),
      nodes: nodes?.replaceAll(' ', ','),
    };
  });
}

/** Gives the text of the report in an attempt's directory. */
export function createReportReader(runner: Runner, clock: Clock): Batcher<string, string> {
  return perItem(
    runner,
    { clock },
    (directory, index) => `read_report ${index} ${quote(directory)}`,
    ([encoded = '']) => Buffer.from(encoded, 'base64').toString(),
  );
}
