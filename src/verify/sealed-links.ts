import { isProxied, proxyRoot } from '../fetchers/stream-proxy.ts';
import { withQuery } from '../formats/urls.ts';
import { filesOf, type Stream } from '../model/stream.ts';
import type { Route } from './requests.ts';

/**
 * The stream with sealed links to its media, for a proxy that serves listed pages only. We ask with `fetch`, which names
 * the page. A `<video>` under `no-referrer` does not, so the proxy would refuse it the very link that we have verified.
 */
export async function withSealedMedia({ fetcher, signal, features }: Route, stream: Stream): Promise<Stream> {
  const { streamProxy: proxy } = features;
  async function sealed(url: string, extension: string): Promise<string> {
    if (!proxy || !isProxied(url, proxy)) return url;
    const options = { signal, responseType: 'text', maxBytes: 64 * 1024 } as const;
    const path = await fetcher<string>(withQuery(url, { seal: '1' }), options).catch(() => '');
    // Failing that, the link that we have still plays on most pages.
    return /^\/v1\/s\/[\w/-]+$/.test(path) ? `${proxyRoot(proxy)}${path}.${extension}` : url;
  }

  if (stream.type === 'hls') return { ...stream, playlist: await sealed(stream.playlist, 'm3u8') };
  const files = filesOf(stream).map(async ([quality, file]) => [
    quality,
    { ...file, url: await sealed(file.url, file.container ?? file.type) },
  ]);
  return { ...stream, qualities: Object.fromEntries(await Promise.all(files)) };
}
