import { withLogin } from '../../fetchers/credentials.ts';
import { makeStandardFetcher } from '../../fetchers/standard.ts';
import { bindFetcher } from '../../fetchers/useable.ts';
import { joinUrl } from '../../formats/urls.ts';
import type { ServerInstance } from '../../host/config/schema.ts';
import { serverAddress } from '../../providers/sources/media-servers/site.ts';
import { detectAddon } from './detect-addon.ts';

export interface Detected {
  type: ServerInstance['type'];
  url: string;
}

/** What each kind of server says, in the headers or the first bytes, at the address itself or at a path under it. */
const signatures: Array<[Detected['type'], path: string, signature: RegExp]> = [
  ['m3u', '', /^#EXT(M3U|INF)/m],
  ['feed', '', /<(rss|feed)[\s>]/],
  ['dlna', '', /urn:schemas-upnp-org:device/],
  ['jellyfin', 'System/Info/Public', /"ProductName": ?"Jellyfin/i],
  ['emby', 'System/Info/Public', /"ServerName":/],
  ['plex', 'identity', /machineIdentifier/],
  ['kodi', 'jsonrpc', /realm="?(XBMC|Kodi)|"jsonrpc"|JSON-RPC/i],
  ['dlna', 'rootDesc.xml', /urn:schemas-upnp-org:device/],
  ['s3', '', /<ListBucketResult|<Error>\s{0,9}<Code>|^x-amz-request-id: ./m],
];

const readHeaders = ['www-authenticate', 'x-amz-request-id'];

/** Tells what kind of server is at an address. Anything else is taken for a listing or a WebDAV share. */
export async function detectServer(given: string, login: { username?: string; password?: string }): Promise<Detected> {
  const fetcher = bindFetcher(makeStandardFetcher(fetch, { timeoutMs: 5000, retries: 0 }));
  const { url, headers } = withLogin(given, login);
  // People paste the address of the server's web app.
  const base = serverAddress(url);

  async function fetchStart(path: string) {
    const ask = (sent: Record<string, string>) =>
      fetcher.full<string>(path ? joinUrl(base, path) : url, {
        headers: sent,
        readHeaders,
        responseType: 'text',
        peek: 'always',
      });
    // A login is sent only where it is asked for: it may be an S3 key, which must never be sent.
    const bare = await ask({});
    const reply =
      headers.Authorization && /^Basic/i.test(bare.headers.get('www-authenticate') ?? '') ? await ask(headers) : bare;
    return [...readHeaders.map((name) => `${name}: ${bare.headers.get(name) ?? ''}`), reply.body].join('\n');
  }

  const seen = new Map(
    [...new Set(signatures.map(([, path]) => path))].map((path) => [path, fetchStart(path).catch(() => '')]),
  );
  for (const [type, path, signature] of signatures) {
    if (!signature.test((await seen.get(path)) ?? '')) continue;
    return { type, url: !path ? given : type === 'dlna' ? joinUrl(base, path) : serverAddress(given) };
  }
  return detectAddon(given).then(
    ({ type, url: manifest }) => ({ type, url: manifest }),
    () => ({ type: 'directory', url: given }),
  );
}
