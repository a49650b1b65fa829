// A Pod template, which the API server has checked and filled with defaults.
import { z } from 'zod';
import { Refusal } from './reasons.js';

const strings = z.record(z.string(), z.string()).default({});
const named = z.object({ name: z.string(), optional: z.boolean().optional() });
const keyRef = named.extend({ key: z.string() });
const fileSet = {
  optional: z.boolean().optional(),
  defaultMode: z.int().optional(),
  items: z.array(z.object({ key: z.string(), path: z.string(), mode: z.int().optional() })).optional(),
};

const securityContext = z
  .looseObject({
    runAsUser: z.number().optional(),
    readOnlyRootFilesystem: z.boolean().optional(),
    capabilities: z.looseObject({}).default({}),
  })
  .prefault({});

const container = z.looseObject({
  image: z.string(),
  imagePullPolicy: z.enum(['Always', 'IfNotPresent', 'Never']).optional(),
  command: z.array(z.string()).optional(),
  args: z.array(z.string()).optional(),
  workingDir: z.string().optional(),
  env: z
    .array(
      z.object({
        name: z.string(),
        value: z.string().optional(),
        valueFrom: z
          .looseObject({
            secretKeyRef: keyRef.optional(),
            configMapKeyRef: keyRef.optional(),
            fieldRef: z.object({ fieldPath: z.string() }).optional(),
          })
          .optional(),
      }),
    )
    .max(1024, 'it may have 1024 entries')
    .default([]),
  envFrom: z
    .array(
      z.object({
        prefix: z.string().optional(),
        secretRef: named.optional(),
        configMapRef: named.optional(),
      }),
    )
    .optional(),
  resources: z.looseObject({ requests: strings, limits: strings }).prefault({}),
  volumeMounts: z
    .array(
      z.looseObject({
        name: z.string(),
        mountPath: z.string(),
        subPath: z.string().optional(),
        readOnly: z.boolean().optional(),
      }),
    )
    .max(96, 'it may have 96 entries')
    .default([]),
  securityContext,
});
export type PodContainer = z.infer<typeof container>;

const volume = z.looseObject({
  name: z.string(),
  secret: z.object({ secretName: z.string(), ...fileSet }).optional(),
  configMap: z.object({ name: z.string(), ...fileSet }).optional(),
  emptyDir: z.looseObject({}).optional(),
  hostPath: z.object({ path: z.string() }).optional(),
});
export type PodVolume = z.infer<typeof volume>;

const podTemplate = z.object({
  metadata: z.object({ labels: strings, annotations: strings }).prefault({}),
  spec: z.looseObject({
    containers: z.tuple([container], z.unknown()),
    volumes: z.array(volume).default([]),
    imagePullSecrets: z.array(z.object({ name: z.string().optional() })).optional(),
    nodeSelector: strings,
    activeDeadlineSeconds: z.number().optional(),
    restartPolicy: z.string().optional(),
    securityContext,
  }),
});
export type PodTemplate = z.infer<typeof podTemplate>;

export function readPodTemplate(template: unknown): PodTemplate {
  const { data, error } = podTemplate.safeParse(template);
  if (data) return data;
  const { path = [], message = '' } = error.issues[0] ?? {};
  throw new Refusal(
    'InvalidSpec',
    `spec.template.${z.core.toDotPath(path)}: ${message}; fix it, and create the Job again`,
  );
}
