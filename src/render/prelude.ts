import { shellFile } from './shell.js';

export const REMOVE = shellFile('remove.sh', import.meta.url);

/** What every bash of ours starts with, on login and compute nodes. */
export const PRELUDE = `${shellFile('environment.sh', import.meta.url)}\n${REMOVE}`;
