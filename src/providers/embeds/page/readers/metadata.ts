// The readers of what a page declares to search engines and other sites: schema.org, Open Graph, Twitter cards, oEmbed.

import {
  httpUrl,
  isRecord,
  licenseFromUrl,
  listOf,
  loadHtml,
  secondsOf,
  xmlElements,
  yearOf,
} from '../../../../toolkit/index.ts';
import { isMediaAddress } from '../addresses.ts';
import type { Clue } from '../clues.ts';
import { contains, isTag, sourceOf, type Tag, wordsIn } from '../document.ts';
import {
  type Finding,
  field,
  type Link,
  linksOf,
  maxPerKind,
  maxSources,
  type Page,
  type PageReader,
  parseJson,
  tagsWithAttribute,
  textOf,
} from '../findings.ts';
import { identifiesVideo } from '../platform-ids.ts';

const some = (value: unknown) => listOf(value).slice(0, maxSources);

/** A schema.org value as text. Any value may be a list, and any text may be an object that holds it. */
const first = (value: unknown, ...keys: string[]): string | undefined =>
  some(value)
    .flatMap((item) => [item, ...keys.flatMap((key) => some(field(item, key)))])
    .map(textOf)
    .find(Boolean);

/** A schema.org `VideoObject`, from JSON-LD or from microdata. */
function readVideoObject(video: Record<string, unknown>): Finding {
  const files = [video, ...some(video.encoding), ...some(video.associatedMedia)];
  const mark = licenseFromUrl(first(video.license, 'url', '@id'));
  return {
    clues: ['declared'],
    media: files.flatMap((file) =>
      some(
        field(file, 'contentUrl') ??
          field(file, 'contentURL') ??
          some(field(file, 'url')).filter((url) => isMediaAddress(textOf(url) ?? '')),
      ).map((url) => ({
        url: first(url, '@id'),
        quality: first(field(file, 'height'), 'value') ?? first(field(file, 'videoQuality')),
      })),
    ),
    players: some(video.embedUrl ?? video.embedURL).map((url) => first(url, '@id')),
    // A caption that is plain text is a transcript, and not an address.
    tracks: listOf(video.caption).map((track) => ({
      src: /^[^\s?]+\.(?:vtt|srt)(?:\?|$)/i.test(String(textOf(track)))
        ? track
        : first(field(track, 'contentUrl') ?? field(track, 'url')),
      language: first(field(track, 'inLanguage'), 'alternateName', 'name'),
      label: first(field(track, 'name')),
    })),
    poster: first(video.thumbnailUrl ?? video.thumbnail, 'contentUrl', 'url'),
    work: {
      title: first(video.name, '@value')?.slice(0, 1000),
      year: yearOf(first(video.dateCreated)),
      duration: secondsOf(first(video.duration)),
      license: mark && { name: mark.name, url: mark.url },
      credit: first(video.creator ?? video.author, 'name'),
    },
  };
}

const isOfType = (node: Record<string, unknown>, type: string) =>
  listOf(node['@type']).some((given) => typeof given === 'string' && given.toLowerCase().endsWith(type.toLowerCase()));

/** The properties under which a page describes other pages. */
const elsewhere = /^(?:itemListElement|relatedLink|isRelatedTo|isSimilarTo|mentions|citation|review|comment)$/;

/** Videos may stand at the top, in a list, in `@graph` or under any property, such as `video`. */
function gather(found: Array<() => Finding>, node: unknown, key = '', clues: Clue[] = [], depth = 0): void {
  // A film's trailer is not the film.
  if (depth > 12 || typeof node !== 'object' || !node || key === 'trailer' || found.length > maxPerKind) return;
  if (!isRecord(node)) for (const item of node as unknown[]) gather(found, item, key, clues, depth + 1);
  else if (isOfType(node, 'AudioObject')) found.push(() => ({ media: linksOf(node.contentUrl), clues: ['soundOnly'] }));
  else if (isOfType(node, 'VideoObject') || (key === 'video' && !node['@type']))
    found.push(() => ({ ...readVideoObject(node), clues: ['declared', ...clues] }));
  else
    for (const name in node)
      gather(found, node[name], name, elsewhere.test(name) ? ['amongRelated'] : clues, depth + 1);
}

/** Takes the addresses from a block that is not valid JSON, mostly because of a quote in its description. */
function salvage(source: string): unknown {
  const from = source.indexOf('"VideoObject"');
  if (from < 0 || source.includes('"trailer"')) return undefined;
  const rest = source.slice(from, from + 20_000).replaceAll('\\/', '/');
  const links = [...rest.matchAll(/"(contentUrl|embedUrl)" ?: ?"([^"]+)"/g)].map(([, key, url]) => [key, url]);
  return { '@type': 'VideoObject', ...Object.fromEntries(links.reverse()) };
}

export const jsonLd: PageReader = {
  async markup(page) {
    const blocks = page.tags('script').filter(({ attribs }) => /ld\+json/i.test(attribs.type ?? ''));
    const found: Array<() => Finding> = [];
    for (const source of page.limit(blocks, maxPerKind, 'blocks of JSON-LD').map(sourceOf)) {
      if (/video|audio/i.test(source)) gather(found, parseJson(page, source) ?? salvage(source));
      await page.pace();
    }
    return page.limit(found, maxPerKind, 'declared videos').map((read) => read());
  },
};

