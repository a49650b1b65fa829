/** A batch/v1 Job for Slurm. `container` and `pod` go into its template. */
export function batchManifest({ container = {}, pod = {}, metadata = {}, ...spec } = {}) {
  const containers = [{ name: 'main', image: 'example.org/app:1', ...container }];
  return {
    apiVersion: 'batch/v1',
    kind: 'Job',
    metadata,
    spec: {
      managedBy: 'hpcjob.dev/slurm',
      template: { spec: { restartPolicy: 'Never', containers, ...pod } },
      ...spec,
    },
  };
}

/** The conditions that hold, with their reasons. */
export const conditionsOf = ({ conditions = [] }) =>
  Object.fromEntries(
    conditions.flatMap(({ type, status, reason }) => (status === 'True' ? [[type, reason]] : [])),
  );
