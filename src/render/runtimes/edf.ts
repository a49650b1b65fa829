import { Refusal } from '../../api/reasons.js';
import { textFile } from '../input-file.js';
import { readBeside } from '../read-beside.js';
import { enroot } from './enroot.js';
import type { Container, ContainerMount, Runtime } from './runtime.js';

/** A JSON string is a TOML string, but for DEL. The engine expands `${…}` in every value, and `$$` prevents it. */
const string = (text: string): string =>
  JSON.stringify(text)
    .replaceAll('\x7f', '\\u007f')
    .replace(/\$(?=\{)/g, () => '$$$');
const list = (items: string[]): string => `[${items.map(string).join(', ')}]`;

function annotation([key, value]: [string, string]): string {
  if (/^[\w-]+(\.[\w-]+)*$/.test(key)) return `${key} = ${string(value)}`;
  throw new Refusal('InvalidSpec', `annotations: "${key}" is not a key; write it like com.hooks.cxi.enabled`);
}

function definition(
  { settings: { edf = {} }, writable, annotations }: Container,
  mounts: ContainerMount[],
  directory: string,
): string {
  return [
    ...(edf.baseEnvironments ? [`base_environment = ${list(edf.baseEnvironments)}`] : []),
    `image = ${string(`${directory}/image.sqsh`)}`,
    `mounts = ${list(mounts.map(({ source, target, readOnly }) => `${source}:${target}${readOnly ? ':ro' : ''}`))}`,
    'workdir = "/"',
    'entrypoint = false',
    `writable = ${String(writable ?? true)}`,
    '[annotations]',
    ...Object.entries({ ...edf.annotations, ...annotations }).map(annotation),
    '',
  ].join('\n');
}

/** The CSCS Container Engine, which starts Pyxis from an Environment Definition File. */
export const edf: Runtime = {
  ...enroot,
  shell: `${enroot.shell}\n${readBeside('edf.sh', import.meta.url)}`,
  detect: '[[ $(srun --help) == *--environment* ]]',
  // An array's elements share one definition file, and so their mounts.
  honours: [
    ...enroot.honours.filter((feature) => feature !== 'root' && feature !== 'elementVolumes'),
    'annotations',
  ],
  files: (...setting) => [textFile('edf.toml', definition(...setting))],
};
