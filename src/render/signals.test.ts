import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { expect, it } from 'vitest';
import { waitFor } from '../../test/sandbox/wait-for.js';
import { readBeside } from './read-beside.js';

const payload = 'trap "exit 75" USR1; echo up; sleep 20 & wait';
const script = `${readBeside('signals.sh', import.meta.url)}
hpcjob_task() { trap : USR1; sh -c '${payload}'; }
hpcjob_relay task`;

it('passes on a warning that comes together with SIGCONT', async () => {
  const relay = spawn('bash', ['-p', '-c', script], { stdio: ['ignore', 'pipe', 'ignore'] });
  const ended = once(relay, 'exit');
  await once(relay.stdout, 'data');
  const isIn = (state) => async () =>
    (await readFile(`/proc/${relay.pid}/stat`, 'utf8')).includes(`) ${state} `);
  await waitFor('the relay to sleep', isIn('S'));
  // A stopped process gets both at once.
  relay.kill('SIGSTOP');
  await waitFor('the relay to stop', isIn('T'));
  relay.kill('SIGUSR1');
  relay.kill('SIGCONT');
  expect((await ended)[0]).toBe(75);
});
