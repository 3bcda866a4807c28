import { connect } from 'node:net';
import { raw, server } from '../support/server.ts';
import { site } from '../support/site.ts';

export async function through(routes, limits = {}) {
  const upstream = await site(routes);
  const proxy = await server({ allowHosts: [upstream.host], limits, secret: 'a secret for tests' });
  const active = async () => Number(/^dowser_proxy_active (\d+)/m.exec((await raw(`${proxy.url}/metrics`)).text)[1]);
  const path = (name) => `/m3u8-proxy?url=${upstream.url}${name}`;
  const send = (...names) => {
    const socket = connect(new URL(proxy.url).port, '127.0.0.1');
    socket.write(names.map((name) => `GET ${path(name)} HTTP/1.1\r\nHost: localhost\r\n\r\n`).join(''));
    return socket.on('error', () => {});
  };
  return { upstream, proxy, active, path, send };
}
