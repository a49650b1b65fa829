import { expect, it } from 'vitest';
import { proxyFor } from './proxy.js';

it.each([
  ['https://api.example.org', 'example.org', false],
  ['https://example.org', 'x, EXAMPLE.org:443', false],
  ['https://example.org', '.example.org,*.example.org', true],
  ['https://a.example.org', '*.example.org', false],
  ['https://bad-example.org', 'example.org', true],
  ['https://example.org:6443', 'example.org:443', true],
  ['https://192.0.2.1', '2.1,192.0.2.0/33,192.0.3.0/24', true],
  ['https://[2001:db8::1]', '2001:db8::/32', false],
  ['https://[2001:db8::1]:6443', '[2001:db8:0::1]:6443', false],
  ['https://example.org', '*', false],
  ['https://localhost', '', false],
  ['http://example.org', '', false],
])('%s with NO_PROXY=%s takes HTTPS_PROXY: %s', (url, no_proxy, proxied) => {
  const proxy = proxyFor(new URL(url), { HTTPS_PROXY: 'proxy:3128', no_proxy });
  expect(proxy?.href).toBe(proxied ? 'http://proxy:3128/' : undefined);
});
