import { parse, TomlError } from 'smol-toml';
import { z } from 'zod';
import { decodeText, FileError, MIB, readBytes } from '../files/text.js';

const namespace = z.string().regex(/^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/, "must be a namespace's name");

// The runner writes this path into its scripts, so nothing at the site could expand a variable in it.
const directory = z
  .string()
  .regex(
    /^(\/(?!\.\.?(\/|$))[\w.+@-]+)+\/?$/,
    'must be an absolute path at the site, with no spaces or variables',
  );

const rule = z.strictObject({
  projects: z.array(z.union([z.int(), z.string()], "must be a project's id or path")).min(1),
  users: z.array(z.int("must be a user's numeric id")).optional(),
  owner: z.string().min(1, "must be a Kubernetes user's name").optional(),
  namespace,
  builds_dir: directory,
  cluster: z.string().optional(),
  image_pull_secrets: z.array(z.string()).optional(),
});
export type Rule = z.infer<typeof rule>;

export const pullPolicy = z.enum(['always', 'if-not-present', 'never']);

const stageDefaults = z.strictObject({ image: z.string().optional(), parameters: z.string().optional() });

const config = z.strictObject({
  allow: z.array(rule, 'must be one or more [[allow]] tables').min(1),
  job: stageDefaults.extend({ pull_policy: pullPolicy.optional() }).default({}),
  helper: stageDefaults.default({}),
});
export type Config = z.infer<typeof config>;

export function parseConfig(file: string, text: string): Config {
  try {
    return config.parse(parse(text));
  } catch (error) {
    if (error instanceof TomlError) throw new FileError(file, `line ${error.line} is not valid TOML`);
    if (!(error instanceof z.ZodError)) throw error;
    const problems = error.issues.map(
      ({ path, message }) => `${z.core.toDotPath(path) || 'the file'}: ${message}`,
    );
    throw new FileError(file, problems.join('; '));
  }
}

export async function readConfig(file: string): Promise<Config> {
  return parseConfig(file, decodeText(file, await readBytes(file, MIB), true));
}
