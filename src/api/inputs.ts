import { z } from 'zod';
import { atMostOne, cel, matching, objectName, sitePath, text } from './fields.js';

const optional = z.boolean().optional().describe('Run without it when it is missing, rather than wait.');

const objectRef = z.object({ name: objectName.describe("Its name, in the job's namespace."), optional });
const keyRef = objectRef.extend({ key: text(253).describe('The key to read.') });

const valueFrom = z
  .object({
    secretKeyRef: keyRef.optional().describe('A key of a Secret. Its value is masked in status.'),
    configMapKeyRef: keyRef.optional().describe('A key of a ConfigMap.'),
  })
  .meta({
    description: 'Where to read the value when the job is submitted.',
    ...cel({
      rule: 'has(self.secretKeyRef) != has(self.configMapKeyRef)',
      message: 'set exactly one of secretKeyRef and configMapKeyRef',
    }),
  });
export type ValueFrom = z.infer<typeof valueFrom>;

export const VARIABLE_NAME = '^[A-Za-z_][A-Za-z0-9_]*$';
export const variableName = matching(
  256,
  VARIABLE_NAME,
  'must be letters, digits and _, and not start with a digit',
);

export const envVar = z
  .object({
    name: variableName.describe("The variable's name."),
    value: text(131_000)
      .optional()
      .describe('Its value, taken literally unless spec.expandVariables is set.'),
    valueFrom: valueFrom.optional(),
  })
  .meta(cel(atMostOne('value', 'valueFrom')));

export const envSource = z
  .object({
    prefix: variableName.optional().describe('Put before each key.'),
    secretRef: objectRef.optional().describe('A Secret. Its values are masked in status.'),
    configMapRef: objectRef.optional().describe('A ConfigMap.'),
  })
  .meta(
    cel({
      rule: 'has(self.secretRef) != has(self.configMapRef)',
      message: 'set exactly one of secretRef and configMapRef',
    }),
  );

export const innerPath = text(1024).meta(
  cel({
    rule: "self != '' && !self.matches(r'^/|(^|/)[.][.](/|$)')",
    message: 'must be relative to the job directory, with no ".." in it',
  }),
);

const mode = z.int().min(0).max(0o777).optional();

export const file = z
  .object({
    path: innerPath.describe('Where the file goes, relative to the job directory.'),
    content: text(1_048_576).optional().describe("The file's text, byte for byte."),
    valueFrom: valueFrom.optional(),
    mode: mode.describe('Permission bits, such as 0755. Default: 0600.'),
  })
  .meta(
    cel({
      rule: 'has(self.content) != has(self.valueFrom)',
      message: 'set exactly one of content and valueFrom',
    }),
  );

const mountPath = matching(
  4096,
  '^(/[^[:cntrl:]]|~|[$][{]?(HOME|SCRATCH))[^[:cntrl:]]*$',
  'must be an absolute path other than /, or start with ~, $HOME or $SCRATCH',
);

export const mount = z.object({
  hostPath: sitePath.describe('A path at the site. It may use $HOME, $USER and $SCRATCH.'),
  mountPath: mountPath.describe('Where it appears in the container. It may use the same variables.'),
  readOnly: z.boolean().optional().describe('Mount it read-only.'),
});
export type Mount = z.infer<typeof mount>;

const item = z.object({
  key: keyRef.shape.key,
  path: text(1024).min(1).describe("The file's path in the volume."),
  mode: mode.describe("Permission bits. Default: the volume's."),
});

export const volume = z
  .object({
    mountPath: mountPath.describe('Where it appears in the container.'),
    secretRef: objectRef.optional().describe('A Secret, with a read-only file for each key.'),
    configMapRef: objectRef.optional().describe('A ConfigMap, with a read-only file for each key.'),
    items: z.array(item).max(256).optional().describe('Only these keys, at these paths.'),
    subPath: text(1024).min(1).optional().describe('Mount only this file or directory of it.'),
    mode: mode.describe("The files' permission bits. Default: 0600."),
  })
  .meta(
    cel(atMostOne('secretRef', 'configMapRef'), {
      rule: 'has(self.secretRef) || has(self.configMapRef) || !(has(self.items) || has(self.subPath) || has(self.mode))',
      message: 'items, subPath and mode need secretRef or configMapRef',
    }),
  );
export type Volume = z.infer<typeof volume>;
