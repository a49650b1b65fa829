import { unitOf } from './slurm.js';

const CANT_OPEN_OUTPUT = 53;

const variable = (text, name) => new RegExp(`${name}='([^']*)'`).exec(text)?.[1];

/** What run.sh does with the fault suite's payload. `site.records` gets the lines that the payload writes. */
export function launch(site, task) {
  const { time, slurm, files } = site;
  const { workDir: directory, tasks } = task.job;
  const { index, restarts } = task;
  const plan = files.truth(directory, 'plan');
  const [state, notes, log] =
    index === undefined ? ['', 'io/', 'log'] : [`elements/${index}/`, `io/${index}/`, `logs/${index}`];
  const wake = (event) =>
    files.markers.set(`${variable(plan, 'hpcjob_wake')}.${event}`, time.now + files.lagMs());
  let [cancel, entered] = [undefined, false];

  function end(code, signal, more, written) {
    const listed = written.map((name) => `file ${name} ${files.truth(directory, name)?.length}\n`).join('');
    files.write(
      directory,
      `${state}exit`,
      `${task.id} ${code} ${signal} ${task.start} ${time.seconds}\n${more}run ${restarts} ${task.partition}\n${listed}`,
    );
    wake('end');
  }

  function begin() {
    // As on Slurm 22.05, or as on 24.11. The few files that the second leaves are not modelled.
    if (plan === undefined || !files.directories.has(directory))
      return task.id % 2 ? slurm.exit(task, 0, CANT_OPEN_OUTPUT) : slurm.exit(task, 1);
    if (files.truth(directory, 'claim') === undefined) files.write(directory, 'claim', `${task.id}`);
    if (files.truth(directory, 'claim') !== `${task.id}`) {
      wake('end');
      return slurm.exit(task, files.truth(directory, 'claim') === 'nobody' ? 1 : 0);
    }
    entered = true;
    const {
      seconds,
      fails,
      code: failureCode,
      requeue,
      failing,
    } = JSON.parse(/^# (.*)/m.exec(files.truth(directory, 'io/script'))[1]);
    const env = files.truth(directory, 'io/env');
    const attempt = Number(variable(env, 'HPCJOB_ATTEMPT'));
    const record = (event, code) =>
      site.records.push(
        `${event} ${variable(env, 'HPCJOB_NAMESPACE')}/${variable(env, 'HPCJOB_NAME')} ${attempt} ${unitOf(task)} ${code} ${restarts}`,
      );
    const out = `${unitOf(task)}\n`;
    files.directories.get(directory).delete(`${state}exit`);
    if (index !== undefined) files.write(directory, state, '');
    wake('start');
    record('start', '-');
    // An array's artifacts are counted by no record, so the operator couldn't know to wait for them.
    files.write(
      variable(plan, 'hpcjob_job').replace(/\/job$/, ''),
      `job/out.${index ?? 0}`,
      out,
      index === undefined ? undefined : 0,
    );
    files.write(directory, log, (files.truth(directory, log) ?? '') + out);
    cancel = time.after(seconds * 1000, () => {
      if (requeue && restarts === 0 && task.job.requeue) return slurm.stop(task, 'REQUEUED', 'TERM', true);
      const code = attempt <= fails && failing.includes(index ?? 0) ? failureCode : 0;
      const count =
        index === undefined ? 1 : (/SLURM_ARRAY_TASK_COUNT=(\d+)/.exec(plan)?.[1] ?? tasks.length);
      files.write(
        directory,
        `${notes}results.json`,
        `{"of": ${count}, "attempt": ${attempt}${code ? '' : '}'}\n`,
      );
      record('end', code);
      end(
        code,
        0,
        index === undefined && plan.includes('hpcjob_globs_0') ? `bundle artifacts 1 ${out.length}\n` : '',
        [log, `${notes}results.json`],
      );
      slurm.exit(task, code);
    });
  }

  cancel = time.after(time.between(20, 300), begin);
  return (signal) => {
    cancel();
    if (signal === 'TERM' && entered) end(143, 15, 'interrupted\n', [log]);
  };
}
