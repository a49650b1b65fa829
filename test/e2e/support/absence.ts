import { killOperator, sandbox } from './kube.js';

/** Does `act` once, when every test of the suite that is to run has come. Each call waits for that. */
function meeting(act) {
  const here = new Set();
  let open;
  const done = new Promise((resolve) => (open = resolve)).then(act);
  return (task) => {
    here.add(task.id);
    if (task.suite.tasks.every(({ id, mode }) => mode === 'skip' || here.has(id))) open();
    return done;
  };
}

/**
 * One `kill -9` of the operator for a concurrent suite, which must fit in `maxConcurrency`, so that its tests wait
 * for Slurm together. Each joins with its context, and gets a function that runs its argument while the operator is dead.
 */
export function sharedAbsence() {
  const killed = meeting(killOperator);
  const back = meeting(() => sandbox.startOperator());
  return ({ task, onTestFinished }) => {
    // One that fails early must not keep the others waiting.
    onTestFinished(() => killed(task).then(() => back(task)));
    return async (meanwhile) => {
      await killed(task);
      await meanwhile();
      await back(task);
    };
  };
}
