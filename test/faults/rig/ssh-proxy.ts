import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** Past the key exchange, and larger than a keep-alive or an empty reply. */
const HANDSHAKE_BYTES = 8192;
const REPLY_BYTES = 300;

/** Stands between the operator and sshd. It sees only ciphertext. */
export class SshProxy {
  port = 0;
  cutNextReply = false;
  private withheld;
  private readonly sockets = new Set();
  private readonly server = createServer({ noDelay: true }, (client) => this.join(client));

  constructor(private readonly upstream) {}

  async listen() {
    await once(this.server.listen(this.port, '127.0.0.1'), 'listening');
    this.port = this.server.address().port;
    return this;
  }

  close() {
    this.server.close();
    this.cutAll();
  }

  cutAll() {
    for (const socket of this.sockets) socket.destroy();
  }

  /** Nothing passes, not even a hang-up, until `speak`. Gives what is being withheld. */
  silence() {
    return (this.withheld = []);
  }

  speak() {
    const { withheld } = this;
    this.withheld = undefined;
    for (const deliver of withheld) deliver();
  }

  private inTurn(deliver) {
    if (this.withheld) this.withheld.push(deliver);
    else deliver();
  }

  private join(client) {
    const site = connect({ host: '127.0.0.1', port: this.upstream, noDelay: true });
    for (const [from, to] of [
      [client, site],
      [site, client],
    ]) {
      this.sockets.add(from);
      from.on('error', () => from.destroy());
      from.on('close', () => {
        this.sockets.delete(from);
        this.inTurn(() => to.end());
      });
    }
    client.on('data', (chunk) => this.inTurn(() => site.write(chunk)));
    site.on('data', (chunk) => {
      const cut = this.cutNextReply && site.bytesRead > HANDSHAKE_BYTES && chunk.length > REPLY_BYTES;
      this.inTurn(() => client.write(cut ? chunk.subarray(0, chunk.length >> 1) : chunk));
      if (!cut) return;
      this.cutNextReply = false;
      site.destroy();
    });
  }
}
