import { shellFile } from './shell.js';

// The shell files that run on both login and compute nodes.
export const ENVIRONMENT = shellFile('environment.sh', import.meta.url);
export const REMOVE = shellFile('remove.sh', import.meta.url);
export const MATCHES = shellFile('matches.sh', import.meta.url);
export const WHOLE_IMAGE = shellFile('container/whole.sh', import.meta.url);

/** What every bash of ours starts with, on login and compute nodes. */
export const PRELUDE = `${ENVIRONMENT}\n${REMOVE}`;
