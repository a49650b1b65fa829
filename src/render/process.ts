import type { NamedProcess } from '../api/processes.js';
import { Refusal } from '../api/reasons.js';
import { normaliseScript } from '../slurm/directives.js';
import { planContainer } from './container/plan.js';
import { type Launch, type LaunchSetting, planLaunch } from './launch.js';
import type { Container } from './runtimes/runtime.js';
import { isSitePath, resolveField } from './site-path.js';
import type { Target } from './target.js';
import { within } from './within.js';

/** What one process runs and in what, with site paths resolved. */
export interface Process extends NamedProcess {
  /** Absent: on the host. */
  container?: Container;
  /** A script runs once; anything else is launched with srun, once for each task. */
  script?: string;
  /** After the script's interpreter, or the image's ENTRYPOINT, if there is one. */
  argv: string[];
  /** Absolute, or relative to the job directory. */
  workingDir: string;
  launch: Launch;
}

export function planProcess(
  named: NamedProcess,
  setting: LaunchSetting,
  target: Target,
  submitDir?: string,
): Process {
  return within(named.field, () => {
    const { script, command = [], args = [], workingDir } = named.spec;
    const container = planContainer(named.spec, setting.request, target, submitDir);
    const argv = [...command, ...args];
    if (script === undefined && argv.length === 0 && !container?.throughEntrypoint) {
      throw new Refusal(
        'InvalidSpec',
        'spec.container.entrypoint is false, and there is nothing else to run; set spec.command',
      );
    }
    return {
      ...named,
      container,
      script: script === undefined ? undefined : normaliseScript(script),
      argv,
      workingDir:
        workingDir !== undefined && isSitePath(workingDir)
          ? resolveField(workingDir, 'spec.workingDir', target.variables)
          : (workingDir ?? submitDir ?? '.'),
      launch: planLaunch(named, setting, target, container !== undefined),
    };
  });
}
