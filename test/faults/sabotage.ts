import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SBATCH_TIMES_OUT } from './faults/slurm.js';

/** Ways to break a copy of the built operator, each with the faults that expose it and the objection to expect. */
export const SABOTAGE = {
  submit: {
    patches: [
      [
        'lifecycle/lookup.js',
        /function lookUp\(.*\) \{/,
        "$& return { remember: { submission: { is: 'Unsubmitted', staged: true } }, next: 'step' };",
      ],
      ['bridge/site/submit.sh', /is_listed "\$dir\/claim" \|\| \[\[ \$3/, '[[ $$3'],
      ['render/run.sh', /hpcjob_claim\(\) \{/, '$& return 0;'],
    ],
    faults: [SBATCH_TIMES_OUT, SBATCH_TIMES_OUT, SBATCH_TIMES_OUT],
    expected: { kind: 'repeated', text: /ran \d times/ },
  },
  ledger: {
    patches: [
      ['quota/book.js', /const unitKey = \(.*\) =>/, '$& uid ??'],
      ['quota/book.js', /function isSameRun\(.*\) \{/, '$& return true;'],
    ],
    faults: [],
    expected: { kind: 'mischarged', text: /is not in the ledger/ },
  },
};

export function patchedCopy(dist, copy, patches) {
  cpSync(dist, copy, { recursive: true });
  for (const [file, pattern, replacement] of patches) {
    const text = readFileSync(join(copy, file), 'utf8');
    const found = text.match(new RegExp(pattern, 'g'))?.length ?? 0;
    if (found !== 1) throw new Error(`${pattern} matches ${file} ${found} times, not once; update the patch`);
    writeFileSync(join(copy, file), text.replace(pattern, replacement));
  }
  return copy;
}
