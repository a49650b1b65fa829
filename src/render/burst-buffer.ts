import { Refusal } from '../api/reasons.js';
import type { Rules } from '../api/tenant.js';
import type { Word } from '../slurm/options.js';

export function isAllowedDirective({ text }: Word, { allowedBurstBuffer = [] }: Rules): boolean {
  return allowedBurstBuffer.some((start) => `${text} `.startsWith(`${start.trim()} `));
}

/** sbatch puts these lines in the batch script, where each must stay one comment. */
export function checkDirectives(directives: Word[], rules: Rules): void {
  for (const directive of directives) {
    const { text, origin } = directive;
    if (!/^#(DW|BB|BB_LUA) \P{Cc}+$/u.test(text))
      throw new Refusal('InvalidSpec', `${origin}: write one line that starts with #DW, #BB or #BB_LUA`);
    if (isAllowedDirective(directive, rules)) continue;
    throw new Refusal(
      'PolicyViolation',
      `${origin}: this burst-buffer directive is not allowed for this namespace; remove it, or ask for it to be added to policy.allowedBurstBuffer`,
    );
  }
}
