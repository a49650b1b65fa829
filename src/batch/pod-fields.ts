// Which of a Job's fields are honoured, ignored and refused. docs/batch-jobs.md has the same as a table.
import type { BatchJob } from '../api/batch-job.js';
import type { PodTemplate } from '../api/pod-template.js';
import { checkFields, CONTAINER, type FieldRules, POD, unsupported } from './fields.js';

const words = (text: string): string[] => text.trim().split(/\s+/);

const USE_HPCJOB = 'remove it, or apply an HpcJob';

const JOB: FieldRules = {
  taken: words(`managedBy suspend parallelism completions completionMode backoffLimit backoffLimitPerIndex
    maxFailedIndexes activeDeadlineSeconds ttlSecondsAfterFinished template selector manualSelector podReplacementPolicy`),
  instead: { podFailurePolicy: `${USE_HPCJOB} with retry.exitCodes` },
};

const POD_FIELDS: FieldRules = {
  taken:
    words(`containers volumes imagePullSecrets nodeSelector activeDeadlineSeconds securityContext restartPolicy
    terminationGracePeriodSeconds dnsPolicy schedulerName enableServiceLinks hostNetwork hostIPC hostPID
    shareProcessNamespace serviceAccount os hostUsers`),
  ignored: words(`affinity tolerations topologySpreadConstraints priorityClassName priority preemptionPolicy
    runtimeClassName serviceAccountName automountServiceAccountToken readinessGates`),
  instead: {
    initContainers: `${USE_HPCJOB} with services and startAfter`,
    nodeName: 'choose nodes with the annotation hpcjob.dev/constraint',
    subdomain: 'for processes that talk to each other, use the annotation hpcjob.dev/nodes',
  },
};

const CONTAINER_FIELDS: FieldRules = {
  taken:
    words(`name image imagePullPolicy command args workingDir env envFrom resources volumeMounts securityContext
    ports terminationMessagePath terminationMessagePolicy resizePolicy`),
  ignored: words('readinessProbe stdin stdinOnce tty'),
  instead: { lifecycle: `${USE_HPCJOB} with hooks` },
};

/** A container runs as the site's account, with no privilege, so most of these hold or mean nothing. */
const SECURITY: FieldRules = {
  taken: words(`runAsNonRoot runAsUser readOnlyRootFilesystem capabilities allowPrivilegeEscalation
    fsGroupChangePolicy windowsOptions`),
  ignored:
    words(`runAsGroup supplementalGroups supplementalGroupsPolicy seccompProfile appArmorProfile seLinuxOptions
    seLinuxChangePolicy procMount fsGroup`),
};

function checkSecurity(context: PodTemplate['spec']['securityContext'], parent: string): string[] {
  const path = `${parent}.securityContext`;
  return [
    ...checkFields(context, path, SECURITY),
    ...checkFields(context.capabilities, `${path}.capabilities`, { taken: ['drop'] }),
    ...(context.runAsUser ? [`${path}.runAsUser`] : []),
  ];
}

/** Throws a Refusal for a field that can't be honoured, and gives those that are ignored. */
export function checkJob({ spec }: BatchJob, { spec: pod }: PodTemplate): string[] {
  const [container, ...others] = pod.containers;
  if (spec.completions === undefined && spec.parallelism > 1)
    throw unsupported(
      'spec.parallelism with no spec.completions',
      'set completions to the number of workers',
    );
  if (others.length > 0) throw unsupported(`${POD}.containers[1]`, `${USE_HPCJOB} with services`);
  return [
    ...checkFields(spec, 'spec', JOB),
    ...checkFields(pod, POD, POD_FIELDS),
    ...checkSecurity(pod.securityContext, POD),
    ...checkFields(container, CONTAINER, CONTAINER_FIELDS),
    ...checkSecurity(container.securityContext, CONTAINER),
  ];
}
