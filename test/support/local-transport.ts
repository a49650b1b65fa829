import { spawn } from 'node:child_process';

/** A transport whose login node is this machine's own shell, to try the site's scripts with no root and no sshd. */
export function localTransport(maxSessions = Infinity) {
  const children = new Set();
  let hangUp;
  return {
    closed: new Promise((resolve) => (hangUp = resolve)),
    close() {
      for (const child of children) child.kill();
      hangUp();
    },
    async open(command) {
      if (children.size >= maxSessions) throw new Error('open failed');
      const child = spawn('sh', ['-c', `exec ${command}`]);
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
