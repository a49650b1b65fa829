import { posix } from 'node:path';
import { z } from 'zod';
import { FileError, MIB, readBytes } from '../files/text.js';
import { type Config, pullPolicy, type Rule } from './config.js';

/** The CI job is at fault, and trying it again would change nothing. */
export class BuildFailure extends Error {
  constructor(
    message: string,
    readonly exitCode?: number,
  ) {
    super(message);
  }
}

/** GitLab writes `id` and `job_info`. A pipeline can set any of `variables`, so no decision rests on them. */
const jobResponse = z.object({
  id: z.int(),
  token: z.string().optional(),
  job_info: z.object({
    project_id: z.int(),
    project_full_path: z.string().optional(),
    user_id: z.int().optional(),
  }),
  runner_info: z.object({ timeout: z.int().optional() }).nullish(),
  image: z.object({ name: z.string().optional(), pull_policy: z.array(pullPolicy).nullish() }).nullish(),
  credentials: z
    .array(
      z.object({
        type: z.string(),
        url: z.string(),
        username: z.string().nullish(),
        password: z.string().nullish(),
      }),
    )
    .nullish(),
  services: z.array(z.unknown()).nullish(),
  variables: z.array(z.object({ value: z.string().nullish(), masked: z.boolean().optional() })).nullish(),
});
export type JobResponse = z.infer<typeof jobResponse>;

export async function readJobResponse(file: string): Promise<JobResponse> {
  const text = (await readBytes(file, 16 * MIB)).toString();
  try {
    return jobResponse.parse(JSON.parse(text));
  } catch {
    // A parser's message would quote the job's token.
    throw new FileError(file, "it is not GitLab's job response, with id and job_info.project_id");
  }
}

/** One CI job, and the terms on which it runs. */
export interface Build {
  config: Config;
  rule: Rule;
  response: JobResponse;
  /** At the site. All of the project's builds and its cache lie in it. */
  projectDir: string;
  directory: string;
  image?: string;
  dockerAuthConfig: string;
  parameters: string;
  afterScriptParameters: string;
}

function coversProject(
  project: number | string,
  { project_id, project_full_path = '' }: JobResponse['job_info'],
): boolean {
  if (typeof project === 'number') return project === project_id;
  const [pattern, path] = [project.toLowerCase(), project_full_path.toLowerCase()];
  return (
    pattern === '*' ||
    (pattern.endsWith('/*') ? path.startsWith(pattern.slice(0, -1)) : path !== '' && pattern === path)
  );
}

/** Throws a BuildFailure for a project or a user that the configuration doesn't allow. */
export function buildOf(config: Config, response: JobResponse, env: NodeJS.ProcessEnv): Build {
  const { job_info: info, id } = response;
  const rule = config.allow.find(
    ({ projects, users }) =>
      projects.some((project) => coversProject(project, info)) &&
      (users?.some((user) => user === info.user_id) ?? true),
  );
  if (!rule) {
    const who = info.user_id ? `user ${info.user_id}` : "a user that GitLab didn't name";
    throw new BuildFailure(
      `this runner takes no jobs of project ${info.project_id} from ${who}; ask its administrator for an [[allow]] rule`,
    );
  }
  const projectDir = posix.join(rule.builds_dir, String(info.project_id));
  return {
    config,
    rule,
    response,
    projectDir,
    directory: `${projectDir}/${id}`,
    // The variable has the image with its own variables expanded.
    image: env.CUSTOM_ENV_CI_JOB_IMAGE || response.image?.name || config.job.image,
    parameters: env.CUSTOM_ENV_SCHEDULER_PARAMETERS ?? '',
    afterScriptParameters: env.CUSTOM_ENV_AFTER_SCRIPT_PARAMETERS ?? '',
    dockerAuthConfig: env.CUSTOM_ENV_DOCKER_AUTH_CONFIG ?? '',
  };
}
