import { existsSync, writeFileSync } from 'node:fs';
import { build } from 'vite';
import { folder } from '../support/cleanup.ts';
import { missing } from '../support/missing.ts';
import { root } from '../support/root.ts';
import { daemon } from '../support/tools.ts';

export const binary = (name) => `${root}tests/runtimes/node_modules/.bin/${name}`;

export const lacksRuntimes = () =>
  !existsSync(binary('workerd')) &&
  missing('Bun, Deno, workerd and the current Node', 'npm ci --prefix tests/runtimes');

export const quietEnv = { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', NO_COLOR: '1' };

/** Bundles a module with all that it imports into `worker.js`, and returns that file's folder. */
export async function bundled(entry) {
  const home = folder();
  const lib = { entry, formats: ['es'], fileName: () => 'worker.js' };
  await build({
    configFile: false,
    root: home,
    logLevel: 'error',
    build: { outDir: 'out', lib, rolldownOptions: { external: /^cloudflare:/, output: { codeSplitting: false } } },
  });
  return `${home}/out`;
}

/** Serves a folder's `worker.js` on workerd, with no Node compatibility. It can reach loopback alone. */
export const workerd = (home, bindings = '') =>
  daemon(binary('workerd'), (port) => {
    const worker = `modules = [(name = "w", esModule = embed "worker.js")], compatibilityDate = "2025-01-01", bindings = [${bindings}]`;
    const services = `(name = "main", worker = (${worker})), (name = "internet", network = (allow = ["local"]))`;
    const sockets = `(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")`;
    writeFileSync(
      `${home}/config.capnp`,
      `using W = import "/workerd/workerd.capnp";\nconst config :W.Config = (services = [${services}], sockets = [${sockets}]);`,
    );
    return ['serve', `${home}/config.capnp`];
  });
