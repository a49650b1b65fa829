// What a job will do otherwise than it would under sbatch. Each is a guess from its text, and so only ever a note.
import { posix } from 'node:path';
import type { HpcJobSpec } from '../api/hpcjob.js';
import type { Request } from '../slurm/request.js';
import { namesJobDirectory, withoutJobDirectory } from './layout.js';
import { commandsIn, neededFiles } from './needed-files.js';
import { isSitePath } from './site-path.js';

const MAX_NAMED = 3;

function commandsOf({ script, command = [], args = [] }: HpcJobSpec): string[][] {
  if (script !== undefined) return /^#!(?![^\n]*sh\b)/.test(script) ? [] : commandsIn(script);
  const words = [...command, ...args].slice(0, 256);
  const [program = '', option = '', line = ''] = words;
  if (/sh$/.test(program) && /^-\w*c$/.test(option)) return commandsIn(line);
  return command.length > 0 ? [words] : [];
}

/** The paths that a job seems to need in its directory, and that neither its spec nor the files and links `sent` have. */
export function missingFiles(spec: HpcJobSpec, sent: string[] = [], commands = commandsOf(spec)): string[] {
  const { files = [], stageIn = [], submitDir, workingDir, hooks, services = [] } = spec;
  const elsewhere = (submitDir ?? workingDir) !== undefined || spec.container?.imageWorkingDir;
  if (elsewhere || hooks?.before !== undefined || services.length > 0) return [];
  const given = [
    ...files.map(({ path }) => path),
    ...stageIn.map(({ to }) => withoutJobDirectory(to)),
    ...sent,
  ].map((path) => posix.join(path, '/'));
  const isGiven = (path: string): boolean =>
    given.some((one) => one === './' || one.startsWith(`${path}/`) || `${path}/`.startsWith(one));
  return neededFiles(commands).filter((path) => !isGiven(path));
}

export const someOf = (paths: string[]): string =>
  paths.slice(0, MAX_NAMED).join(', ') +
  (paths.length > MAX_NAMED ? ` and ${paths.length - MAX_NAMED} more` : '');

export function missingFilesNote(spec: HpcJobSpec, commands = commandsOf(spec)): string | undefined {
  const missing = spec.source ? [] : missingFiles(spec, [], commands);
  return missing.length === 0
    ? undefined
    : `the job seems to need ${someOf(missing)}, and starts in an empty directory; send its folder with kubectl hpc run --dir, or set spec.submitDir (--site-dir)`;
}

/** The programs of the host's that a script calls, though it runs in its image. */
export function hostProgramsInImage(spec: HpcJobSpec, commands = commandsOf(spec)): string[] {
  if (spec.image === undefined || spec.script === undefined) return [];
  const words = commands.flatMap((command) => (command[0] === 'srun' ? command : command.slice(0, 1)));
  return ['srun', 'shifter'].filter((program) => words.includes(program));
}

export function pitfallsOf(spec: HpcJobSpec, { requeue }: Request): string[] {
  const { submitDir, workingDir, artifacts, script = '' } = spec;
  const commands = commandsOf(spec);
  const elsewhere = submitDir === undefined && workingDir !== undefined && isSitePath(workingDir);
  const globs = [artifacts ?? {}, ...(artifacts?.bundles ?? [])].flatMap(({ paths = [] }) => paths);
  const staysHere =
    (submitDir ?? workingDir) === undefined &&
    !spec.container?.imageWorkingDir &&
    !commands.some(([program]) => program === 'cd');
  const above = staysHere ? commands.flat().find((word) => word.startsWith('../')) : undefined;
  const hostPrograms = hostProgramsInImage(spec, commands);
  return [
    missingFilesNote(spec, commands),
    above !== undefined &&
      `${above.slice(0, 80)} is above the job directory, and what is written there is deleted with the HpcJob; set spec.submitDir (--site-dir), or use spec.stageOut`,
    elsewhere &&
      spec.image === undefined &&
      !globs.every(namesJobDirectory) &&
      'spec.artifacts and kubectl hpc cp look in the job directory, and not in spec.workingDir; to get files from there, set spec.submitDir in its place',
    elsewhere &&
      script.includes('SLURM_SUBMIT_DIR') &&
      '$SLURM_SUBMIT_DIR is the job directory, and not spec.workingDir; set spec.submitDir to make it a directory of yours',
    !requeue &&
      commands.some(([program, verb = '']) => program === 'scontrol' && verb.startsWith('requeue')) &&
      'the script calls scontrol requeue, which Slurm will refuse; set spec.slurm.requeue',
    commands.some(([program]) => program === 'sbatch') &&
      "the script calls sbatch: that job is no HpcJob, counts in no quota, and gets nothing from this one's spec; use spec.dependsOn, or spec.retry with a checkpoint",
    hostPrograms.length > 0 &&
      `the script calls ${hostPrograms.join(' and ')}, and runs inside the image, which may lack it; give what follows that as spec.command, which srun starts in the image`,
  ].filter((note) => typeof note === 'string');
}
