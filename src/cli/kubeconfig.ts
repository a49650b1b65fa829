import { KubeClient } from '../kube/client.js';
import type { Overrides } from '../kube/kubeconfig/choose.js';
import { connectAsKubectl } from '../kube/kubeconfig/connect.js';
import { ConfigError } from '../kube/kubeconfig/files.js';
import { CliError, EXIT } from './exit.js';

export interface KubeFlags extends Overrides {
  kubeconfig?: string;
  /** In milliseconds. */
  requestTimeout?: number;
}

export async function connectWith(flags: KubeFlags): Promise<{ client: KubeClient; namespace: string }> {
  try {
    const { connection, namespace } = await connectAsKubectl(flags);
    // A credential plugin may prompt, and that must come before any request's deadline or any read of the terminal.
    await connection.options(false);
    const headers = { ...connection.headers, 'user-agent': 'kubectl-hpc' };
    return {
      client: new KubeClient({ ...connection, headers, deadlineMs: flags.requestTimeout }),
      namespace,
    };
  } catch (error) {
    throw error instanceof ConfigError ? new CliError(error.message, EXIT.usage) : error;
  }
}
