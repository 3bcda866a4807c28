import {
  decodeUrl,
  failureOf,
  httpUrl,
  type LibraryEntry,
  loadHtml,
  plainText,
  ScrapeError,
  secondsOf,
  type XmlElement,
  xmlElements,
} from '../../../toolkit/index.ts';
import { type Context, fetchList, servesOf } from './lists.ts';

export { access } from './lists.ts';

/** Namespaces are spelled in several ways, and some feeds declare none. */
const spaces = {
  media: /mrss|^media$/i,
  itunes: /itunes/i,
  podcast: /podcast-?index|podcast-namespace|^podcast$/i,
  plain: /^$|\/atom$|\/rss\/1\.0\/$/i,
  any: /^/,
};
type Tag = `${keyof typeof spaces}:${string}`;

const maxForms = 100;
const maxPages = 100;

function withinLimit(elements: XmlElement[], what: string): XmlElement[] {
  if (elements.length <= maxForms) return elements;
  throw new ScrapeError('unsupported', `an item of the feed has more than ${maxForms} ${what}`);
}

function all(element: XmlElement | undefined, tag: Tag): XmlElement[] {
  const [space, name] = tag.split(':') as [keyof typeof spaces, string];
  return element?.children.filter((child) => child.name === name && spaces[space].test(child.namespace)) ?? [];
}

const first = (element: XmlElement | undefined, ...tags: Tag[]) => tags.flatMap((tag) => all(element, tag))[0];

/** What Media RSS leaves out of an element, it takes from the nearest one above. */
const inherited = (element: XmlElement | undefined, ...tags: Tag[]): XmlElement | undefined =>
  element && (first(element, ...tags) ?? inherited(element.parent, ...tags));

const baseOf = (element: XmlElement | undefined, feed: string): string =>
  element ? (httpUrl(element.attributes.base, baseOf(element.parent, feed)) ?? baseOf(element.parent, feed)) : feed;

function linkOf(element: XmlElement | undefined, feed: string): string | undefined {
  const { url, href, uri } = element?.attributes ?? {};
  return httpUrl(url ?? href ?? uri ?? first(element, 'any:url')?.text ?? element?.text, baseOf(element, feed));
}

type Form = Pick<LibraryEntry, 'url' | 'serves' | 'height'> & { element: XmlElement };

/** One of the forms in which an item is offered, unless it is sound, an excerpt or other content. */
function formOf(element: XmlElement, feed: string): Form | undefined {
  const { type = '', medium, expression, height, rel = 'default' } = element.attributes;
  if (expression === 'sample' || (element.name === 'alternateenclosure' && rel !== 'default')) return undefined;
  if (/^(?:audio|image)/i.test(type) && !/mpegurl/i.test(type)) return undefined;
  if (medium && medium !== 'video') return undefined;
  const own = [element, ...all(element, 'podcast:source')]
    .map(({ attributes: { url, href, uri } }) => httpUrl(url ?? href ?? uri, baseOf(element, feed)))
    .find(Boolean);
  const url = own ?? linkOf(inherited(element, 'media:player'), feed);
  if (!url) return undefined;
  const serves = servesOf(url, type);
  const isVideo =
    own && (serves !== 'stream' || /^video|mpegurl|dash/i.test(type) || /\.(?:m3u8|mpd)(?:$|\?)/i.test(url));
  if (!isVideo && own && medium !== 'video' && !/shockwave|html/.test(type)) return undefined;
  return { element, url, serves: isVideo ? serves : 'page', height: Number(height) || undefined };
}

function formsOf(item: XmlElement, feed: string): Form[] {
  const elements = [
    ...all(item, 'plain:enclosure'),
    ...all(item, 'any:link').filter(({ attributes }) => attributes.rel === 'enclosure'),
    ...[item, ...all(item, 'media:group')].flatMap((holder) => all(holder, 'media:content')),
    ...all(item, 'podcast:alternateenclosure'),
  ];
  // The enclosure is often repeated, with more details.
  const forms = new Map(
    withinLimit(elements, 'enclosures')
      .flatMap((element) => formOf(element, feed) ?? [])
      .map((form) => [form.url, form]),
  );
  return [...forms.values()];
}

function captionsOf(item: XmlElement, { element }: Form, feed: string): LibraryEntry['captions'] {
  const holders = new Set([element, element.parent, item]);
  const elements = [
    ...[...holders].flatMap((holder) => all(holder, 'media:subtitle')),
    ...all(item, 'podcast:transcript'),
  ];
  return withinLimit(elements, 'subtitles').flatMap((one) => {
    const { type = '', lang, language } = one.attributes;
    const url = linkOf(one, feed);
    const kind = /vtt/i.test(type) ? 'vtt' : /subrip|srt/i.test(type) ? 'srt' : undefined;
    return url && (kind || one.name === 'subtitle') ? [{ url, type: kind, language: lang ?? language }] : [];
  });
}

