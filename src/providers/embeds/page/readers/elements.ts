// The readers of the elements that show a video: `<video>`, custom elements like it, and frames.

import { type Clue, cluesWhere } from '../clues.ts';
import { isTag, type Tag } from '../document.ts';
import { type Finding, firstOf, maxPerKind, maxSources, type Page, type PageReader } from '../findings.ts';
import { identifiesVideo, playerOfIds } from '../platform-ids.ts';

const lazyName = /^(?:data|nitro|consent)-(?:[a-z]+-){0,3}(?:src|url|original|lazy|lazyload)(?:-[a-z]+){0,2}$/;

/** Lazy loaders and consent tools keep the real address in an attribute of their own, and a placeholder in `src`. */
function lazySource(attributes: Tag['attribs']): string | undefined {
  const isLazy = (name: string) => name.length < 40 && lazyName.test(name) && !/poster|thumb|image|img/.test(name);
  const isAddress = (value = '') =>
    /^(?!data:|about:)[^\s{]*[./]/.test(value) && !/\.(?:jpe?g|png|webp|gif)\b/i.test(value);
  const lazy = Object.keys(attributes).find((name) => isLazy(name) && isAddress(attributes[name]));
  return attributes[lazy ?? 'src'];
}

/** Frameworks write a switch that is off as `muted="false"`. */
const isOn = ({ attribs }: Tag, name: string) => attribs[name] !== undefined && attribs[name] !== 'false';

/** What the switches of a `<video>` say. A player's library takes `controls` off, and draws its own. */
export function cluesOfVideo(video: Tag): Clue[] {
  const [loops, starts, isMuted] = [isOn(video, 'loop'), isOn(video, 'autoplay'), isOn(video, 'muted')];
  const hasControls = isOn(video, 'controls') || /vjs-tech|jw-video|video-js/.test(video.attribs.class ?? '');
  const silentLoop = loops && isMuted && !hasControls;
  return cluesWhere({
    played: true,
    hasControls,
    silentLoop,
    muted: isMuted && !hasControls && !loops && !starts,
    startsItself: !silentLoop && starts && (loops || (isMuted && !hasControls)),
    soundOnly: video.name === 'audio',
  });
}

export function readVideo(video: Tag): Finding {
  const children = (name: string) =>
    video.children.flatMap((child) => (isTag(child) && child.name === name ? [child.attribs] : []));
  const sources = children('source').filter(
    ({ type = '' }) => video.name === 'audio' || !type.startsWith('audio/') || /mpegurl/i.test(type),
  );
  return {
    clues: cluesOfVideo(video),
    at: video,
    media: [{ src: lazySource(video.attribs) }, ...sources.slice(0, maxSources)].map((source: Tag['attribs']) => ({
      url: lazySource(source),
      quality: firstOf(source, ['size', 'res', 'data-res', 'label', 'data-quality', 'title'])?.slice(0, 100),
    })),
    tracks: children('track').map((track) => ({ ...track, src: lazySource(track) })),
    poster: video.attribs['data-poster'] ?? video.attribs.poster,
  };
}

const customTags = ['video-js', 'amp-video', 'media-player', 'hls-video', 'dash-video', 'mux-video', 'mux-player'];
export const videoTags = ['video', 'audio', ...customTags];

export const videosOf = (page: Page): Tag[] => page.limit(page.tags(...videoTags), maxPerKind, 'video elements');

/** `<video>` with its `<source>` and `<track>` children. `<audio>` tells which addresses are sound alone. */
export const markup: PageReader = { markup: (page) => videosOf(page).map(readVideo) };

const isHidden = ({ attribs: { width = '', height = '' } }: Tag) =>
  /^[01](?:px)?$/.test(width) || /^1(?:px)?$/.test(height);

/** A plug-in takes its address from an attribute or a `<param>`, and the rest of its query from `flashvars`. */
function sourceOfPlugin({ attribs, children }: Tag): string | undefined {
  const params = children
    .filter(isTag)
    .slice(0, 50)
    .map(({ attribs: { name = '', value } }) => [name.toLowerCase(), value]);
  const all: Tag['attribs'] = { ...Object.fromEntries(params), ...attribs };
  const source = lazySource(all) ?? all.data ?? all.movie;
  if (!source) return playerOfIds(all.class ?? '', all);
  return all.flashvars ? `${source}${source.includes('?') ? '&' : '?'}${all.flashvars}` : source;
}

/** `<iframe>`, the older `<frame>`, `<embed>` and `<object>`, a IIIF manifest that the page links to, and the page that this one refreshes to. */
export const frames: PageReader = {
  markup(page) {
    const tags = page
      .tags('iframe', 'amp-iframe', 'amp-video-iframe', 'frame', 'embed', 'object')
      .filter((tag) => !isHidden(tag));
    const framed = page.limit(tags, maxPerKind, 'frames').map((tag): Finding => {
      const { attribs } = tag;
      const url = page.resolve(/^(?:embed|object)$/.test(tag.name) ? sourceOfPlugin(tag) : lazySource(attribs));
      const looksLikePlayer =
        'allowfullscreen' in attribs ||
        /fullscreen|autoplay|embed|player|video/i.test(`${attribs.allow} ${url}`) ||
        identifiesVideo(url);
      const silentLoop =
        url && (/[?&]background=(?:1|true)/.test(url) || (url.includes('controls=0') && url.includes('loop=1')));
      return { players: [url], at: tag, clues: cluesWhere({ framed: true, looksLikePlayer, silentLoop }) };
    });
    const refresh = page
      .tags('meta')
      .find(({ attribs, parent }) => attribs['http-equiv']?.toLowerCase() === 'refresh' && parent?.name !== 'noscript');
    const manifest = page.tags('link').find(({ attribs }) => attribs.type?.includes('iiif.io/api/presentation'));
    const onward = [manifest?.attribs.href, /url ?= ?['"]?([^'"]+)/i.exec(refresh?.attribs.content ?? '')?.[1]];
    return [...framed, { players: onward, clues: ['framed', 'looksLikePlayer'] }];
  },
};
