import { setTimeout as sleep } from 'node:timers/promises';
import { GROUP } from '../rig/api.js';

async function restart({ site: { sandbox } }) {
  await sandbox.stopService('kube-apiserver');
  await sandbox.startService('kube-apiserver');
}

async function compact({ api, ports }) {
  const { metadata } = await api.get(`${GROUP}/computequotas`);
  const body = JSON.stringify({ revision: metadata.resourceVersion });
  const response = await fetch(`http://127.0.0.1:${ports.etcd}/v3/kv/compaction`, { method: 'POST', body });
  const said = await response.text();
  if (!response.ok && !said.includes('has been compacted')) throw new Error(`etcd didn't compact: ${said}`);
}

export const KUBERNETES_FAULTS = [
  { name: 'the API server restarted', needs: ['api'], strike: restart },
  {
    name: 'the API server throttling',
    needs: ['api'],
    async strike(rig, random) {
      const { apiProxy } = rig;
      const before = apiProxy.throttled;
      apiProxy.throttle = () => random.between(0, 2) > 0;
      await sleep(3000);
      await rig.lure('requests to throttle', () => apiProxy.throttled >= before + 5);
      apiProxy.throttle = undefined;
    },
  },
  {
    name: 'the API server compacted past the watch',
    // A new leader would list afresh, and have no watch to lose.
    needs: ['api', 'operator'],
    async strike(rig) {
      const { apiProxy } = rig;
      await rig.until('the leader to watch', () => rig.replicas.leader?.started);
      const before = apiProxy.expired;
      const letThrough = apiProxy.holdWatches();
      rig.bait();
      await sleep(1000);
      await compact(rig);
      // The server's own cache would still serve what etcd has dropped.
      await restart(rig);
      letThrough();
      await rig.until('a watch to be told that it is too old', () => apiProxy.expired > before);
    },
  },
];
