import type { ContainerRuntimeName, Runtimes } from '../../api/runtimes.js';
import type { Image, Reference } from '../container/image.js';
import type { InputFile } from '../input-file.js';

/** Where a container sees the attempt's job/ and io/. */
export const MOUNT_POINT = '/hpcjob';

export interface ContainerMount {
  /** Names it in messages. Empty for the operator's own. */
  field: string;
  source: string;
  target: string;
  readOnly: boolean;
}

/** A job's container, with every default applied and every rule checked. */
export interface Container {
  runtime: ContainerRuntimeName;
  settings: Runtimes;
  image: Image;
  pullPolicy: 'Always' | 'IfNotPresent' | 'Never';
  pullOn: 'Allocation' | 'LoginNode';
  /** Of the compute nodes, if it is known. */
  architecture?: string;
  mounts: ContainerMount[];
  /** Their sources are relative to the process's directory, or for a writable one to each array element's. */
  volumes: ContainerMount[];
  /** Checked again at the site, where links can be followed. */
  mountRoots: string[];
  writable?: boolean;
  root: boolean;
  throughEntrypoint: boolean;
  inImageDir: boolean;
  privateTmp: boolean;
  annotations: Record<string, string>;
  gpus: boolean;
  prepare?: { commands: string[]; dockerfile: string };
}

export type Feature =
  | 'writable'
  | 'readOnly'
  | 'root'
  | 'ownUser'
  | 'hiddenHome'
  | 'annotations'
  | 'entrypoint'
  | 'pullSecrets'
  | 'prepare'
  | 'dockerfile'
  | 'siteImage'
  | 'digest'
  | 'volumes'
  | 'elementVolumes';

/** What most runtimes can do. */
export const USUAL: Feature[] = [
  'writable',
  'readOnly',
  'root',
  'ownUser',
  'hiddenHome',
  'entrypoint',
  'pullSecrets',
  'siteImage',
  'digest',
  'volumes',
  'elementVolumes',
];

export interface Runtime {
  /** Follows container/cache.sh and container/container.sh, which say what it must define. */
  shell: string;
  program: string;
  /** A shell line that succeeds on a login node that has the runtime, and may print its version. */
  detect: string;
  /** A job that asks for anything else is refused. */
  honours: Feature[];
  /** Runtimes with the same format share cached images. */
  format: (settings: Runtimes) => string;
  /** How its own tools write a reference. Default: the full form. */
  spell?: (image: Reference) => string;
  /** Characters that its way of naming mounts can't carry. */
  unmountable?: RegExp;
  /** The names in `env` that its hooks read, outside the container. */
  hookVariables?: RegExp;
  gpuArgs?: { nvidia: string[]; amd: string[] };
  /** The site's file systems appear in the container at their own paths, and nothing need be mounted. */
  seesSite?: boolean;
  /** More files for the attempt's directory. */
  files?: (container: Container, mounts: ContainerMount[], directory: string) => InputFile[];
}
