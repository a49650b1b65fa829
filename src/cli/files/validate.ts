import { CliError, EXIT } from '../exit.js';
import { type Format, plainLine, printObject, say } from '../output.js';
import { problemLines, type Review, reviewFiles, type Setting, titleOf } from './review.js';

function linesFor(review: Review): string[] {
  if (review.result === 'invalid') return problemLines(review);
  const about = `${review.file}: ${titleOf(review)}`;
  if (review.result === 'skipped') return [`${about} is not checked`];
  return [
    `${about} is valid`,
    ...(review.warnings ?? []).map((text) => `  warning: ${text}`),
    ...(review.preview?.notes ?? []).map((text) => `  note: ${text}`),
  ];
}

export async function validate(paths: string[], setting: Setting, format: Format | undefined): Promise<void> {
  const reviews = await reviewFiles(paths, setting);
  if (reviews.length === 0) throw new CliError(`there is no object in ${paths.join(', ')}`);
  const valid = reviews.every(({ result }) => result !== 'invalid');
  const objects = reviews.map(({ preview, ...review }) => ({ ...review, notes: preview?.notes ?? [] }));
  if (format) await printObject({ valid, objects }, format);
  else say(reviews.flatMap(linesFor).map(plainLine).join('\n'));
  if (!valid) process.exitCode = EXIT.failed;
}
