import { readFileSync } from 'node:fs';

/** Reads a text file that lies beside a module. The plugin's single executable has its own version of this. */
export function readBeside(name: string, moduleUrl: string): string {
  return readFileSync(new URL(name, moduleUrl), 'utf8');
}
