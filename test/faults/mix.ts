import { ROOT, RUNS } from './rig/site.js';

export const RETRIED_CODE = 75;

/** `fails` is how many attempts exit with `code`; in an array only the last index does. */
const KINDS = {
  short: () => ({}),
  long: (random) => ({ seconds: random.between(6, 15) }),
  failing: (random) => ({ fails: 1, code: random.pick([1, 3, 42]) }),
  retried: (random) => ({ fails: random.between(1, 3), code: RETRIED_CODE, retries: 2 }),
  array: (random) => ({ elements: 3, fails: random.between(0, 2), code: RETRIED_CODE, retries: 1 }),
  container: (random) => ({ image: true, fails: random.between(0, 1), code: 3 }),
  services: (random) => ({ services: true, fails: random.between(0, 1), code: 3 }),
  // A quota may turn requeue off, or drop the job between its runs.
  requeued: (_, [ample]) => ({ requeue: true, namespace: ample }),
  unaccounted: (random) => ({
    unaccounted: true,
    fails: random.between(0, 2),
    code: RETRIED_CODE,
    retries: 1,
  }),
  cancelled: (random) => ({ seconds: 12, stop: { by: 'cancel', afterMs: random.between(0, 6000) } }),
  deleted: (random) => ({
    seconds: random.pick([1, 12]),
    stop: { by: 'delete', afterMs: random.between(0, 6000) },
  }),
};

const SHARES = [...Object.keys(KINDS), 'short', 'short', 'short'];
export const PLAIN = { cpus: 1, seconds: 1, fails: 0, code: 0, retries: 0 };

export function planJobs(random, count, [drop, reserve, tight]) {
  return random.deal(SHARES, count).map((kind, at) => ({
    ...PLAIN,
    name: `${kind}-${at}`,
    kind,
    namespace: random.pick([drop, drop, drop, drop, reserve, reserve, reserve, tight]),
    cpus: random.pick([1, 1, 2]),
    seconds: random.between(1, 2),
    ...KINDS[kind](random, [drop]),
  }));
}

/** Passes through every step, for a fault that waits for one. */
export function planBait(number, namespace) {
  return { ...PLAIN, name: `bait-${number}`, kind: 'bait', namespace, stop: { by: 'delete' } };
}

const REQUEUE_ONCE =
  '[ "$SLURM_RESTART_COUNT" ] || { until scontrol requeue $unit; do sleep 1; done; sleep 60; exit 1; }';

/**
 * Plain sh, for the container's sake. `failing` are the indexes that fail, and they leave their results cut short.
 * The simulator reads the first line in place of the rest.
 */
export function payload(
  { seconds, fails, code, requeue, elements = 1, failing = [elements - 1] },
  runs = RUNS,
) {
  return `# ${JSON.stringify({ seconds, fails, code, requeue, failing })}
record() {
  echo "$1 $HPCJOB_NAMESPACE/$HPCJOB_NAME $HPCJOB_ATTEMPT $unit $2 \${SLURM_RESTART_COUNT:-0}" >> ${runs}
}
unit=$SLURM_JOB_ID index=\${SLURM_ARRAY_TASK_ID:-0}
[ -z "$SLURM_ARRAY_JOB_ID" ] || unit=$SLURM_ARRAY_JOB_ID"_"$index
record start -
ln -sfn /home/$USER/canary canary
echo "$unit" | tee out.$index
sleep ${seconds} || exit
${requeue ? REQUEUE_ONCE : ''}
code=0 end=}
[ $HPCJOB_ATTEMPT -le ${fails} ] && case $index in ${failing.join('|')}) code=${code} end= ;; esac
echo "{\\"of\\": \${SLURM_ARRAY_TASK_COUNT:-1}, \\"attempt\\": $HPCJOB_ATTEMPT$end" > $HPCJOB_RESULTS
record end $code
exit $code
`;
}

export function manifestOf(plan, cluster, image) {
  const { name, cpus, elements, retries } = plan;
  return {
    apiVersion: 'hpcjob.dev/v1alpha1',
    kind: 'HpcJob',
    metadata: { name },
    spec: {
      cluster: plan.unaccounted ? `${cluster}-unaccounted` : cluster,
      script: payload(plan),
      resources: { cpusPerTask: cpus, timeLimit: '10m' },
      artifacts: { paths: ['out.*'] },
      ...(plan.image && { image, runtime: 'charliecloud', mounts: [{ hostPath: ROOT, mountPath: ROOT }] }),
      ...(plan.services && { services: [{ name: 'side', script: 'exec sleep 600' }] }),
      ...(plan.requeue && { slurm: { requeue: true } }),
      ...(elements && { array: { indexes: `0-${elements - 1}` } }),
      ...(retries && { retry: { limit: retries, backoffSeconds: 1, exitCodes: [RETRIED_CODE] } }),
    },
  };
}
