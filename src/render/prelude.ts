import { readBeside } from './read-beside.js';

// The shell files that run on both login and compute nodes.
export const ENVIRONMENT = readBeside('environment.sh', import.meta.url);
export const REMOVE = readBeside('remove.sh', import.meta.url);
export const MATCHES = readBeside('matches.sh', import.meta.url);
export const WHOLE_IMAGE = readBeside('container/whole.sh', import.meta.url);

/** What every bash of ours starts with, on login and compute nodes. */
export const PRELUDE = `${ENVIRONMENT}\n${REMOVE}`;
