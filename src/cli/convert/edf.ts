import { parse, TomlError } from 'smol-toml';
import { isRecord } from '../files/yaml.js';
import type { Draft } from './draft.js';
import { Section, ShapeError } from './section.js';
import { Values } from './values.js';

const REASONS = new Map([
  [
    'base_environment',
    "other EDFs aren't read; convert them too and copy their fields, or have them named in the cluster's runtimes.edf.baseEnvironments",
  ],
]);

function readToml(text: string): unknown {
  try {
    const spaced = text.replace(/^[^"'#\n]+/gm, (start) => start.replace(/[\u00A0\u202F]/g, ' '));
    // The engine's manual ends the lines of [env] with commas, which TOML doesn't allow.
    return parse(spaced.replace(/^([ \t]*[\w.-]+[ \t]*=[ \t]*"[^"\n]*"),[ \t]*$/gm, '$1'));
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    throw new ShapeError(`line ${error.line}`, 'TOML, such as key = "value", with straight quotes');
  }
}

/** Dotted keys and nested tables are one thing in TOML. */
function flatten(table: Section, prefix = ''): [string, string][] {
  return table
    .keys()
    .flatMap((key): [string, string][] =>
      isRecord(table.peek(key))
        ? flatten(table.section(key), `${prefix}${key}.`)
        : [[prefix + key, table.need(key)]],
    );
}

export function fromEdf(draft: Draft, text: string): void {
  const edf = new Section(readToml(text));
  const values = new Values(draft, 'edf');
  const workdir = edf.text('workdir');
  const env = flatten(edf.section('env'));
  for (const [name] of env.filter(([, value]) => value === ''))
    draft.lose(`env.${name}`, "an empty value unsets it, which a spec can't; unset it in the command");
  const annotations = values.env(flatten(edf.section('annotations')), 'annotations');
  const { command } = draft.options;
  if (command.length === 0)
    draft.notes.push("an EDF names no command, so the image's own runs; give one after --");
  if (workdir === undefined)
    draft.notes.push(
      "the job starts in its own directory, and not in the image's; set spec.workingDir to change that",
    );
  Object.assign(draft.spec, {
    image: values.image(edf.text('image'), 'image'),
    runtime: annotations.length > 0 ? 'edf' : undefined,
    command,
    workingDir: workdir && values.path(workdir, 'workdir'),
    env: values.env(
      env.filter(([, value]) => value !== ''),
      'env',
    ),
    mounts: values.mounts(edf.texts('mounts'), 'mounts'),
    container: {
      // The engine goes through the entrypoint unless told not to.
      entrypoint: edf.flag('entrypoint') ?? (command.length > 0 || undefined),
      writable: edf.flag('writable'),
      annotations: Object.fromEntries(annotations.map(({ name, value }) => [name, value])),
    },
  });
  edf.listUnread(draft, REASONS);
}
