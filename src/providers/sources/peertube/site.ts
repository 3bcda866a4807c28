// PeerTube's settings, rate limit and addresses.
import { httpUrl, type RateLimit, type Settings, wikimediaAccess } from '../../../toolkit/index.ts';

export const peertubeSettings = {
  instances: { type: 'urls', default: ['https://sepiasearch.org'], description: 'Instances or indexes to search.' },
  ...wikimediaAccess.settings,
} as const satisfies Settings;

/** The default rate limit of an instance. */
export const peertubeLimits: Record<string, RateLimit> = { '*': { requests: 50, perMs: 10_000 } };

export interface Address {
  origin: string;
  id: string;
  /** From 1, when the id is that of a playlist. */
  position?: number;
}

const path =
  /^\/(?:w|videos\/(?:watch|embed)|api\/v1\/videos|(w\/p|videos\/watch\/playlist|video-playlists\/embed))\/([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|[1-9a-km-zA-HJ-NP-Z]{22}|\d+)(?:;[^/]*)?\/?$/;

/** The video or playlist that a page or player shows. */
export function addressOf(link: string): Address | undefined {
  if (!httpUrl(link)) return undefined;
  const { origin, pathname, searchParams } = new URL(link);
  const [, playlist, id] = path.exec(pathname) ?? [];
  const position = Number(/^[1-9]\d{0,5}$/.exec(searchParams.get('playlistPosition') ?? '')?.[0] ?? 1);
  return id ? { origin, id, position: playlist ? position : undefined } : undefined;
}
