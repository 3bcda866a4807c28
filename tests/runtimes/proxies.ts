import { createServer } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { listen, shutDown } from '../../src/host/listen.ts';
import { later } from '../support/cleanup.ts';
import { root } from '../support/root.ts';
import { raw, server } from '../support/server.ts';
import { daemon } from '../support/tools.ts';
import { binary, bundled, lacksRuntimes, quietEnv, workerd } from './programs.ts';
import worker from './proxy-worker.js';

export const secret = 'a secret for tests';

async function onNode() {
  const host = createServer(getRequestListener(worker.fetch, { overrideGlobalObjects: false }));
  later(() => shutDown(host));
  return { url: await listen(host) };
}

const configured = (url) => async (options) => {
  const { status } = await raw(url, { method: 'PUT', body: JSON.stringify({ secret, ...options }) });
  if (status !== 200) throw new Error(`The proxy refused its options with ${status}.`);
  return url;
};

/** Every way to run the proxy, by name. Each takes options, and gives the address of a proxy that has them. */
export async function startProxies(names = ['Node', 'workerd', 'Deno', 'Bun']) {
  const home = !lacksRuntimes() && (await bundled(`${root}tests/runtimes/proxy-worker.js`));
  const program = (name, argumentsFor) =>
    daemon(binary(name), (port) => [...argumentsFor(port), `${home}/worker.js`], undefined, quietEnv);
  const starters = {
    Node: onNode,
    ...(home && {
      workerd: () => workerd(home),
      Deno: () =>
        program('deno', (port) => ['serve', '--host=127.0.0.1', `--port=${port}`, '--allow-net=127.0.0.1,localhost']),
      Bun: () => program('bun', (port) => ['--no-install', `--port=${port}`]),
    }),
  };
  const proxies = [['dowser serve', async (options) => (await server({ secret, ...options })).url]];
  for (const name of names.filter((one) => one in starters))
    proxies.push([`createProxy on ${name}`, configured((await starters[name]()).url)]);
  return proxies;
}
