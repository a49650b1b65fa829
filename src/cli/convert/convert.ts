import { CliError } from '../exit.js';
import { decodeText, MIB, readBytes } from '../files/text.js';
import { type Format, note, plainLine, printObject, say } from '../output.js';
import { convertText, type Request } from './conversion.js';

export async function convert(
  file: string,
  request: Request,
  { output = 'yaml', strict = false }: { output?: Format; strict?: boolean },
): Promise<void> {
  const text = decodeText(file, await readBytes(file, MIB), true);
  const { manifest, lost, changes, notes, problems } = convertText(file, text, request);
  // The list stays with the file, for whoever reads it after the terminal is gone.
  if (output === 'yaml' && lost.length > 0 && !process.stdout.isTTY)
    say(['# Not carried over:', ...lost.map((line) => `# - ${plainLine(line)}`)].join('\n'));
  await printObject(manifest, output);
  const report = { 'not carried over': lost, note: notes, 'to fix': problems };
  for (const [label, lines] of Object.entries(report))
    for (const line of lines) note(`${label}: ${plainLine(line)}`);
  if (problems.length > 0)
    throw new CliError('the job would be refused as it is; fix it, and check it with validate');
  if (changes > 0)
    throw new CliError(`the job would do something else than the file does; see to what is not carried over`);
  if (strict && lost.length > 0) throw new CliError('not everything was carried over, and --strict is set');
}
