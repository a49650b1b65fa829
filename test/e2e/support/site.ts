import { readRuns, SACCT } from '../../faults/judge/evidence.js';
import { waitFor } from '../../sandbox/index.js';
import { sandbox, unique } from './kube.js';

/** Runs a shell line on the login node, as the login account by default, and gives its output. */
export async function shell(line, user = sandbox.user) {
  return (await sandbox.exec(['bash', '-c', line], { user })).stdout.trim();
}

/** The same in the operator's view of the files, which on the production site is behind a cache. */
export const shellAsOperator = (line) =>
  sandbox.exec(['bash', '-c', line], { user: sandbox.user, cached: true });

export async function exists(path) {
  return (await sandbox.exec(['test', '-e', path], { check: false })).code === 0;
}

export function appears(path) {
  return waitFor(path, () => exists(path), { intervalMs: 200 });
}

export async function scratch(user = sandbox.user) {
  const directory = `/scratch/${user}/${unique('test')}`;
  await shell(`mkdir ${directory}`, user);
  return directory;
}

/** A payload that records each of its runs outside the job directory, and then waits until it is let go. */
export async function gatedPayload(user = sandbox.user) {
  const directory = await scratch(user);
  return {
    directory,
    script: `ln -sfn /scratch/${user}/canary $HPCJOB_DIR/canary; echo $SLURM_JOB_ID >> ${directory}/runs; echo started; until [ -e ${directory}/go ]; do sleep 0.2; done`,
    started: () => appears(`${directory}/runs`),
    letGo: () => shell(`touch ${directory}/go`, user),
    runs: async () =>
      (await shell(`cat ${directory}/runs 2>/dev/null || true`, user)).split('\n').filter(Boolean),
  };
}

/** Injects a fault: gives a setup line that puts `body` in place of one of Slurm's commands. */
export async function wrapCommand(command, body) {
  const directory = await scratch();
  await sandbox.exec(['sh', '-c', 'cat > $0 && chmod 755 $0', `${directory}/${command}`], {
    input: `#!/bin/bash\nhere=${directory}\nreal=/usr/bin/${command}\n${body}\n`,
  });
  return { directory, setup: `export PATH=${directory}:$PATH` };
}

export function queueField(id, format, setup = ':') {
  return shell(`${setup}; squeue -h -t all -o '%i ${format}' | sed -n 's/^${id} //p'`);
}

export function leavesQueue(id, setup = ':') {
  return waitFor(`job ${id} to leave squeue`, async () => (await queueField(id, '%T', setup)) === '', {
    intervalMs: 500,
  });
}

/** Accounting's runs whose WorkDir contains `text`, asked for with no code of the operator's. */
export async function accountedRuns(text) {
  return readRuns(await shell(SACCT, 'root')).filter(({ workDir }) => workDir.includes(text));
}

/** Fails the node of a running job: Slurm marks it down, and the job's processes there die. Gives its revival. */
export async function failNode(node, slurmId) {
  const pids = await shell(
    `SLURMD_NODENAME=${node} scontrol listpids ${slurmId} | awk 'NR > 1 && $1 > 1 { print $1 }'`,
    'root',
  );
  await shell(
    `scontrol update nodename=${node} state=down reason=test; kill -KILL ${pids.replaceAll('\n', ' ')} || true`,
    'root',
  );
  return async () => {
    await shell(`scontrol update nodename=${node} state=resume || true`, 'root');
    await waitFor(
      `${node} to be back`,
      async () => /^(idle|mix|alloc)$/.test(await shell(`sinfo -h -p debug -n ${node} -o %t`)),
      { intervalMs: 500 },
    );
  };
}

/** Takes back into service the nodes that a test has drained. */
export async function resumeNodes() {
  await shell(
    'for node in $(sinfo -hN -t drain -o %N | sort -u); do scontrol update nodename=$node state=resume; done',
    'root',
  );
}
