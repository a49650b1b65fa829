import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { describe, expect, it } from 'vitest';

const run = (program, args) =>
  new Promise((resolve) => {
    const env = { ...process.env, KUBECONFIG: 'test/support/no-cluster.kubeconfig' };
    execFile(program, args, { env }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });
const NODE = [process.execPath, '--import=tsx', 'src/cli/main.ts'];
const plugin = (...args) => run(NODE[0], [...NODE.slice(1), ...args]);

describe.concurrent('kubectl-hpc', () => {
  it.each([
    [['logs'], 2, "missing required argument 'job'"],
    [['logs', 'a', '--tail=x'], 2, 'whole number'],
    [['logs', 'a', '--context=nope'], 2, 'no context "nope"'],
    [['cp', './local', 'a:b'], 2, 'no file "./local" to copy into the job'],
    [['\x1b[2J'], 2, "unknown command '\\u001b[2J'"],
    [['run', '--memory=4'], 125, 'Give it a unit'],
    [['run', '--retries=x'], 125, 'whole number'],
    [['run', '--nodes=x', '--', 'true'], 125, "can't read --nodes=x"],
    [['run', '--cpus', '2', '--', 'true'], 125, 'Use --cpus-per-task'],
    [['run', '--cluster', 'alps', '--', 'true'], 125, '--slurm-cluster'],
    [['run', 'examples/convert/train.sbatch'], 125, '--script examples/convert/train.sbatch'],
    [['run', '--site-dir', 'project', 'a.sh'], 125, 'Start it with /'],
    [['exec', 'a', 'ls'], 125, 'put the command after --'],
    [['port-forward', 'a', '80:http'], 2, 'LOCAL:PORT'],
    [['run', 'head', '-n', '3'], 125, 'put -- before'],
  ])('%j exits %i', async (args, code, words) => {
    expect(await plugin(...args)).toMatchObject({ code, stderr: expect.stringContaining(words) });
  });

  it.for([
    [403, 3],
    [503, 4],
  ])(
    "sends kubectl's flags, and turns status %i into exit code %i",
    async ([status, code], { onTestFinished }) => {
      const requests = [];
      const server = createServer((request, response) => {
        requests.push({ url: request.url, ...request.headersDistinct });
        response.writeHead(status).end(JSON.stringify({ message: 'no\x1b[2J' }));
      });
      await once(server.listen(0, '127.0.0.1'), 'listening');
      onTestFinished(() => void server.close());
      const flags = [
        '--token=t',
        '--as=ann',
        '--as-group=x',
        '--as-group=y',
        '--insecure-skip-tls-verify',
        '-n',
        'vision',
      ];
      const result = await plugin(
        'cancel',
        'hj/a',
        `--server=http://127.0.0.1:${server.address().port}`,
        ...flags,
      );
      expect(result).toMatchObject({ code, stderr: 'error: no\\u001b[2J\n' });
      expect(requests).toMatchObject([
        {
          url: expect.stringContaining('/namespaces/vision/hpcjobs/a?'),
          authorization: ['Bearer t'],
          'impersonate-user': ['ann'],
          'impersonate-group': ['x', 'y'],
        },
      ]);
    },
  );

  it.each([
    [['lo'], /^logs\t.*\n:4\n$/],
    [['-n', 'logs', 'usage', '--by', 'n'], /^namespace\n:4\n$/],
    [['usage', '--output=c'], /^csv\n:4\n$/],
    [['logs', '--ta'], /^--tail\t.*\n:4\n$/],
    [['run', '-f', ''], /^:0\n$/],
    [['logs', ''], /^:4\n$/],
  ])('completes %j', async (words, expected) => {
    expect((await plugin('__complete', ...words)).stdout).toMatch(expected);
  });

  it('completes in bash', async () => {
    const script = `kubectl-hpc() { ${NODE.join(' ')} "$@"; }; source <(kubectl-hpc completion bash)
      COMP_LINE='kubectl-hpc usage --by=p'; COMP_POINT=\${#COMP_LINE}; _kubectl_hpc; echo "\${COMPREPLY[@]}"`;
    expect((await run('bash', ['-c', script])).stdout).toBe('project partition\n');
  });
});