const wantedProperties =
  /^(?:name|contentUrl|contentURL|embedUrl|embedURL|encoding|associatedMedia|caption|inLanguage|thumbnail|thumbnailUrl|url|height|videoQuality|dateCreated|duration|license|creator|author)$/;

/** An item in the shape that JSON-LD would give it. The properties of a nested item are its own. */
function itemOf(scope: Tag, item: Record<string, unknown[]> = {}) {
  for (const child of scope.children.filter(isTag)) {
    const { itemprop = '', content, href, src, datetime } = child.attribs;
    const nested = 'itemscope' in child.attribs ? itemOf(child) : void itemOf(child, item);
    for (const name of itemprop.split(/\s+/, 10).filter((one) => wantedProperties.test(one))) {
      item[name] ??= [];
      if (item[name].length < 100) item[name].push(nested ?? content ?? href ?? src ?? datetime ?? wordsIn(child));
    }
  }
  return item;
}

export const microdata: PageReader = {
  markup(page) {
    const scopes = [
      ...tagsWithAttribute(page, 'itemtype', /schema\.org\/VideoObject/i).filter(
        ({ attribs }) => attribs.itemprop !== 'trailer',
      ),
      ...tagsWithAttribute(page, 'itemprop', /^video$/).filter(({ attribs }) => !attribs.itemtype),
    ];
    // A video inside another would be read once for each that is around it.
    const outermost = scopes.filter((scope) => scopes.filter((other) => contains(other, scope)).length <= 2);
    return outermost.map((scope) => ({ ...readVideoObject(itemOf(scope)), at: scope }));
  },
};

export const openGraph: PageReader = {
  markup({ meta, tags, resolve }) {
    // Each of the structured tags describes the video named last.
    const videos: Array<Link & { type?: string }> = [];
    for (const [name, content] of meta) {
      const last = videos.at(-1);
      if (name === 'og:video' || (name === 'og:video:url' && last?.url !== content)) videos.push({ url: content });
      else if (name === 'og:video:secure_url')
        last ? Object.assign(last, { url: content }) : videos.push({ url: content });
      else if (last && name === 'og:video:height') last.quality = content.slice(0, 100);
      else if (last && name === 'og:video:type') last.type = content;
    }
    // Open Graph's forerunner.
    const older = tags('link').find(({ attribs }) => attribs.rel === 'video_src')?.attribs.href;
    if (older && !videos.length) videos.push({ url: older, type: isMediaAddress(older) ? '' : 'flash' });
    const listed = videos.slice(0, maxSources);
    const sound = meta.filter(([name]) => /^og:audio(?::url|:secure_url)?$/.test(name)).map(([, url]) => url);
    return [
      {
        clues: ['declared'],
        media: listed.filter(({ type }) => !/html|flash|^audio/.test(type ?? '')),
        players: listed
          .filter(
            ({ url, type = '' }) => type.includes('html') || (type.includes('flash') && identifiesVideo(resolve(url))),
          )
          .map(({ url }) => url),
      },
      { clues: ['soundOnly'], media: linksOf(sound) },
    ];
  },
};

export const twitterCard: PageReader = {
  markup({ meta }) {
    const value = (wanted: string) => meta.find(([name]) => name === `twitter:player${wanted}`)?.[1];
    // Podcasts use the same card.
    if (value(':stream:content_type')?.startsWith('audio/'))
      return [{ media: linksOf(value(':stream')), clues: ['soundOnly'] }];
    return [{ media: linksOf(value(':stream')), players: [value('')], clues: ['declared'] }];
  },
};

function endpointOf(page: Page): string | undefined {
  const inHeader = page.linkHeader
    .split('<')
    .find((link) => /\+oembed/i.test(link))
    ?.split('>')[0];
  const inMarkup = (format: string) =>
    page.tags('link').find(({ attribs }) => attribs.type?.toLowerCase().endsWith(`${format}+oembed`))?.attribs.href;
  return page.resolve(inMarkup('json') ?? inMarkup('xml') ?? inHeader);
}

/** A reply holds markup for a player and no media address. The markup is read, never shown or run. */
export const oembed: PageReader = {
  async late(page) {
    const endpoint = endpointOf(page);
    // WordPress gives every post an endpoint, which answers with a card that links to the post.
    if (!endpoint || endpoint.includes('/wp-json/oembed/')) return [];
    const text = await page.fetchText(endpoint);
    const json = parseJson(page, text);
    const xml = json ? undefined : (await xmlElements(text, 'oembed').next()).value;
    const value = (name: string) => (xml ? xml.find(name)?.text : textOf(field(json, name))) || undefined;
    const $ = await loadHtml(value('html') ?? '');
    const tags = $('iframe, video, source, embed').toArray().slice(0, maxSources);
    return [
      {
        clues: ['declared'],
        players: tags.map(({ attribs }) => httpUrl(attribs.src, endpoint)),
        poster: httpUrl(value('thumbnail_url'), endpoint),
        work: { title: value('title'), credit: value('author_name') },
      },
    ];
  },
};
