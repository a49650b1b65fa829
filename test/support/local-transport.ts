import { spawn } from 'node:child_process';
import { once } from 'node:events';

/** With whatever it has started. */
function end({ pid }) {
  try {
    process.kill(-pid, 'SIGKILL');
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}

/** A transport whose login node is this machine's own shell, to try the site's scripts with no root and no sshd. */
export function localTransport(maxSessions = Infinity) {
  const children = new Set();
  /** Those whose output something still holds open. */
  const open = new Set();
  let hangUp;
  return {
    closed: new Promise((resolve) => (hangUp = resolve)),
    close() {
      for (const child of children) child.kill();
      hangUp();
    },
    /** Ends every script, also one that a closed session left behind, and waits until their output has closed. */
    async destroy() {
      const closing = [...open].map((child) => once(child, 'close'));
      for (const child of open) {
        end(child);
        for (const output of [child.stdout, child.stderr]) output.unpipe().resume();
      }
      await Promise.all(closing);
    },
    async open(command) {
      if (children.size >= maxSessions) throw new Error('open failed');
      // An outermost bash whose input is a socket takes itself for sshd's, and would run the developer's .bashrc.
      const env = { ...process.env, SHLVL: '2' };
      const child = spawn('sh', ['-c', `exec ${command}`], { detached: true, env });
      open.add(child.once('close', () => open.delete(child)));
      children.add(child);
      child.stdin.on('error', () => undefined);
      const closed = new Promise((resolve) => child.once('exit', resolve)).then(
        () => void children.delete(child),
      );
      return {
        stdin: child.stdin,
        stdout: child.stdout,
        stderr: child.stderr,
        closed,
        close: () => child.kill(),
      };
    },
  };
}
