import { createPrivateKey, X509Certificate } from 'node:crypto';
import { rootCertificates } from 'node:tls';
import { expect, it } from 'vitest';
import { needsRenewal } from './certificate.js';
import { selfSigned } from './self-signed.js';

const host = `hpcjob-operator-api.${'n'.repeat(63)}.svc`;
const { cert, key } = selfSigned(host, new Date('2045-01-01Z'), new Date('2055-01-01Z'));

it('makes a certificate that OpenSSL reads and verifies, on both sides of 2050', () => {
  const parsed = new X509Certificate(cert);
  expect([parsed.verify(parsed.publicKey), parsed.checkPrivateKey(createPrivateKey(key))]).toEqual([
    true,
    true,
  ]);
  expect([parsed.validFrom, parsed.validTo]).toEqual([
    'Jan  1 00:00:00 2045 GMT',
    'Jan  1 00:00:00 2055 GMT',
  ]);
});

it.each([
  ['in its prime', cert, host, '2050-01-01', false],
  ['near its end', cert, host, '2054-12-01', true],
  ['for another namespace', cert, 'hpcjob-operator-api.other.svc', '2050-01-01', true],
  ["that is someone else's", rootCertificates[0], host, '2100-01-01', false],
])('knows whether to renew one %s', (_, pem, name, now, expected) => {
  expect(needsRenewal(pem, name, Date.parse(now))).toBe(expected);
});
