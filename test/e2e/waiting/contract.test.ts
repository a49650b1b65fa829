import { readFileSync } from 'node:fs';
import { afterAll, beforeAll } from 'vitest';
import { systemClock } from '../../../src/async/clock.js';
import { dial } from '../../../src/bridge/dial.js';
import { SessionPool } from '../../../src/bridge/pool.js';
import { describeApiContract, describeSiteContract } from '../../sim/contract.js';
import { client, newNamespace, sandbox } from '../support/kube.js';
import { scratch, shell, shellAsOperator } from '../support/site.js';

// It would write to the objects that the cases count the versions of.
beforeAll(() => sandbox.stopOperator());
afterAll(() => sandbox.startOperator());

const { host, port, keyFile, knownHostsFile } = sandbox.ssh;
const [privateKey, knownHosts] = [keyFile, knownHostsFile].map((file) => readFileSync(file, 'utf8'));
const login = {
  client: 'ssh2',
  hosts: [host],
  port,
  user: sandbox.user,
  jumpHosts: [],
  secret: '',
  privateKey,
  knownHosts,
};
const run = (work) => work;

describeSiteContract(async () => {
  const directory = await scratch();
  return {
    clock: systemClock,
    connect: (settings) => new SessionPool(settings, dial),
    pool: { login, loginShell: true, setup: [], maxChannels: 5 },
    workDir: `${directory}/jobs`,
    recordsFile: `${directory}/records`,
    records: () => shell(`cat ${directory}/records 2>/dev/null || true`),
    purge: (path) => shellAsOperator(`rm -r ${path}`),
    release: (ids) =>
      shell(
        ids.map((id) => `scontrol update job=${id} partition=debug starttime=now || true`).join('; '),
        'root',
      ),
    run,
  };
});

describeApiContract(async () => ({ client, namespace: await newNamespace('contract'), run }));
