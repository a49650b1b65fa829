import { createPrivateKey, type KeyObject } from 'node:crypto';
import ssh2 from 'ssh2';
import { toError } from '../async/errors.js';
import { SiteError } from './site-error.js';
import type { Hop } from './transport.js';

function sshString(content: Buffer | string): Buffer {
  const length = Buffer.alloc(4);
  length.writeUInt32BE(Buffer.byteLength(content));
  return Buffer.concat([length, Buffer.from(content)]);
}

/** Ed25519 has no older PEM form to convert to, so this writes OpenSSH's own, as its PROTOCOL.key lays it out. */
function asOpenSshKey(key: KeyObject): string {
  const { d = '', x = '' } = key.export({ format: 'jwk' });
  const [seed, point] = [Buffer.from(d, 'base64url'), Buffer.from(x, 'base64url')];
  const publicKey = Buffer.concat([sshString('ssh-ed25519'), sshString(point)]);
  const secret = Buffer.concat([
    Buffer.alloc(8),
    publicKey,
    sshString(Buffer.concat([seed, point])),
    sshString(''),
  ]);
  const padding = Buffer.from([1, 2, 3, 4, 5, 6, 7].slice(0, (8 - (secret.length % 8)) % 8));
  const body = Buffer.concat([
    Buffer.from('openssh-key-v1\0'),
    ...['none', 'none', ''].map(sshString),
    Buffer.from([0, 0, 0, 1]),
    sshString(publicKey),
    sshString(Buffer.concat([secret, padding])),
  ]);
  const lines = body.toString('base64').replace(/.{1,70}/g, '$&\n');
  return `-----BEGIN OPENSSH PRIVATE KEY-----\n${lines}-----END OPENSSH PRIVATE KEY-----\n`;
}

/** PKCS#8 is what OpenSSL, Terraform and cert-manager write. ssh2 reads none of it, and older OpenSSH only some. */
function fromPkcs8({ privateKey, passphrase }: Hop): string {
  const key = createPrivateKey({ key: privateKey, passphrase: passphrase ?? '' });
  if (key.asymmetricKeyType === 'ed25519') return asOpenSshKey(key);
  return key.export({ format: 'pem', type: key.asymmetricKeyType === 'ec' ? 'sec1' : 'pkcs1' }).toString();
}

/** The hop, with its key in a form that both clients read. Throws if there is none. */
export function withReadableKey(hop: Hop): Hop {
  try {
    const isPkcs8 = /^-----BEGIN (ENCRYPTED )?PRIVATE KEY-----/m.test(hop.privateKey);
    const readable = isPkcs8 ? { ...hop, privateKey: fromPkcs8(hop), passphrase: undefined } : hop;
    const key = ssh2.utils.parseKey(readable.privateKey, readable.passphrase);
    if (key instanceof Error) throw key;
    if (!key.isPrivateKey()) throw new Error('it is a public key');
    return readable;
  } catch (error) {
    throw new SiteError(
      'CredentialsInvalid',
      `can't read ssh-privatekey in Secret "${hop.secret}" (${toError(error).message}); store an OpenSSH or PEM private key, and its passphrase, if any, under the key passphrase`,
    );
  }
}
