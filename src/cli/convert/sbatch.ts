import { directiveWord, linesOf, readDirectivesAs } from '../../slurm/directives.js';
import { formatOption, OptionError } from '../../slurm/options.js';
import { hostProgramsInImage } from '../files/rendering.js';
import type { Draft } from './draft.js';
import { carryOptions } from './sbatch-options.js';

const LAUNCHER = /^\s*(srun|mpirun|mpiexec)\s/;
const QUOTED_OR_OPTION =
  /"[^"]*"|'[^']*'|(?<=^|\s)[-\u2010-\u2015\u2212]{1,2}[A-Za-z][\w\u2010-\u2015\u2212-]*/g;

/** A wiki spoils the options of srun as it does those of #SBATCH. */
function mendLaunch(line: string): string {
  return line.replace(QUOTED_OR_OPTION, (word) =>
    /^["']/.test(word)
      ? word
      : word.replace(/^[\u2013-\u2015](?=[a-z][a-z\W]{2})/, '--').replace(/[\u2010-\u2015\u2212]/g, '-'),
  );
}

function bodyOf(draft: Draft, script: string, burstBuffer: Set<string>): string[] {
  let continues = false;
  return linesOf(script).flatMap(({ text, is }, index) => {
    if (is === 'directive' || (is === 'header' && burstBuffer.has(text.trimEnd()))) return [];
    if (text.startsWith('\x1b'))
      throw new OptionError(`line ${index + 1}`, "it starts with a terminal's colour code; remove it");
    const launches = LAUNCHER.test(text) || continues;
    continues = launches && text.endsWith('\\');
    const fixed = launches ? mendLaunch(text) : text;
    if (fixed !== text) draft.notes.push(`line ${index + 1}: look-alike hyphens in options were made plain`);
    if (/^[^#]*(\s[\u2010-\u2015\u2212]+[A-Za-z]|[\u00A0\u201C\u201D])/.test(fixed.slice(0, 4096)))
      draft.notes.push(
        `line ${index + 1} has a look-alike hyphen, quote or space, which the shell takes for a letter; check it`,
      );
    return fixed;
  });
}

export function fromSbatch(draft: Draft, script: string): void {
  const { options, burstBuffer, notes } = readDirectivesAs(script, (line) => `line ${line}`);
  const carried = new Set(burstBuffer.map(({ origin }) => origin));
  for (const note of notes.filter((text) => !carried.has(text.split(':', 1).join('')))) {
    const [where = '', why = ''] = note.split(/: (.*)/s);
    // sbatch reads #PBS and #BSUB lines too.
    if (note.includes('are not read')) draft.lose(where, why);
    else draft.notes.push(note);
  }
  draft.name = options.findLast(({ name }) => name === 'job-name')?.value;
  const kept = draft.options.verbatim ? options : carryOptions(draft, options);
  const buffers = burstBuffer.map(({ text }) => text);
  draft.set('slurm.burstBuffer', buffers);
  const body = bodyOf(draft, script, new Set(buffers))
    .join('\n')
    .replace(/^\s*\n/, '')
    .trimEnd();
  const shifter = options.find(({ name }) => name === 'image');
  if (shifter && hostProgramsInImage({ image: '', script: body }).length > 0)
    draft.lose(
      `${shifter.origin}: ${formatOption(shifter)}`,
      'under Shifter the script runs on the host, and here it runs in the image; give what follows `shifter` as spec.command, and remove the script',
    );
  if (draft.options.siteDir === undefined)
    draft.notes.push(
      'the job starts in a new directory, which is $SLURM_SUBMIT_DIR and is deleted with it; for one at the site give --site-dir, or send yours with kubectl hpc run --dir',
    );
  const [, shebang = '', rest = ''] = /^(#![^\n]*\n)?(.*)$/s.exec(`${body}\n`) ?? [];
  const header = kept.map((option) => `#SBATCH ${directiveWord(formatOption(option))}\n`).join('');
  draft.set('script', shebang + header + rest);
  draft.set('args', draft.options.command);
}
