import { SiteError } from '../../src/bridge/site-error.js';
import { ApiError } from '../../src/kube/client.js';
import { describeApiContract, describeSiteContract } from './contract.js';
import { ApiServer } from './models/api-server.js';
import { Site } from './models/site.js';
import { clockOf, Time } from './time.js';

const newTime = () => new Time(Date.UTC(2027, 0, 1), 1);

describeSiteContract(async () => {
  const time = newTime();
  const site = new Site(time, SiteError, { debug: 8, parked: 0 });
  return {
    clock: clockOf(time, { alive: true, skewMs: 0 }),
    connect: () => ({ retire: () => undefined, run: (_, request) => site.serve('hpc', request) }),
    pool: { maxChannels: 5 },
    workDir: '/work',
    records: async () => site.records.join('\n'),
    purge: async (directory) => site.files.directories.delete(directory),
    async release(ids) {
      site.slurm.partitions.parked = 8;
      for (const id of ids) site.slurm.hold(id, false);
    },
    run: (work) => time.run(work),
  };
});

describeApiContract(async () => {
  const time = newTime();
  const api = new ApiServer(time, ApiError);
  const client = {
    request: async (request) => api.handle(request),
    watch: (path, signal) => api.watch(path, signal),
  };
  return { client, namespace: 'team', run: (work) => time.run(work) };
});
