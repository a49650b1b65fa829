/** One submission of one HpcJob. Its Slurm job's WorkDir spells this. */
export interface Attempt {
  installation: string;
  cluster: string;
  namespace: string;
  uid: string;
  number: number;
}

export function attemptKey({
  namespace,
  uid,
  number,
}: Pick<Attempt, 'namespace' | 'uid' | 'number'>): string {
  return `${namespace}/${uid}/${number}`;
}

/** `chosen` is the job's own name for it. Nothing depends on the name. */
export function slurmJobName(attempt: Attempt, prefix: string, chosen: string | undefined): string {
  const { installation, namespace, uid, number } = attempt;
  const name = chosen ?? `hpcjob.${installation}.${namespace}.${uid}.${number}`;
  return name.startsWith(prefix) ? name : prefix + name;
}

/** Where one installation keeps what it has for one SlurmCluster. */
export function clusterDirectory(
  workDir: string,
  { installation, cluster }: Pick<Attempt, 'installation' | 'cluster'>,
): string {
  return `${workDir}/${installation}/${cluster}`;
}

export function attemptDirectory(workDir: string, attempt: Attempt): string {
  return `${clusterDirectory(workDir, attempt)}/${attemptKey(attempt)}`;
}

/** The attempt that a Slurm job's WorkDir spells, under whichever workDir the cluster had at the time. */
export function parseAttemptDirectory(path: string): Attempt | undefined {
  const match = /\/([a-z0-9-]+)\/([a-z0-9.-]+)\/([a-z0-9-]+)\/([0-9a-f-]{36})\/([1-9]\d{0,5})$/.exec(path);
  if (!match) return undefined;
  const [, installation = '', cluster = '', namespace = '', uid = '', number] = match;
  return { installation, cluster, namespace, uid, number: Number(number) };
}

/** The workDir that an attempt's directory lies under. */
export function workDirOf(directory: string): string | undefined {
  return parseAttemptDirectory(directory) && directory.split('/').slice(0, -5).join('/');
}
