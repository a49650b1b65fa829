import { setTimeout as sleep } from 'node:timers/promises';
import { HANGS, MANY_STEPS, pipeline, SLOW_TAR } from '../support/heavy-tenants.js';
import { API, median, PARKED, repeat, seconds, until } from './harness.js';

const SAMPLES = 5;
const STORED = { artifacts: { paths: ['out'], configMap: true } };

const TOO_WIDE = `[[ $* == *--jobs=* || $* == *--endtime=2* || ! $* =~ --starttime=([^ ]+) ]] ||
  (($(date +%s) - $(date -ud \${BASH_REMATCH[1]} +%s) <= 86400)) || { echo 'Too wide of a date range in query' >&2; exit 1; }
exec $real "$@"`;
const MORE_ROWS =
  '$real "$@" && { [[ $* == *--starttime=* && $* != *$(cat $here/id 2>/dev/null)* ]] || cat $here/${0##*/}.rows 2>/dev/null; true; }';

/** One namespace on the burdened cluster. */
async function tenantOn(bench, cluster) {
  const namespace = await bench.newNamespace();
  const pathOf = (name) => `${API}/namespaces/${namespace}/hpcjobs/${name}`;
  const status = (name, holds) =>
    until(
      `job ${name}`,
      async () => {
        const { status: now = {} } = await bench.client.request({ method: 'GET', path: pathOf(name) });
        return holds(now) && now;
      },
      50,
    );
  const apply = async (spec, metadata = { generateName: 'job-' }) =>
    (await bench.create(`/namespaces/${namespace}/hpcjobs`, 'HpcJob', metadata, { cluster, ...spec }))
      .metadata.name;
  const headers = { 'content-type': 'application/merge-patch+json' };
  const cancel = (name) =>
    bench.client.request({ method: 'PATCH', path: pathOf(name), headers, body: { spec: { cancel: true } } });
  return { apply, status, cancel };
}

const wholeLife = ({ apply, status }) =>
  seconds(async () =>
    status(await apply({ script: 'touch out', ...STORED }), ({ phase }) => phase === 'Succeeded'),
  );

async function cancelling({ apply, status, cancel }) {
  const name = await apply({ script: 'sleep 600' });
  await status(name, ({ phase }) => phase === 'Running');
  return seconds(() => cancel(name).then(() => status(name, ({ phase }) => phase === 'Cancelled')));
}

/** `begin` puts the burden on, and `renew` does so again before each sample. `wrappers` are by the site's command. */
export const BURDENS = {
  steps: {
    what: 'an array with 700,000 steps',
    wrappers: { sacct: MANY_STEPS },
    async renew({ bench, heavy, here }) {
      const name = await heavy.apply({ ...PARKED, array: { indexes: '0-999' } });
      await bench.shell(
        `touch ${here}/${(await heavy.status(name, ({ slurm }) => slurm?.state)).slurm.jobId}`,
      );
      await heavy.cancel(name);
    },
  },
  range: {
    what: 'a job in doubt that is older than MaxQueryTimeRange',
    wrappers: { sacct: TOO_WIDE },
    renew: ({ heavy }) =>
      heavy.apply(PARKED, { generateName: 'doubt-', finalizers: ['hpcjob.dev/slurm-job'] }),
  },
  hang: {
    what: 'an sacct that hangs, for a cancel',
    wrappers: { sacct: HANGS },
    measure: cancelling,
    begin: ({ bench, here }) => bench.shell(`touch ${here}/hang`),
    end: ({ bench, here }) => bench.shell(`rm ${here}/hang`),
  },
  transfers: {
    what: "another namespace's five transfers",
    wrappers: { tar: SLOW_TAR },
    async begin({ heavy }) {
      const names = await repeat(5, () => heavy.apply({ script: 'touch out slow', ...STORED }));
      for (const name of names) await heavy.status(name, ({ reason }) => reason === 'StoringArtifacts');
    },
    end: ({ bench }) => bench.shell('find $SCRATCH/hpcjob -name slow -delete; scancel --me'),
  },
  elements: {
    what: '8,000 ended and 4,000 requeued elements',
    wrappers: { sacct: MORE_ROWS, squeue: MORE_ROWS },
    async begin({ bench, heavy, here }) {
      const name = await heavy.apply({ ...PARKED, array: { indexes: '0-12999' } });
      const { jobId, workDir } = (await heavy.status(name, ({ slurm }) => slurm?.state)).slurm;
      const now = Math.floor(Date.now() / 1000);
      const rows = (first, last, fields) =>
        `seq -f '${jobId}_%.0f|${fields}|${workDir}|' ${first} ${last} | tr '|' '\\037'`;
      const run = (state) =>
        `${state}|0:0|${now - 9}|${now - 8}|${now - 7}|1|10|debug|normal|n1|cpu=1,node=1||00:00`;
      await bench.shell(`cd ${here}; echo ${jobId} > id
        { ${rows(0, 7999, run('COMPLETED'))}; ${rows(8000, 11_999, run('REQUEUED'))}; } > sacct.rows
        ${rows(8000, 11_999, `PENDING|BeginTime|0:0|${now}|N/A|N/A|0:00|10:00|debug|normal||cpu=1,node=1|1|N/A`)} > squeue.rows`);
    },
  },
  pipeline: {
    what: 'a pipeline of 2,000 jobs, at a restart',
    async begin({ bench, heavy }) {
      await bench.sandbox.stopOperator();
      await Promise.all(pipeline().map(({ name, spec }) => heavy.apply(spec, { name })));
      await bench.startOperator();
    },
  },
};

/** The longest that /healthz takes to answer while `work` runs. */
async function withStalls({ sandbox }, work) {
  let [longest, done] = [0, false];
  const watching = (async () => {
    for (; !done; await sleep(20))
      longest = Math.max(
        longest,
        await seconds(() => fetch(`${sandbox.operatorUrl}/healthz`).then((reply) => reply.text())),
      );
  })();
  const result = await work().finally(() => (done = true));
  await watching;
  return [result, longest];
}

async function measureBurden(bench, key, { wrappers = {}, measure = wholeLife, begin, renew, end }) {
  const here = `/scratch/${bench.sandbox.user}/${key}`;
  for (const [command, body] of Object.entries(wrappers)) {
    const input = `#!/bin/bash\nhere=${here} real=/usr/bin/${command}\n${body}\n`;
    await bench.sandbox.exec(['sh', '-c', 'mkdir -p ${0%/*}; cat > $0; chmod 755 $0', `${here}/${command}`], {
      input,
      user: bench.sandbox.user,
    });
  }
  const cluster = await bench.newCluster({ setup: [`export PATH=${here}:$PATH`] });
  const [heavy, bystander] = [await tenantOn(bench, cluster), await tenantOn(bench, cluster)];
  const setting = { bench, heavy, here };
  const usual = median(await repeat(SAMPLES, () => measure(bystander)));
  await begin?.(setting);
  const [times, stall] = await withStalls(bench, () =>
    repeat(SAMPLES, async () => {
      await renew?.(setting);
      return measure(bystander);
    }),
  );
  await end?.(setting);
  await bench.sandbox.kubectl(['delete', 'slurmcluster', cluster]);
  return { [`${key}Delay`]: Math.max(0, Math.max(...times) - usual), [`${key}Stall`]: stall };
}

export async function measureIsolation(bench) {
  const figures = {};
  for (const [key, burden] of Object.entries(BURDENS))
    Object.assign(figures, await measureBurden(bench, key, burden));
  return figures;
}
