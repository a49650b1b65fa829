import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { answersOk } from '../sandbox/host/answers-ok.js';
import { choosePorts } from '../sandbox/host/ports.js';
import { waitFor } from '../sandbox/index.js';
import { buildModuleTool } from '../sandbox/tools/go-build.js';

/** gofakes3 on loopback, with the bucket `datasets` in memory. It takes any key. */
export async function startS3() {
  const program = await buildModuleTool('github.com/johannesboyne/gofakes3/cmd/gofakes3');
  const { s3: port } = await choosePorts(['s3']);
  const child = spawn(
    program,
    ['-host', `127.0.0.1:${port}`, '-backend', 'memory', '-initialbucket', 'datasets', '-quiet'],
    { stdio: 'ignore' },
  );
  const endpoint = `http://127.0.0.1:${port}`;
  await waitFor('the S3 server', () => answersOk(`${endpoint}/datasets`));
  const url = (key) => `${endpoint}/datasets/${key.split('/').map(encodeURIComponent).join('/')}`;
  return {
    endpoint,
    async put(key, body) {
      const response = await fetch(url(key), { method: 'PUT', body });
      if (!response.ok) throw new Error(`PUT ${key}: ${response.status}`);
    },
    async get(key) {
      const response = await fetch(url(key));
      return response.ok ? Buffer.from(await response.arrayBuffer()) : undefined;
    },
    /** A frozen server takes connections, and answers none until it is thawed. */
    freeze: () => child.kill('SIGSTOP'),
    thaw: () => child.kill('SIGCONT'),
    async stop() {
      child.kill('SIGKILL');
      await once(child, 'exit');
    },
  };
}
