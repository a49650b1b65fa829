import { expect, it } from 'vitest';
import { batchManifest } from '../../test/support/batch-jobs.js';
import { aJob } from '../../test/support/builders.js';
import { BATCH_JOB } from '../api/batch-job.js';
import { childOf, inJobsTerms } from './child.js';

function child({ annotations, ...fields }) {
  const job = BATCH_JOB.schema.parse(
    batchManifest({ ...fields, metadata: { ...aJob().metadata, annotations } }),
  );
  return childOf(job, 'job-0a1b2', [0]);
}
const asking = (requests, limits = {}) => ({ container: { resources: { requests, limits } } });
const mounting = (volume, ...mounts) => ({
  pod: { volumes: [{ name: 'v', ...volume }] },
  container: { volumeMounts: mounts.map((mount) => ({ name: 'v', ...mount })) },
});
const fieldRef = (fieldPath) => ({
  container: { env: [{ name: 'A', valueFrom: { fieldRef: { fieldPath } } }] },
});

it.each([
  [{}, { nodes: 1, tasksPerNode: 1, gpus: 0 }],
  [
    asking({ cpu: '1500m', memory: '1Gi' }, { cpu: '8', memory: '2Gi' }),
    { cpusPerTask: 2, memory: '2048Mi' },
  ],
  [asking({ memory: '1G' }, { cpu: '3' }), { cpusPerTask: 3, memory: '954Mi' }],
  [asking({ cpu: '1k', memory: '129e6' }), { cpusPerTask: 1000, memory: '124Mi' }],
  [asking({ memory: '+129E6' }), { memory: '124Mi' }],
  [asking({ memory: '1536Ki' }), { memory: '2Mi' }],
  [asking({}, { 'nvidia.com/gpu': '2' }), { gpusPerNode: 2 }],
  [{ activeDeadlineSeconds: 61 }, { timeLimit: 2 }],
  [{ activeDeadlineSeconds: 600, pod: { activeDeadlineSeconds: 60 } }, { timeLimit: 1 }],
  [{ activeDeadlineSeconds: 60, annotations: { 'hpcjob.dev/time-limit': '2h' } }, { timeLimit: '2h' }],
  [{ pod: { activeDeadlineSeconds: 90 }, annotations: { 'hpcjob.dev/time-limit': '2h' } }, { timeLimit: 2 }],
  [
    { pod: { activeDeadlineSeconds: 9000 }, annotations: { 'hpcjob.dev/time-limit': '2h' } },
    { timeLimit: '2h' },
  ],
])('asks for the resources of case %#', (fields, resources) => {
  expect(child(fields).spec.resources).toMatchObject(resources);
});

it.each([
  [
    { annotations: { 'hpcjob.dev/qos': 'a' }, pod: { nodeSelector: { 'hpcjob.dev/qos': 'b' } } },
    { slurm: { qos: 'b' } },
  ],
  [{ backoffLimit: 0 }, { retry: undefined, array: undefined, suspend: true }],
  [{ backoffLimit: 2 ** 31 - 1, backoffLimitPerIndex: 2 }, { retry: { limit: 2 } }],
  [{}, { container: { privateTmp: true } }],
  [{ activeDeadlineSeconds: 172_800 }, { capTimeLimit: true }],
  [
    { activeDeadlineSeconds: 172_800, annotations: { 'hpcjob.dev/time-limit': '2d' } },
    { capTimeLimit: undefined },
  ],
  [{ backoffLimit: 1000 }, { retry: { limit: 100 } }],
  [{ pod: { securityContext: { runAsUser: 0 } } }, { container: { root: true } }],
  [{ pod: { imagePullSecrets: [{}, { name: 'a' }] } }, { imagePullSecrets: [{ name: 'a', optional: true }] }],
  [fieldRef('metadata.namespace'), { env: [{ name: 'A', value: 'team' }] }],
  [
    mounting({ hostPath: { path: '/data' } }, { mountPath: '/d', subPath: 'a' }),
    { mounts: [{ hostPath: '/data/a' }] },
  ],
  [mounting({ emptyDir: { medium: 'Memory' } }, { mountPath: '/dev/shm' }), { volumes: undefined }],
])('maps case %#', (fields, spec) => {
  expect(child(fields).spec).toMatchObject(spec);
});