function workOf(
  item: XmlElement,
  channel: XmlElement | undefined,
  { element }: Form,
  feed: string,
): LibraryEntry['work'] {
  const above = (...tags: Tag[]) =>
    [element, element.parent, item, channel].map((holder) => first(holder, ...tags)).find(Boolean);
  const license = above('media:license', 'podcast:license', 'any:license');
  const page = all(item, 'plain:link').find(({ attributes: { rel = 'alternate' } }) => rel === 'alternate');
  const about =
    first(item, 'plain:description', 'plain:summary', 'itunes:summary') ?? inherited(element, 'media:description');
  return {
    description: plainText(about?.text.slice(0, 20_000) ?? '').slice(0, 2000) || undefined,
    poster: linkOf(above('media:thumbnail', 'itunes:image', 'plain:image', 'plain:logo'), feed),
    url: linkOf(page, feed),
    duration: secondsOf(element.attributes.duration ?? first(item, 'itunes:duration')?.text),
    credit: above('media:credit', 'itunes:author')?.text.slice(0, 500) || undefined,
    license: license?.text
      ? {
          name: license.text.slice(0, 500),
          url: httpUrl(license.attributes.href ?? license.attributes.url ?? license.text),
        }
      : undefined,
  };
}

/** The few elements of a channel that its items draw on, since each item looks through them. */
function summaryOf(channel: XmlElement | undefined): XmlElement | undefined {
  const isUsed = ({ name }: XmlElement) => /^(?:title|medium|license|thumbnail|image|logo|credit|author)$/.test(name);
  return channel?.copyWith(channel.children.filter(isUsed).slice(0, maxForms), channel.parent?.copyWith([]));
}

/** Feeds that are made from web pages keep entities such as "&ndash;", which only HTML defines. */
const withEntities = async (text: string): Promise<string> =>
  /&[a-z]\w{1,30};/i.test(text) ? (await loadHtml(text.replaceAll('<', '&lt;'))).root().text() : text;

/** RSS lets an item have no title. Its file's name stands in, or else the start of its description. */
function nameOfUntitled({ url, serves }: Form, description = ''): string {
  const file = decodeUrl(new URL(url).pathname.split('/').at(-1) ?? '').replace(/\.\w{2,4}$/, '');
  return (serves !== 'stream' && serves !== 'page' && file) || description.slice(0, 100) || file || 'Untitled';
}

/** What a page of a feed says besides its items. */
interface Page {
  channel?: XmlElement;
  next?: string;
}

/** A later page takes the `channel` of the first, since its own title may have its number in it. */
export async function* readFeed(xml: string, feed: string, channel?: XmlElement): AsyncGenerator<LibraryEntry, Page> {
  if (!/<(?:\w{1,20}:)?(?:rss|feed|rdf)[\s>]/i.test(xml))
    throw new ScrapeError('site-failed', 'the address gave no RSS or Atom feed');
  let next: string | undefined;
  let holder: XmlElement | undefined;
  for await (const item of xmlElements(xml, 'item', 'entry', 'liveitem', 'channel', 'feed')) {
    if (item.name === 'channel' || item.name === 'feed') {
      const link = all(item, 'any:link').find(({ attributes }) => attributes.rel?.toLowerCase() === 'next');
      next ??= linkOf(link, feed);
      continue;
    }
    holder ??= summaryOf(item.parent);
    channel ??= holder;
    item.parent = holder;
    const title = plainText((first(item, 'plain:title', 'media:title', 'itunes:title')?.text ?? '').slice(0, 2000));
    if (item.name === 'liveitem' && item.attributes.status?.toLowerCase() !== 'live') continue;
    const numberOf = (tag: string) => Number(first(item, `podcast:${tag}`, `itunes:${tag}`)?.text || Number.NaN);
    const show = await withEntities(first(channel, 'plain:title')?.text.slice(0, 500) ?? '');
    const isEpisode =
      show && Number.isInteger(numberOf('episode')) && first(channel, 'podcast:medium')?.text !== 'film';
    const isExtra = /trailer|bonus/i.test(first(item, 'itunes:episodetype')?.text ?? '');
    const episode =
      isEpisode && !isExtra
        ? { show, season: Number.isInteger(numberOf('season')) ? numberOf('season') : 1, episode: numberOf('episode') }
        : undefined;
    const modified =
      Date.parse(
        first(item, 'plain:pubdate', 'plain:published', 'plain:updated', 'any:date')?.text.slice(0, 64) ?? '',
      ) || undefined;
    const forms = formsOf(item, feed);
    const [main] = forms;
    if (!main) continue;
    const [work, captions] = [
      workOf(item, channel, forms.find(({ element }) => element.attributes.duration) ?? main, feed),
      captionsOf(item, main, feed),
    ];
    if (work?.description) work.description = await withEntities(work.description);
    const name = (await withEntities(title)) || nameOfUntitled(main, work?.description);
    for (const { url, serves, height } of forms) yield { name, url, serves, height, modified, episode, work, captions };
  }
  return { channel, next };
}

export async function* list(ctx: Context, unread?: LibraryEntry): AsyncGenerator<LibraryEntry> {
  if (unread) throw new ScrapeError(...(JSON.parse(unread.url) as ConstructorParameters<typeof ScrapeError>));
  const seen = new Set<string>();
  const withoutFragment = (url = '') => url.split('#', 1)[0] ?? '';
  let page: Page = {};
  try {
    do {
      if (seen.size >= maxPages) throw new ScrapeError('unsupported', `the feed has more than ${maxPages} pages`);
      const { text, base } = await fetchList(ctx, page.next);
      seen.add(withoutFragment(page.next ?? base));
      page = yield* readFeed(text, base, page.channel);
    } while (page.next && !seen.has(withoutFragment(page.next)));
  } catch (error) {
    if (!page.next || ctx.signal.aborted) throw error;
    // The earlier pages still play. The rest is given as a folder that fails, so that it is reported as unread.
    const { reason, message, status } = failureOf(error);
    yield { name: 'Later pages', isFolder: true, url: JSON.stringify([reason, message, { status }]) };
  }
}
