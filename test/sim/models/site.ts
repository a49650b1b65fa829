import { launch } from './compute-node.js';
import { Files } from './files.js';
import { commandsIn, FUNCTIONS } from './login-node.js';
import { Slurm } from './slurm.js';

/** Slurm's commands are stopped after this long. */
const TIME_OUT_MS = 90_000;

/** What is wrong just now. A count is used up by `take`. */
class Faults {
  take(name) {
    return this[name] > 0 && this[name]-- > 0;
  }
}

/** A cluster, and its login node. It has no limit on channels. */
export class Site {
  readonly faults = new Faults();
  readonly records = [];
  readonly files;
  readonly slurm;

  constructor(
    readonly time,
    private readonly SiteError,
    partitions,
  ) {
    this.files = new Files(time);
    this.slurm = new Slurm(time, partitions, (task) => launch(this, task));
  }

  /** Serves one request of the bridge's. `around(words)` may hold each command up, before and after it runs. */
  async serve(user, { script, onFrame, output }, around) {
    const { time, faults } = this;
    const site = Object.assign(Object.create(this), { user });
    const cut = (words) => new this.SiteError('ClusterUnreachable', words);
    await time.sleep(time.between(2, 30) + (faults.silentMs ?? 0));
    if (faults.refused) throw cut("can't connect to the login node");
    const shell = {};
    for (const [name, ...words] of commandsIn(script)) {
      const after = around && (await around(name, words));
      const hangs = faults.sacctHangs && words[1] === 'sacct';
      if (hangs || name === 'submit') await time.sleep(hangs ? TIME_OUT_MS : time.between(5, 30));
      const frames = hangs ? [['slurm', '124', '', '']] : FUNCTIONS[name](site, words, shell);
      if (after) after();
      if (frames.length > 0 && name !== 'take_markers' && faults.take('cuts'))
        throw cut('the connection to the login node was cut');
      if (shell.output) output.write(shell.output);
      for (const frame of frames) onFrame(frame.map((field) => Buffer.from(field)));
    }
  }
}
