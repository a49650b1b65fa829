import { readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import tls from 'node:tls';

/** Debian, Red Hat, SUSE, and Alpine or macOS. */
const BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

function orNone<T>(read: () => T[]): T[] {
  try {
    return read();
  } catch {
    return [];
  }
}

const contentOf = (file: string): string[] => orNone(() => [readFileSync(file, 'utf8')]);

/** What a Go program such as kubectl trusts when it is given no authority, and what Node does. */
export function systemAuthorities(): string[] {
  const { SSL_CERT_FILE, SSL_CERT_DIR = '', NODE_EXTRA_CA_CERTS = '' } = process.env;
  const inDirectories = SSL_CERT_DIR.split(delimiter).flatMap((directory) =>
    orNone(() => readdirSync(directory).map((name) => join(directory, name))),
  );
  // From 22.15, Node can read the stores of macOS and Windows.
  const { getCACertificates }: { getCACertificates?: (kind: string) => string[] } & typeof tls = tls;
  return [
    ...(SSL_CERT_FILE ? [SSL_CERT_FILE] : BUNDLES).flatMap(contentOf).slice(0, 1),
    ...[...inDirectories, NODE_EXTRA_CA_CERTS].flatMap(contentOf),
    ...(process.platform === 'linux' ? [] : (getCACertificates?.('system') ?? [])),
    ...tls.rootCertificates,
  ];
}
