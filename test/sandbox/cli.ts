import { Command, Option } from 'commander';
import { requireRootOnLinux } from './host/requirements.js';
import { runAttached } from './host/run.js';
import { down, up } from './lifecycle.js';
import { startNodes } from './nodes/cluster.js';
import { say } from './progress.js';
import { onLoginNode } from './site/login-node.js';
import { chosenSite, parseSlurmVersion, type SiteName, siteNames, slurmVersions } from './state.js';

const program = new Command('sandbox')
  .description('Kubernetes, Slurm, sshd and an image registry on loopback; see docs/sandbox.md')
  .enablePositionalOptions();

program
  .command('up')
  .description('start whatever is not running, and apply the manifests')
  .option('--no-operator', 'leave the operator out, to run it with "npm start"')
  .option('--slurm <version>', `${slurmVersions.join(', ')}; also SANDBOX_SLURM`)
  .addOption(
    new Option('--site <name>', 'production adds that site, and its SlurmCluster').choices(siteNames),
  )
  .option('--nodes', 'add a second, empty cluster whose nodes run Pods')
  .action(async (options: { operator: boolean; slurm?: string; site?: SiteName; nodes?: boolean }) => {
    const sandbox = await up({ ...options, slurm: parseSlurmVersion(options.slurm) });
    const operator = options.operator ? `the operator at ${sandbox.operatorUrl}` : 'no operator';
    say(`The sandbox is up, with Slurm ${sandbox.slurmVersion} and ${operator}. To use it: . .sandbox/env`);
    if (!options.nodes) return;
    await startNodes();
    say('For the cluster with nodes, also: export KUBECONFIG=$PWD/.sandbox/nodes.kubeconfig');
  });

program
  .command('exec')
  .description('run a command as root on the login node')
  .addOption(new Option('--site <name>', 'on which site; also SANDBOX_SITE').choices(siteNames))
  .argument('<command...>')
  .passThroughOptions()
  .action(async (argv: string[], { site = chosenSite() }: { site?: SiteName }) => {
    requireRootOnLinux();
    process.exitCode = await runAttached(onLoginNode(argv, { site }));
  });

program
  .command('down')
  .description('end every process and discard all but the logs')
  .action(async () => {
    await down();
    say('The sandbox is down.');
  });

try {
  await program.parseAsync();
} catch (error) {
  say(error instanceof Error ? error.message : String(error));
  process.exitCode = 1;
}
