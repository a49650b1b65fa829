import { isUtf8 } from 'node:buffer';
import { formatMinutes } from '../../slurm/time.js';
import { CliError } from '../exit.js';
import { type Format, note, plainLine, printObject, say } from '../output.js';
import type { Cost, Preview } from './preview.js';
import { quote } from './rendering.js';
import { problemLines, reviewFiles, type Setting } from './review.js';

type Shown = Omit<Preview, 'files'> & { name: string; files: Record<string, string> };

const word = (text: string): string => (/^[\w=/.,:@%+-]+$/.test(text) ? text : quote(text));

function costLine({ rate, timeLimitMinutes, runs, maxComputeMinutes }: Cost): string {
  if (timeLimitMinutes === null)
    return `cost: ${rate} compute minutes a minute, with no time limit in the files; set resources.timeLimit`;
  const times = runs > 1 ? `, ${runs} runs` : '';
  return `cost: at most ${maxComputeMinutes ?? 0} compute minutes (${rate} a minute for ${formatMinutes(timeLimitMinutes)}${times})`;
}

function textOf({ name, sbatch, files, notes, cost }: Shown, brief: boolean): string {
  const comments = [
    `HpcJob ${name}`,
    costLine(cost),
    ...[...cost.caveats, ...notes].map((text) => `note: ${text}`),
  ];
  return [
    ...comments.map((text) => `# ${plainLine(text)}`),
    sbatch.map(word).join(' \\\n  '),
    ...Object.entries(brief ? {} : files).map(
      ([path, text]) => `\n==> ${plainLine(path)} <==\n${text.trimEnd()}`,
    ),
  ].join('\n');
}

export async function render(
  paths: string[],
  setting: Setting,
  { output, brief = false }: { output?: Format; brief?: boolean },
): Promise<void> {
  const reviews = await reviewFiles(paths, setting);
  const problems = reviews.flatMap(problemLines);
  for (const line of problems) note(plainLine(line));
  if (problems.length > 0) throw new CliError('nothing was rendered; fix the files first');
  const jobs = reviews.flatMap(({ name = '', preview }): Shown[] => {
    if (!preview) return [];
    const files = preview.files.map(
      ({ path, content }) =>
        [path, isUtf8(content) ? content.toString() : `<${content.length} bytes, not text>`] as const,
    );
    return [{ name, ...preview, files: Object.fromEntries(brief ? [] : files) }];
  });
  if (jobs.length === 0) throw new CliError(`there is no HpcJob in ${paths.join(', ')}`);
  if (output) await printObject({ jobs }, output);
  else say(jobs.map((job) => textOf(job, brief)).join('\n\n'));
}
