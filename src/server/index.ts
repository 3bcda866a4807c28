import type { ServerOptions } from './options.ts';
import { preloadModules } from './preload.ts';
import { type DowserServer, makeServer } from './server.ts';

export type { ListenOptions, LogEntry, ServerOptions } from './options.ts';
export type { DowserServer };

/** The proxy, the API, the add-on protocols and the page, over one engine. */
export async function createServer(options: ServerOptions = {}): Promise<DowserServer> {
  await preloadModules();
  return makeServer(options);
}

export { type FolderOptions, folderSource } from '../host/folder/index.ts';
