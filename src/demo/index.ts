import { createServer } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import type { Hono } from 'hono';
import { listen, shutDown } from '../host/listen.ts';
import { type DemoUrls, demoProviders } from './providers.ts';
import { cinemaSite, mirrorSite, reelSite, vaultSite } from './sites/hls-sites.ts';
import { shelfSite } from './sites/shelf.ts';

export interface DemoOptions {
  /** The first of five ports in a row. Any free ones by default. */
  port?: number;
  /** Where another process holds the ports, use its sites, and take over when it ends. For replicas. */
  share?: boolean;
  /** The shelf has renamed a field and the cinema's player an attribute, as sites do. */
  changed?: boolean;
}

export type Demo = Awaited<ReturnType<typeof startDemo>>;

/** Where `dowser demo` listens unless told otherwise. Scaffolded providers point here. */
export const demoPort = 7420;

/** The site that serves each source's media. */
const mediaSites = new Map<string, keyof DemoUrls>([
  ['demo-mirror', 'mirror'],
  ['demo-reel', 'vault'],
  ['demo-cinema', 'cinema'],
  ['demo-shelf', 'shelf'],
]);

/** Starts the demo's sites on loopback. */
export async function startDemo({ port, share, changed = false }: DemoOptions = {}) {
  const urls = {} as DemoUrls;
  const killed = new Set<keyof DemoUrls>();
  /** How often each site's links have expired. Until they first do, they carry no token. */
  const expiries = new Map<keyof DemoUrls, number>();
  const tokenOf = (site: keyof DemoUrls) => (expiries.has(site) ? `/t/${expiries.get(site)}` : '');
  const signFor = (site: keyof DemoUrls) => (path: string) => tokenOf(site) + path;
  const sites: Array<[keyof DemoUrls, Hono]> = [
    ['shelf', shelfSite(signFor('shelf'), changed)],
    ['cinema', cinemaSite(signFor('cinema'), changed)],
    ['reel', reelSite(() => urls.vault)],
    ['vault', vaultSite(signFor('vault'))],
    ['mirror', mirrorSite()],
  ];
  const servers = sites.map(([name, app]) => {
    const respond = getRequestListener(app.fetch, { overrideGlobalObjects: false });
    return createServer((request, response) => {
      if (killed.has(name)) return void request.socket.destroy();
      const token = /^(\/t\/\d+)?(?=\/(media|files)\/)/.exec(request.url ?? '')?.[0];
      if (token !== undefined && token !== tokenOf(name))
        return void response.writeHead(403).end('This link has expired');
      request.url = request.url?.slice(token?.length);
      void respond(request, response);
    });
  });

  const portOf = (at: number) => (port ? port + at : 0);
  // In a worker, `listen` waits for the primary process, and a second call before its answer crashes Node.
  const starting = new Set<number>();
  function start(at: number): Promise<string> {
    starting.add(at);
    return listen(servers[at] as (typeof servers)[number], portOf(at)).finally(() => starting.delete(at));
  }
  let takeOver: NodeJS.Timeout | undefined;
  async function close() {
    clearInterval(takeOver);
    await Promise.all(servers.map((server) => shutDown(server)));
  }

  for (const [at, [name]] of sites.entries()) {
    urls[name] = await start(at).catch(async (error) => {
      if (share) return `http://127.0.0.1:${portOf(at)}`;
      await close();
      throw error;
    });
  }
  if (share)
    takeOver = setInterval(() => {
      for (const [at, server] of servers.entries())
        if (!server.listening && !starting.has(at)) start(at).catch(() => {});
    }, 50).unref();

  return {
    urls,
    providers: demoProviders(urls),
    /** From now on the site behind a source resets every connection. False for an id that is not the demo's. */
    kill(sourceId: string): boolean {
      const site = mediaSites.get(sourceId);
      if (site) killed.add(site);
      return Boolean(site);
    },
    /** The site behind a source refuses the media links that it has handed out, and hands out new ones. */
    expire(sourceId: string): boolean {
      const site = mediaSites.get(sourceId);
      if (site) expiries.set(site, (expiries.get(site) ?? 0) + 1);
      return Boolean(site);
    },
    revive: () => killed.clear(),
    close,
  };
}
