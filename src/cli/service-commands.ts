import type { Command } from 'commander';
import type { Connect } from './connect.js';

/** The commands that serve a browser or a CI runner. */
export const addServiceCommands: (program: Command, connect: Connect) => void = () => undefined;
