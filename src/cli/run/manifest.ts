import { basename } from 'node:path';
import { z } from 'zod';
import { API_VERSION, PROJECT_LABEL } from '../../api/names.js';
import { CliError } from '../exit.js';
import { readText } from '../files/text.js';
import { asKubectl, parseYaml } from '../files/yaml.js';
import type { LaunchFlags, SpecFlags } from './flags.js';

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

async function readManifest(file: string): Promise<Manifest> {
  const documents = parseYaml(file, await readText(file, false), asKubectl).flatMap(({ value }) =>
    value === null ? [] : [value],
  );
  if (documents.length !== 1)
    throw new CliError(
      `${file} has ${documents.length} objects, and run takes one HpcJob; use kubectl apply for more`,
    );
  const parsed = manifestShape.safeParse(documents[0]);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map(
    ({ path, message }) => `${path.join('.') || 'the file'}: ${message}`,
  );
  throw new CliError(`${file} is no HpcJob (${problems.join('; ')}); for a batch script, use --script`);
}

function over(base: Fields | undefined, changes: Fields): Fields | undefined {
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  return given.length > 0 ? { ...base, ...Object.fromEntries(given) } : base;
}

function variable(text: string): { name: string; value: string } {
  const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined) throw new CliError(`--env: write "${text}" as NAME=VALUE`);
  return { name, value };
}

async function payloadOf({ script }: SpecFlags, words: string[]): Promise<Fields> {
  const args = words.length > 0 ? words : undefined;
  if (script !== undefined) return { command: undefined, script: await readText(script, true), args };
  return args ? { command: args, script: undefined, args: undefined } : {};
}

/** A start for a made-up name, from any text. */
export function namePrefix(text: string): string {
  const words = text.toLowerCase().replace(/[^a-z0-9]+/g, '-');
  return `${words.slice(0, 40).replace(/^-|-$/g, '') || 'job'}-`;
}

export async function manifestFor(
  flags: SpecFlags & Pick<LaunchFlags, 'name'>,
  words: string[],
): Promise<Manifest> {
  const {
    filename,
    script,
    image,
    nodes,
    tasks,
    cpusPerTask,
    memory,
    gpus,
    gpuType,
    partition,
    account,
    qos,
  } = flags;
  if ((filename ?? script ?? image ?? words[0]) === undefined)
    throw new CliError('nothing to run; give a command after --, or --script, --image or --filename');
  const blank: Manifest = { apiVersion: API_VERSION, kind: 'HpcJob', metadata: {}, spec: {} };
  const { metadata, spec, ...rest } = filename === undefined ? blank : await readManifest(filename);
  const name = flags.name ?? metadata.name;
  const prefix =
    metadata.generateName ?? namePrefix(basename(script ?? words[0] ?? filename ?? '').replace(/\.\w+$/, ''));
  const env = [...(spec.env ?? []), ...(flags.env ?? []).map(variable)];
  const { slurmCluster: cluster, runtime, ttl: ttlSecondsAfterFinished } = flags;
  return {
    ...rest,
    metadata: {
      ...metadata,
      name,
      generateName: name === undefined ? prefix : undefined,
      labels: over(metadata.labels, { [PROJECT_LABEL]: flags.project }),
    },
    spec: {
      ...over(spec, { cluster, image, runtime, ttlSecondsAfterFinished }),
      ...(cluster !== undefined && { clusterSelector: undefined }),
      ...(await payloadOf(flags, words)),
      env: flags.env ? [...new Map(env.map((one) => [one.name, one])).values()] : spec.env,
      resources: over(spec.resources, {
        nodes,
        tasks,
        cpusPerTask,
        memory,
        gpus,
        gpuType,
        timeLimit: flags.time,
      }),
      slurm: over(spec.slurm, { partition, account, qos }),
      array: over(spec.array, { indexes: flags.array }),
      artifacts: over(spec.artifacts, { paths: flags.artifact }),
      retry: over(spec.retry, { limit: flags.retries }),
    },
  };
}
