import { MAIN } from '../api/supervision.js';
import type { HpcJobStatus } from '../api/hpcjob-status.js';

/** The attempts' directories, oldest first. */
export function attemptDirectories({ attempts = [], slurm }: HpcJobStatus = {}): string[] {
  return [...new Set([...attempts, ...(slurm ? [slurm] : [])].flatMap(({ workDir }) => workDir ?? []))];
}

/** $HPCJOB_DIR. An array keeps its first attempt's, since a retry runs only the elements that failed. */
export function jobDirectory(status: HpcJobStatus | undefined): string | undefined {
  const directory = attemptDirectories(status).at(status?.array ? 0 : -1);
  return directory && `${directory}/job`;
}

/** A log, relative to an attempt's directory. An array's element has one only in the attempts that ran it. */
export function logPath({ index, service = MAIN }: { index?: number | string; service?: string }): string {
  const parts = [...(index === undefined ? [] : [index]), ...(service === MAIN ? [] : [service])];
  return parts.length === 0 ? 'log' : `logs/${parts.join('.')}`;
}

const JOB_DIRECTORY = /^\$\{?HPCJOB_DIR\}?(\/+|$)/;
export const namesJobDirectory = (path: string): boolean => JOB_DIRECTORY.test(path);
export const withoutJobDirectory = (path: string): string => path.replace(JOB_DIRECTORY, '');

/** Where files are read and written for a user. A directory of theirs must lie `within` these, wherever its links lead. */
export interface FilesRoot {
  directory: string;
  within?: string[];
}

/** The first two arguments of the site's functions that work on files. */
export const rootWords = ({ directory, within }: FilesRoot): string[] => [
  directory,
  within ? `${within.join('\n')}\n` : '',
];

/** One namespace's uploads. Each is a directory there, named by its digest's hex digits. */
export const uploadsDirectory = (cluster: string, namespace: string): string =>
  `${cluster}/.uploads/${namespace}`;
export const uploadName = (digest: string): string => digest.replace('sha256:', '');
