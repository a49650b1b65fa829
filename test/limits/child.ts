// Usage: child.ts INPUT DIRECTORY. Prints what became of each of that input's cases, and the most memory held.
import { LIMITS } from './cases.js';

const [input, directory] = process.argv.slice(2);
const { most, past } = LIMITS[input];
const outcomes = [];
for (const attempt of [most, ...past]) {
  try {
    await attempt(directory);
    outcomes.push('taken');
  } catch (error) {
    outcomes.push(error.message);
  }
  globalThis.gc();
}
console.log(JSON.stringify({ outcomes, residentMi: process.resourceUsage().maxRSS / 1024 }));
// The site's shells end when their input does.
process.exit(0);
