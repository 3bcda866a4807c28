// What an address tells before it is requested.

export const isUnder = (hostname: string, host: string): boolean => hostname === host || hostname.endsWith(`.${host}`);

export const isMediaAddress = (link: string): boolean =>
  /^[^?#]*\.(?:m3u8|mpd|mp4|m4v|mov|webm|ogv)\/?(?:[?#]|$)/i.test(link);

/** Players ship an empty clip, to unlock playback or to stop a download. */
export const isPlaceholder = (link: string): boolean =>
  /[/_.-](?:blank|empty|placeholder|dummy|silence|spacer|1x1)(?:[_-]?(?:video|clip|\d{1,4}s?))?\.\w{3,4}$|\/black\.\w{3,4}$/i.test(
    new URL(link).pathname,
  );

const advertHosts = `doubleclick.net googlesyndication.com googletagmanager.com imasdk.googleapis.com 2mdn.net adnxs.com
  amazon-adsystem.com taboola.com outbrain.com teads.tv aniview.com primis.tech vidazoo.com`.split(/\s+/);

export function isAdvertAddress(link: string): boolean {
  const { hostname, pathname } = new URL(link);
  return (
    advertHosts.some((host) => isUnder(hostname, host)) ||
    /^ads?\./.test(hostname) ||
    /\/(?:ads|adverts?|preroll)\//i.test(pathname)
  );
}

const syndicateHosts = ['anyclip.com', 'ex.co', 'playbuzz.com', 'connatix.com', 'vidible.tv'];

/** These networks fill a slot in every article with clips of their own choice, though a site may host its own videos there. */
export const isSyndicated = (link: string): boolean =>
  isMediaAddress(link) && syndicateHosts.some((host) => isUnder(new URL(link).hostname, host));

const widgetHosts =
  `facebook.com twitter.com x.com instagram.com youtube.com tiktok.com pinterest.com linkedin.com disqus.com
  spotify.com soundcloud.com podcasts.apple.com www.google.com acast.com megaphone.fm libsyn.com omny.fm`.split(/\s+/);

/** Buttons, comments, maps and podcasts: frames that are not worth a request. */
export const isWidget = (link: string): boolean =>
  !isMediaAddress(link) && widgetHosts.some((host) => isUnder(new URL(link).hostname, host));
