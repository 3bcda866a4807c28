// How each platform's videos are recognised. This loads up front, and the rest of an embed on first use.

/** A signature holds for one route alone, so a signed manifest is left to be played as it is. */
export const jwPlatformUrl =
  /^https?:\/\/(?:cdn\.jwplayer|content\.jwplatform)\.com\/(?:(?:players|previews|v2\/media|v2\/playlists)\/[a-z\d]{8}(?:[-./?#]|$)|v2\/sites\/[a-z\d]{8}\/(?:media|playlists)\/[a-z\d]{8}\/playback\.json|manifests\/[a-z\d]{8}\.m3u8$)/i;

export const muxUrl =
  /^https?:\/\/(?:(?:player\.mux\.com|stream\.new\/v)\/[a-z\d]+(?:[/?#.]|$)|stream\.mux\.com\/[a-z\d]+\.m3u8)/i;

/** The id is 32 hex digits, or a signed token in their place. */
export const cloudflareUrl =
  /^https?:\/\/(?:[\w-]+\.)?(?:cloudflarestream\.com|videodelivery\.net)\/(?:([\da-f]{32}|eyJ[\w.-]+)(?:\/(?:iframe|watch|manifest\/video\.\w+)?)?(?:[?#]|$)|embed\/[\w.-]+\?(?:[^&#]*&)*video=([\w.-]+))/;

export const blueskyUrl =
  /^https?:\/\/(?:bsky\.app\/profile\/([^/]+)\/post|embed\.bsky\.app\/embed\/([^/]+)\/app\.bsky\.feed\.post)\/(\w+)/;

/** `/deck` is the web app with several columns, and `/web` the web app before version 4. */
export const mastodonPath =
  /^\/(?:(?:deck|web|redirect)\/)?(?:(?:@|%40)[^/]+|(?:(?:ap\/)?users\/[^/]+\/)?statuses)\/(\d+)(?:\/(?:embed|reblogs|favourites))?\/?$/;

export const opencastId = ({ pathname, searchParams }: URL): string | undefined =>
  /^\/(?:paella\d?\/ui\/(?:watch|embed)|engage\/theodul\/ui\/core)\.html$/.test(pathname)
    ? (searchParams.get('id') ?? undefined)
    : /^\/play\/([\w-]+)\/?$/.exec(pathname)?.[1];

/** Installations on other hosts have the same paths as Kaltura's own. */
export function kalturaIds({ hostname, pathname, search }: URL): { partner: string; entry: string } | undefined {
  const isPlayer =
    /(?:^|\.)kaltura\.com$/.test(hostname) ||
    /\/(?:embedIframe|embedPlaykit|kwidget|extwidget|mwEmbed)/i.test(pathname);
  const partner = /(?:\/p\/|partner_id[/=]|wid[/=]_)(\d+)/.exec(pathname + search)?.[1];
  const entry = /entry_id[/=](\d_\w{8})/.exec(pathname + search)?.[1];
  return isPlayer && partner && entry && !/\/(?:thumbnail|playManifest)\//.test(pathname)
    ? { partner, entry }
    : undefined;
}

/** A manifest has no set form of address. This is the usual one, or the one that a viewer's address carries. */
export function iiifManifestUrl(url: URL): string | undefined {
  const given = new URLSearchParams(`${url.search}&${url.hash.replace(/^#\??/, '')}`);
  const carried = given.get('iiif-content') ?? given.get('manifest');
  if (carried?.startsWith('http')) return carried;
  return /\/manifest(?:\.json)?$/.test(url.pathname) ? url.href : undefined;
}

/** Whether text is a IIIF Presentation 3 document, which may stand at any address. PHP writes `/` as `\/`. */
export const isManifest = (text: string): boolean =>
  /^\s*\{/.test(text) && /iiif\.io\\?\/api\\?\/presentation\\?\/3\\?\/context\.json/.test(text);
