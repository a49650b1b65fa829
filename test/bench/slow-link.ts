import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';

/** A relay to a port on loopback that delays each direction by half a round trip, and can be made to hang. */
export async function slowLink(target, roundTripMs) {
  const sockets = new Set();
  let hung = false;
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ host: '127.0.0.1', port: target, noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      const later = (work) => setTimeout(() => hung || work(), roundTripMs / 2);
      from.on('data', (chunk) => later(() => to.write(chunk)));
      from.on('close', () => later(() => to.end())).on('error', () => undefined);
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    port: server.address().port,
    hang: () => (hung = true),
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

/** A SlurmCluster whose way to the sandbox's sshd is through `link`. */
export async function clusterBehind(bench, link) {
  const { keyFile, knownHostsFile, port } = bench.sandbox.ssh;
  const name = `link-${link.port}`;
  const stringData = {
    'ssh-privatekey': readFileSync(keyFile, 'utf8'),
    known_hosts: readFileSync(knownHostsFile, 'utf8').replaceAll(`:${port}`, `:${link.port}`),
  };
  await bench.client.request({
    method: 'POST',
    path: '/api/v1/namespaces/hpcjob-system/secrets',
    body: { metadata: { name }, stringData },
  });
  return bench.newCluster({ ssh: { port: link.port, secretRef: { name } } });
}
