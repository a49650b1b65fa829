import { type Command, InvalidArgumentError } from 'commander';
import type { Connect } from './connect.js';
import type { Call } from './gitlab/driver.js';
import { examples, note, say } from './output.js';

function parsePort(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError('Use a number up to 65535; 0 takes a free port.');
}

function addDashboard(program: Command, connect: Connect): void {
  program
    .command('dashboard')
    .description("serve a page of the namespace's jobs, logs, quota and use, on this machine")
    .option('--port <port>', 'the port on 127.0.0.1 (default: a free one)', parsePort)
    .addHelpText('after', examples('dashboard -n vision', 'dashboard --port 8080'))
    .action(async ({ port = 0 }: { port?: number }) => {
      const [{ client, namespace }, { DashboardData }, { serveDashboard }] = await Promise.all([
        connect(),
        import('./dashboard/data.js'),
        import('./dashboard/server.js'),
      ]);
      const data = new DashboardData(client, namespace);
      // A kubeconfig that doesn't work is better told here than on the page.
      await data.jobs();
      const { url } = await serveDashboard(data, port);
      note('Open this address, and keep it to yourself. Ctrl-C ends the dashboard.');
      say(url);
    });
}

function addGitlabExecutor(program: Command, connect: Connect): void {
  const executor = program
    .command('gitlab-executor')
    .description("a driver for GitLab Runner's custom executor, which runs CI jobs as HpcJobs")
    .requiredOption('--config <file>', "the driver's configuration, in TOML")
    .addHelpText('after', examples('gitlab-executor --config /etc/gitlab-runner/hpc.toml prepare'));
  const drive = async (call: Call): Promise<void> =>
    (await import('./gitlab/driver.js')).drive(call, executor.opts<{ config: string }>().config, connect);

  executor
    .command('config')
    .description('tell the runner where the build and the cache lie at the site')
    .action(() => drive({ is: 'config' }));
  executor
    .command('prepare')
    .description('check the job, and make its build directory')
    .action(() => drive({ is: 'prepare' }));
  executor
    .command('run')
    .description("run one of the runner's scripts, and stream its log")
    .argument('<script>')
    .argument('<stage>')
    .action((script: string, stage: string) => drive({ is: 'run', script, stage }));
  executor
    .command('cleanup')
    .description('stop what still runs, and remove the build directory')
    .action(() => drive({ is: 'cleanup' }));
}

/** The commands that serve a browser or a CI runner. */
export function addServiceCommands(program: Command, connect: Connect): void {
  addDashboard(program, connect);
  addGitlabExecutor(program, connect);
}