it.each([
  [{ podFailurePolicy: { rules: [{}] } }, 'spec.podFailurePolicy'],
  [{ container: { envFrom: [{ secretRef: {} }] } }, 'containers[0].envFrom[0].secretRef.name'],
  [{ container: { env: Array(1025).fill({ name: 'A' }) } }, 'containers[0].env: '],
  [mounting({ emptyDir: {} }, ...Array(97).fill({ mountPath: '/a' })), 'containers[0].volumeMounts: '],
  [
    {
      template: {
        metadata: { annotations: { a: '$'.repeat(100_000) } },
        spec: {
          containers: [
            { image: 'a', env: Array(20).fill(fieldRef("metadata.annotations['a']").container.env[0]) },
          ],
        },
      },
    },
    'env[2].valueFrom',
  ],
  [{ fromALaterRelease: 0 }, 'spec.fromALaterRelease'],
  [{ pod: { initContainers: [{}] } }, 'spec.template.spec.initContainers'],
  [{ pod: { containers: [{ image: 'a' }, { image: 'b' }] } }, 'spec.template.spec.containers[1]'],
  [{ container: { securityContext: { privileged: true } } }, 'containers[0].securityContext.privileged'],
  [{ container: { securityContext: { capabilities: { add: ['SYS_ADMIN'] } } } }, 'capabilities.add'],
  [asking({}, { 'example.org/fpga': '1' }), 'resources.limits[example.org/fpga]'],
  [fieldRef('status.podIP'), 'env[0].valueFrom.fieldRef'],
  [
    mounting({ persistentVolumeClaim: { claimName: 'a' } }, { mountPath: '/d' }),
    'volumes[0].persistentVolumeClaim',
  ],
  [mounting({ emptyDir: {} }, { mountPath: '/a' }, { mountPath: '/b' }), 'volumeMounts[1]'],
  [{ annotations: { 'hpcjob.dev/partiton': 'a' } }, 'did you mean hpcjob.dev/partition?'],
  [{ annotations: { 'hpcjob.dev/nodes': 'two' } }, 'hpcjob.dev/nodes must be a whole number'],
])('refuses case %#, by name', (fields, words) => {
  expect(() => child(fields)).toThrow(words);
});

it('names what it ignores', () => {
  const pod = {
    tolerations: [{}],
    nodeSelector: { pool: 'a' },
    securityContext: { runAsUser: 1000 },
    affinity: {},
  };
  expect(
    child({ pod })
      .ignored.map((field) => field.replace('spec.template.spec.', ''))
      .sort(),
  ).toEqual(['nodeSelector[pool]', 'securityContext.runAsUser', 'tolerations']);
});

it("says that an emptyDir doesn't outlast a restart", () => {
  const { pod, container } = mounting({ emptyDir: {} }, { mountPath: '/state' });
  expect(child({ pod: { restartPolicy: 'OnFailure' } }).ignored).toEqual([]);
  expect(child({ pod: { ...pod, restartPolicy: 'OnFailure' }, container }).ignored).toEqual([
    expect.stringContaining('restartPolicy'),
  ]);
});

it("words an HpcJob's message with the Job's fields", () => {
  expect(inJobsTerms('spec.env[1] is bad; lower resources.timeLimit, or set spec.retry')).toBe(
    'spec.template.spec.containers[0].env[1] is bad; lower the annotation hpcjob.dev/time-limit, or set spec.retry',
  );
  expect(inJobsTerms('spec.mounts[1].hostPath: /a is bad')).toBe(
    'a hostPath in spec.template.spec.volumes: /a is bad',
  );
});
