import { daemons } from './daemons.js';
import { environment, type Environment } from './environment.js';
import type { Result, RunOptions } from './host/run.js';
import { startApiServer } from './kubernetes/control-plane.js';
import { kubectl } from './kubernetes/kubectl.js';
import { operatorPid, operatorUrl, startOperator, stopOperator, type OperatorOptions } from './operator.js';
import { logFile, paths } from './paths.js';
import { images, registryLogin, siteUser, sshPort } from './site/access.js';
import { exec, type ExecOptions } from './site/login-node.js';
import { serviceAt, startSiteService, stopSiteService } from './site/services.js';
import type { SiteName, SlurmVersion, State } from './state.js';

export type Service = 'slurmctld' | 'slurmd-n1' | 'slurmd-n2' | 'slurmdbd' | 'sshd' | 'kube-apiserver';

/** A handle on the running sandbox. It holds no connection and no child, so any process may use one. */
export interface Sandbox {
  /** Which site `ssh`, `exec` and the services are those of. */
  site: SiteName;
  /** Slurm gives whole cores, so this is also the least that a job is billed. */
  threadsPerCore: number;
  /** Whether Slurm holds a job to its memory. */
  limitsMemory: boolean;
  /** Debian builds Slurm 26.05 without it. */
  hasPmix: boolean;
  slurmVersion: SlurmVersion;
  kubeconfig: string;
  operatorKubeconfig: string;
  env: Environment;
  user: string;
  image: string;
  entrypointImage: string;
  /** The same content as `image`, in a registry that asks for `registryLogin`. */
  privateImage: string;
  registryLogin: { username: string; password: string };
  ssh: { host: string; port: number; keyFile: string; knownHostsFile: string };
  operatorUrl: string;
  operatorLog: string;

  /** Runs kubectl as the administrator. */
  kubectl(args: string[], options?: RunOptions): Promise<Result>;
  /** Runs a command on the login node, as root by default. */
  exec(argv: string[], options?: ExecOptions): Promise<Result>;
  /** Stopping sshd or kube-apiserver also cuts their open connections. */
  stopService(name: Service): Promise<void>;
  startService(name: Service): Promise<void>;
  /** Starts dist/main.js as it is, unless the operator runs, and waits for /readyz. */
  startOperator(options?: OperatorOptions): Promise<void>;
  stopOperator(signal?: NodeJS.Signals): Promise<void>;
  operatorPid(): number | undefined;
}

export function sandboxOf(state: State, site: SiteName): Sandbox {
  const production = site === 'production';
  return {
    site,
    threadsPerCore: production ? 2 : 1,
    limitsMemory: production && state.production?.cgroups === true,
    hasPmix: state.slurmVersion !== '26.05',
    slurmVersion: state.slurmVersion,
    kubeconfig: paths.kubeconfig,
    operatorKubeconfig: paths.operatorKubeconfig,
    env: environment(state),
    user: siteUser,
    ...images(state),
    registryLogin,
    ssh: {
      host: '127.0.0.1',
      port: sshPort(state, site),
      keyFile: paths.sshKey,
      knownHostsFile: paths.knownHosts,
    },
    operatorUrl: operatorUrl(state),
    operatorLog: logFile('operator'),
    kubectl,
    exec: (argv, options) => exec(argv, { site, ...options }),
    // On SIGTERM kube-apiserver serves its open watches for another minute.
    stopService: (name) =>
      name === 'kube-apiserver' ? daemons.stop(name, 'SIGKILL') : stopSiteService(serviceAt(site, name)),
    startService: (name) =>
      name === 'kube-apiserver' ? startApiServer(state) : startSiteService(serviceAt(site, name)),
    startOperator: (options) => startOperator(state, options),
    stopOperator,
    operatorPid,
  };
}
