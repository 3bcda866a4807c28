import { createServer as createHttpServer, type RequestListener } from 'node:http';
import type { MemoryOptions } from '../engine/index.ts';
import { listen, shutDown } from '../host/listen.ts';
import type { DemoControls } from './app.ts';
import { makeBackend } from './backend.ts';
import { checkExposure, checkOptions, type ListenOptions, type ServerOptions } from './options.ts';
import { makeRequestHandler } from './request-handler.ts';

export interface DowserServer {
  /** For an HTTP server of your own. Under a sub-path, strip it from `request.url` and set `publicUrl`. */
  handle: RequestListener;
  /** Starts an HTTP server, and resolves with its address. */
  listen(options?: ListenOptions): Promise<string>;
  /** Gives requests under way `graceMs` (10 s) to finish, then closes everything. */
  close(graceMs?: number): Promise<void>;
}

const defaultPort = 8420;

/** What only our own commands give a server. */
export interface Extras {
  /** The server then reaches only the demo's sites, and lets the page kill them. */
  demo?: DemoControls;
  /** In place of its own. */
  memory?: MemoryOptions;
}

export async function makeServer(options: ServerOptions, { demo, memory }: Extras = {}): Promise<DowserServer> {
  checkOptions(options);
  const backend = await makeBackend(options, Boolean(demo), memory);
  const handle = makeRequestHandler(backend, demo);
  // Longer than the 60 s of the usual front ends, so that it is they who close an idle connection.
  const server = createHttpServer({ keepAliveTimeout: 65_000 }, handle);
  return {
    handle,
    async listen(where = {}) {
      checkExposure(where, options.apiKey);
      return listen(server, where.port ?? defaultPort, where.host);
    },
    async close(graceMs = 10_000) {
      await shutDown(server, graceMs);
      await backend.close();
    },
  };
}
