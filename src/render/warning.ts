import type { HpcJobSpec } from '../api/hpcjob.js';
import type { SbatchOption } from '../slurm/options.js';

/** The signals that run.sh outlives, and so can pass on. */
const RELAYED = new Map(Object.entries({ HUP: 1, INT: 2, USR1: 10, USR2: 12, TERM: 15 }));

export interface Warning {
  /** sbatch's options, with --signal as it must be sent. */
  extra: SbatchOption[];
  /** The signal that Slurm sends to run.sh, for the supervisor to pass on. */
  relay?: string;
  note?: string;
}

/**
 * Slurm signals either the steps or, with `B:`, the batch shell. That shell is run.sh and not the job's
 * script, so a script is reached only through the supervisor. `direct`: srun alone launches the payload.
 */
export function planWarning(
  { timeLimitWarning }: HpcJobSpec,
  options: SbatchOption[],
  direct: boolean,
): Warning {
  const field = timeLimitWarning && {
    name: 'signal',
    value: `B:${timeLimitWarning.signal ?? 'USR1'}@${timeLimitWarning.seconds}`,
    origin: 'spec.timeLimitWarning',
  };
  const option = field ?? options.findLast(({ name }) => name === 'signal');
  const [, flags = '', signal = '', when = ''] =
    /^([BR]{1,2}):(?:SIG)?(\w+)(@.*)?$/i.exec(option?.value ?? '') ?? [];
  if (!option || !/B/i.test(flags)) return { extra: options };

  const [relay] =
    [...RELAYED].find(([name, number]) => name === signal.toUpperCase() || number === Number(signal)) ?? [];
  if (relay === undefined) {
    const note = `${option.origin}: ${signal} won't reach the script; use one of ${[...RELAYED.keys()].join(', ')}`;
    return { extra: options, note };
  }
  const value = direct ? `${/R/i.test(flags) ? 'R:' : ''}${signal}${when}` : option.value;
  return {
    extra: [...options.filter(({ name }) => name !== 'signal'), { ...option, value }],
    relay: direct ? undefined : relay,
  };
}
