import { quoteAll } from '../../../src/render/shell.js';
import { installMissing } from '../../sandbox/host/requirements.js';
import { run } from '../../sandbox/host/run.js';
import { waitFor } from '../../sandbox/index.js';
import { unique } from './kube.js';
import { pluginEnv } from './plugin.js';

export const installTmux = () => installMissing({ tmux: 'tmux' });

/** Runs a program in a terminal of 100 by 30, in a tmux server of its own. Its exit code is shown at the end. */
export async function inTerminal(argv, onTestFinished) {
  await installTmux();
  const own = ['tmux', '-f', '/dev/null', '-L', unique('hpcjob')];
  const tmux = (...args) => run({ argv: [...own, ...args], env: { ...pluginEnv, SHELL: '/bin/sh' } });
  await tmux('new-session', '-d', '-x', '100', '-y', '30', `${quoteAll(argv)}; echo "exited with $?"; cat`);
  const close = () => tmux('kill-server').catch(() => undefined);
  onTestFinished(close);
  const screen = async () => (await tmux('capture-pane', '-p', '-J', '-S', '-')).stdout;
  return {
    close,
    press: (key) => tmux('send-keys', key),
    enter: (line) => tmux('send-keys', '-l', `${line}\r`),
    resize: (columns, rows) => tmux('resize-window', '-x', `${columns}`, '-y', `${rows}`),
    shows: (pattern) =>
      waitFor(`${pattern} on the screen`, async () => pattern.test(await screen()), {
        intervalMs: 200,
      }).catch(async (error) => Promise.reject(new Error(`${error.message}\n${await screen()}`))),
  };
}
