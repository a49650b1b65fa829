import { once } from 'node:events';
import { request } from 'node:http';
import { afterAll, expect, it } from 'vitest';
import { serveDashboard } from './server.js';

const { server, url } = await serveDashboard({ jobs: async () => ({ total: 0 }) }, 0);
afterAll(() => server.close());
const { port, hash } = new URL(url);
const authorization = `Bearer ${hash.slice(1)}`;

async function statusOf(path, headers, method = 'GET') {
  const [response] = await once(
    request({ host: '127.0.0.1', port, path, headers, method }).end(),
    'response',
  );
  return response.resume().statusCode;
}

it('listens on loopback alone', () => {
  expect(server.address().address).toBe('127.0.0.1');
});

it.each([
  ['its own page', '/api/jobs', { authorization, origin: `http://127.0.0.1:${port}` }, 200],
  ['a forwarded port', '/api/jobs', { authorization, host: 'localhost:9000' }, 200],
  ['no key', '/api/jobs', {}, 401],
  ['a wrong key', '/api/jobs', { authorization: `${authorization}x` }, 401],
  ['a rebound name', '/', { host: `localhost.example.org:${port}` }, 403],
  ['another origin', '/api/jobs', { authorization, origin: 'http://localhost:1' }, 403],
  ["a file that isn't the page's", '/..%2fserver.js', {}, 404],
  ['a bad name', '/api/log?job=..', { authorization }, 400],
])('answers %s', async (_, path, headers, status) => {
  expect(await statusOf(path, headers)).toBe(status);
});

it('only reads', async () => {
  expect(await statusOf('/api/jobs', { authorization }, 'POST')).toBe(405);
});

it('says what to do about a port that is taken', async () => {
  await expect(serveDashboard({}, Number(port))).rejects.toThrow(/choose another with --port/);
});
