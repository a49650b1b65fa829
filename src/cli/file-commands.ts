import type { Command } from 'commander';

/** The commands that work on files, with no cluster. */
export const addFileCommands: (program: Command) => void = () => undefined;
