// Servers on loopback that note who asked what, and by which way.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';

/** `heard` gets an entry for each request about a namespace, and for each use of a proxy. */
export async function startRecorders(certificates, heard) {
  const read = (name) => readFileSync(`${certificates}/${name}`, 'utf8');
  const tls = {
    cert: read('server.crt') + read('issuer.crt'),
    key: read('server.key'),
    requestCert: true,
    rejectUnauthorized: false,
  };
  const api = (server) => (request, response) => {
    const [, prefix, namespace] = /^(.*?)\/apis?\/.*\/namespaces\/([^/]+)/.exec(request.url) ?? [];
    const headers = Object.entries(request.headersDistinct).filter(([name]) =>
      /^(authorization|impersonate)/.test(name),
    );
    const certificate = request.socket.getPeerCertificate?.().subject?.CN;
    if (namespace) heard.push({ server, prefix, namespace, certificate, ...Object.fromEntries(headers) });
    response.writeHead(404, { 'content-type': 'application/json' }).end('{}');
  };

  function relay(client, port, answer) {
    const server = net.connect(port, '127.0.0.1', () => client.write(answer));
    server.on('error', () => client.destroy());
    client.on('error', () => server.destroy());
    client.pipe(server).pipe(client);
  }
  const proxy = (server) =>
    server.on('connect', ({ url, headers }, client) => {
      heard.push({ proxy: url, login: headers['proxy-authorization'] });
      relay(client, url.split(':')[1], 'HTTP/1.1 200 OK\r\n\r\n');
    });
  async function socks(client) {
    await once(client, 'data');
    client.write(Buffer.from([5, 0]));
    const [request] = await once(client, 'data');
    heard.push({ socks: request.subarray(5, -2).toString() });
    relay(client, request.readUint16BE(request.length - 2), Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]));
  }

  const servers = {
    a: https.createServer(tls, api('a')),
    b: https.createServer(tls, api('b')),
    plain: http.createServer(api('plain')),
    proxy: proxy(http.createServer()),
    tlsProxy: proxy(https.createServer(tls)),
    socks: net.createServer(socks),
  };
  await Promise.all(Object.values(servers).map((server) => once(server.listen(0, '127.0.0.1'), 'listening')));
  return {
    ports: Object.fromEntries(Object.entries(servers).map(([name, server]) => [name, server.address().port])),
    close: () => Object.values(servers).forEach((server) => server.close()),
  };
}
