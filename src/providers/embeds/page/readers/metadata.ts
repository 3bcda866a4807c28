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
import { type Clue, cluesWhere } from '../clues.ts';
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

function linksOfFile(file: unknown): Link[] {
  const plain = some(field(file, 'url')).filter((url) => isMediaAddress(textOf(url) ?? ''));
  const urls = some(field(file, 'contentUrl') ?? field(file, 'contentURL') ?? plain);
  return urls.map((url) => ({ url: first(url, '@id'), quality: first(field(file, 'height'), 'value') }));
}

/** A schema.org `VideoObject`, from JSON-LD or from microdata. */
function readVideoObject(video: Record<string, unknown>): Finding {
  const files = [video, ...some(video.encoding), ...some(video.associatedMedia)];
  const mark = licenseFromUrl(first(video.license, 'url', '@id'));
  return {
    clues: ['declared'],
    media: files.flatMap(linksOfFile),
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
const elsewhere = /^(?:isRelatedTo|isSimilarTo|mentions|citation|review|comment)$/;

/** A list holds other stories, except on the page of a product: one that is declared, or that the list's titles name. */
function judgeList(page: Page, findings: Finding[], hasProduct: boolean): Finding[] {
  const isListed = ({ clues }: Finding) => clues.includes('oneOfMany');
  const listed = findings.filter(isListed);
  const alike = listed.filter(({ work }) => /same|similar/.test(`${page.content.compare(work?.title ?? '')}`));
  const isOwn = hasProduct || (page.content.mayListOwnVideos && alike.length * 2 > listed.length);
  const clues: Clue[] = isOwn ? ['declared'] : ['declared', 'amongRelated'];
  return findings.map((one) => (isListed(one) && !one.clues.includes('amongRelated') ? { ...one, clues } : one));
}

/** Videos may stand at the top, in a list, in `@graph` or under any property, such as `video`. */
function gather(found: Array<() => Finding>, node: unknown, key = '', clues: Clue[] = [], depth = 0): void {
  // A film's trailer is not the film.
  if (depth > 12 || typeof node !== 'object' || !node || key === 'trailer' || found.length > maxPerKind) return;
  if (!isRecord(node)) for (const item of node as unknown[]) gather(found, item, key, clues, depth + 1);
  else if (isOfType(node, 'AudioObject')) found.push(() => ({ media: linksOf(node.contentUrl), clues: ['soundOnly'] }));
  else if (isOfType(node, 'VideoObject') || (key === 'video' && !node['@type']))
    found.push(() => ({ ...readVideoObject(node), clues: ['declared', ...clues] }));
  else
    for (const name in node) {
      const more = cluesWhere({ amongRelated: elsewhere.test(name), oneOfMany: name === 'itemListElement' });
      gather(found, node[name], name, [...clues, ...more], depth + 1);
    }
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
    const sources = page.limit(blocks, maxPerKind, 'blocks of JSON-LD').map(sourceOf);
    for (const source of sources) {
      if (/video|audio/i.test(source)) gather(found, parseJson(page, source) ?? salvage(source));
      await page.pace();
    }
    const findings = page.limit(found, maxPerKind, 'declared videos').map((read) => read());
    const hasProduct = page.content.mayListOwnVideos && sources.some((source) => source.includes('"Product"'));
    return judgeList(page, findings, hasProduct);
  },
};

const wantedProperties =
  /^(?:name|contentUrl|contentURL|embedUrl|embedURL|encoding|associatedMedia|caption|inLanguage|thumbnail|thumbnailUrl|url|height|dateCreated|duration|license|creator|author)$/;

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
      ...tagsWithAttribute(page, 'itemtype', /schema\.org\/(?:Video|Audio)Object/i).filter(
        ({ attribs }) => attribs.itemprop !== 'trailer',
      ),
      ...tagsWithAttribute(page, 'itemprop', /^video$/).filter(({ attribs }) => !attribs.itemtype),
    ];
    // A video inside another would be read once for each that is around it.
    const outermost = scopes.filter((scope) => scopes.filter((other) => contains(other, scope)).length <= 2);
    return outermost.map((at) => ({
      ...readVideoObject(itemOf(at)),
      at,
      clues: [/AudioObject/i.test(at.attribs.itemtype ?? '') ? 'soundOnly' : 'declared'],
    }));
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
    const media = listed.filter(({ type }) => !/html|flash|^audio/.test(type ?? ''));
    const players = listed.filter(
      ({ url, type = '' }) => /html/.test(type) || (/flash/.test(type) && identifiesVideo(resolve(url))),
    );
    return [
      { clues: ['declared'], media, players: players.map(({ url }) => url) },
      { clues: ['soundOnly'], media: linksOf(sound) },
    ];
  },
};

export const twitterCard: PageReader = {
  markup({ metaOf }) {
    const value = (part: string) => metaOf(`twitter:player${part}`);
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
