import { heightOf } from '../formats/qualities.ts';
import { isContainer } from '../formats/signatures.ts';
import { sameOrigin } from '../formats/urls.ts';
import { survivors } from '../model/errors.ts';
import type { Stream } from '../model/stream.ts';
import { isSecretName } from '../util/secrets.ts';
import { type Probe, streamOf } from './probe.ts';
import { fileStream, type StreamOptions } from './streams.ts';

/** The `Referer` that a browser would send from a page, but to other sites without a query that holds a secret. */
export function refererFor(page: string, target: string): string {
  if (page.startsWith('data:')) return `${new URL(target).origin}/`;
  const url = new URL(page);
  url.hash = url.username = url.password = '';
  if (!sameOrigin(page, target) && [...url.searchParams.keys()].some(isSecretName)) url.search = '';
  return url.href;
}

/** A link that was probed, and what else is known of it. */
export interface FoundLink extends Pick<StreamOptions, 'headers' | 'preferredHeaders'> {
  probe: Probe;
  /** A height or a label. By default from the file's name. */
  quality?: string | number;
}

const heightInName = (url: string) => heightOf(/(?<!\d)\d{3,4}p(?![a-z])/.exec(new URL(url).pathname)?.[0]);

/**
 * The streams of one video: one for each playlist, and one for each container's files. When no link is video, throws
 * `NotFoundError`, saying what they are.
 */
export function streamsOf(
  ctx: Parameters<typeof streamOf>[0],
  links: FoundLink[],
  options: StreamOptions = {},
): Promise<Stream[]> {
  const groups = new Map<string, [FoundLink, ...FoundLink[]]>();
  for (const link of links) {
    const key = isContainer(link.probe.signature) ? link.probe.signature : link.probe.url;
    if (!groups.get(key)?.push(link)) groups.set(key, [link]);
  }
  return survivors(
    Array.from(groups.values(), async (group) => {
      const { probe, headers, preferredHeaders } = group.find((link) => link.headers) ?? group[0];
      const all = { ...options, headers, preferredHeaders };
      const stream = await streamOf(ctx, probe, all);
      const container = probe.signature;
      if (!isContainer(container)) return stream;
      const files = group.map(({ probe: { url }, quality }) => ({
        url,
        container,
        quality: heightOf(quality) || heightInName(url),
      }));
      return fileStream(files, { ...all, flags: stream.flags });
    }),
  );
}
