import { daemons } from '../daemons.js';
import { run, type Command, type Result, type RunOptions } from '../host/run.js';
import type { SiteName } from '../state.js';

export interface ExecOptions extends RunOptions {
  user?: string;
  site?: SiteName;
  /** On the production site: see files as the operator does, through the cache, and not as compute nodes do. */
  cached?: boolean;
}

/** The name under which the site's PID 1 is recorded. When it dies, the kernel ends the whole site. */
export const siteInit = 'site-init';

export const sitePath = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';

/** Wraps a command so that it runs inside the site, with none of the caller's environment but TERM. */
export function onLoginNode(argv: string[], { user = 'root', site, cached }: ExecOptions = {}): Command {
  const pid = daemons.pid(siteInit);
  if (pid === undefined) throw new Error('The sandbox is not up. Start it with: npm run sandbox -- up');
  const enter = ['nsenter', `--target=${pid}`, '--mount', '--pid', '--uts', '--ipc', '--'];
  const production = ['nsenter', `--mount=/run/production/${cached ? 'login' : 'nodes'}`, '--'];
  return {
    argv: [...enter, ...(site === 'production' ? production : []), '/opt/sandbox/as-user.sh', user, ...argv],
    env: { PATH: sitePath, LANG: 'C.UTF-8', TERM: process.env.TERM },
  };
}

export async function exec(argv: string[], options: ExecOptions = {}): Promise<Result> {
  return run(onLoginNode(argv, options), options);
}
