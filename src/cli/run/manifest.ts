import { z } from 'zod';
import { API_VERSION, PROJECT_LABEL } from '../../api/names.js';
import { CliError } from '../exit.js';
import { readText } from '../files/text.js';
import { asKubectl, parseYaml } from '../files/yaml.js';

const fields = z.record(z.string(), z.unknown());
type Fields = z.infer<typeof fields>;

/** Only what the flags touch. The API server judges the rest, by the CRD that is installed. */
export const manifestShape = z.looseObject({
  apiVersion: z.string(),
  kind: z.literal('HpcJob', 'must be HpcJob; use kubectl apply for other kinds'),
  metadata: z
    .looseObject({
      name: z.string().optional(),
      generateName: z.string().optional(),
      namespace: z
        .string()
        .regex(/^[a-z0-9-]+$/, "must be a namespace's name")
        .optional(),
      labels: fields.optional(),
      annotations: fields.optional(),
    })
    .default({}),
  spec: z.looseObject({
    env: z.array(fields).optional(),
    resources: fields.optional(),
    slurm: fields.optional(),
    array: fields.optional(),
    artifacts: fields.optional(),
    retry: fields.optional(),
  }),
});
export type Manifest = z.infer<typeof manifestShape>;

/** The operator would take a copy with its notes for a restore, and a GitOps tool would prune one with its marks. */
const NOT_COPIED =
  /(^|\.)(hpcjob\.dev|kubectl\.kubernetes\.io|argoproj\.io|fluxcd\.io|helm\.sh)\/|^app\.kubernetes\.io\/(instance|managed-by)$/;

function copied(marks: Fields = {}): Fields {
  return Object.fromEntries(
    Object.entries(marks).filter(([key]) => key === PROJECT_LABEL || !NOT_COPIED.test(key)),
  );
}

/** A stored job, without its switches and all that the API server, the operator and GitOps tools have added. */
export function asNew({ apiVersion, kind, metadata, spec }: Manifest): Manifest {
  const { name, namespace, labels, annotations } = metadata;
  return {
    apiVersion,
    kind,
    metadata: { name, namespace, labels: copied(labels), annotations: copied(annotations) },
    spec: { ...spec, cancel: undefined, suspend: undefined },
  };
}

export async function readManifest(file: string): Promise<Manifest> {
  const documents = parseYaml(file, await readText(file, false), asKubectl).flatMap(({ value }) =>
    value === null ? [] : [value],
  );
  if (documents.length !== 1)
    throw new CliError(
      `${file} has ${documents.length} objects, and run takes one HpcJob; use kubectl apply for more`,
    );
  const parsed = manifestShape.safeParse(documents[0]);
  if (parsed.success) return 'uid' in parsed.data.metadata ? asNew(parsed.data) : parsed.data;
  const problems = parsed.error.issues.map(
    ({ path, message }) => `${path.join('.') || 'the file'}: ${message}`,
  );
  throw new CliError(`${file} is no HpcJob (${problems.join('; ')}); for a batch script, use --script`);
}

export const blankManifest = (): Manifest => ({
  apiVersion: API_VERSION,
  kind: 'HpcJob',
  metadata: {},
  spec: {},
});

/** With `script`, the words are its arguments. */
export async function withPayload(
  manifest: Manifest,
  script: string | undefined,
  words: string[],
): Promise<Manifest> {
  const args = words.length > 0 ? words : undefined;
  const payload =
    script === undefined
      ? args && { command: args, script: undefined, args: undefined }
      : { command: undefined, script: await readText(script, true), args };
  return { ...manifest, spec: { ...manifest.spec, ...payload } };
}

/** A start for a made-up name, from any text. */
export function namePrefix(text: string): string {
  const words = text.toLowerCase().replace(/[^a-z0-9]+/g, '-');
  return `${words.slice(0, 40).replace(/^-|-$/g, '') || 'job'}-`;
}
