import { type Caption, caption, type EmbedOutput, listOf, type Stream, type Work } from '../../../toolkit/index.ts';
import { closest, isTag, wordsIn } from './document.ts';
import { firstOf, maxPerKind, type Page } from './findings.ts';
import { titleOf } from './main-content.ts';
import { addressesOf, hasClue, isOwn, type RankedVideo, sharesAddress } from './rank.ts';

/** Far more than any page says of one video. */
const maxDescriptions = 20;

/** Whether two findings may be the same video, or at least belong to one article: their titles do not differ. */
export function mayBeSameVideo(page: Page, a: RankedVideo, b: RankedVideo): boolean {
  const [one, other] = [a.work?.title, b.work?.title];
  return !one || !other || one === other || [one, other].every((title) => page.content.compare(title) === 'same');
}

/**
 * The page's own findings, grouped by video. Those that share an address are one video. All are one if the page shows
 * at most one, no kind of metadata declares two, and no titles differ: metadata often has other files than the player.
 */
function groupByVideo(page: Page, all: RankedVideo[]): RankedVideo[][] {
  const own = all.filter((video) => isOwn(video) && addressesOf(video).length).slice(0, maxDescriptions);
  const groups: RankedVideo[][] = [];
  for (const video of own) {
    const group = groups.find((known) => known.some((other) => sharesAddress(video, other)));
    if (group) group.push(video);
    else groups.push([video]);
  }
  const kinds = groups.flatMap((group) => [...new Set(group.map((video) => hasClue(video, 'declared') && video.list))]);
  const isOne = new Set(kinds).size === kinds.length && own.every((a) => own.every((b) => mayBeSameVideo(page, a, b)));
  return isOne ? [own] : groups;
}

/**
 * All that the page says of a video, the most reliable first: its own finding, those of the same video, and
 * those with no address, since a player's script often names the media while its element holds the tracks.
 */
export function descriptionsOf(page: Page, video: RankedVideo, all: RankedVideo[]): RankedVideo[] {
  const group = groupByVideo(page, all).find((one) => one.includes(video)) ?? [];
  const loose = all.filter((other) => isOwn(other) && !addressesOf(other).length && mayBeSameVideo(page, video, other));
  const described = [video, ...all.filter((other) => sharesAddress(video, other)), ...group, ...loose];
  return [...new Set(described)].slice(0, maxDescriptions);
}

export function extrasOf(page: Page, descriptions: RankedVideo[]): { captions: Caption[]; poster?: string } {
  const captions = new Map<string, Caption>();
  for (const track of descriptions.flatMap(({ tracks }) => page.limit(listOf(tracks), maxPerKind, 'tracks'))) {
    const text = (...keys: string[]) => firstOf(track, keys)?.slice(0, 100);
    const link = /^(?:subtitles|captions|)$/i.test(text('kind') ?? '') && page.resolve(firstOf(track, ['src', 'file']));
    const names = { language: text('srclang', 'srcLang', 'lang', 'language'), label: text('label') };
    if (link && !captions.has(link)) captions.set(link, caption(link, names));
  }
  const poster = [...descriptions.map((one) => one.poster), metaOf(page, 'image')].map(page.resolve).find(Boolean);
  return { captions: [...captions.values()], poster };
}

const metaOf = (page: Page, what: string) => page.metaOf(`og:${what}`) ?? page.metaOf(`twitter:${what}`);

/** What an element, or the figure around it, calls its video. */
function labelOf({ at }: RankedVideo): string | undefined {
  const parts = closest(at, ({ name }) => name === 'figure')?.children.filter(isTag);
  const legend = parts?.find(({ name }) => name === 'figcaption');
  return (firstOf(at?.attribs, ['title', 'aria-label']) ?? (legend && wordsIn(legend)))?.slice(0, 300);
}

type Found = { video: RankedVideo; output?: EmbedOutput };

/** The streams of all the videos, each saying which it belongs to where the page has several. */
function streamsByVideo(page: Page, found: Found[], all: RankedVideo[]): Stream[] {
  // Videos that do not play are counted too, so that when the page is read again no video gets another's id.
  const groups = groupByVideo(page, all);
  const streams = new Map<string | undefined, Stream>();
  for (const { video, output } of found) {
    if (!groups.some((group) => group.includes(video))) groups.push([video]);
    const place = groups.findIndex((group) => group.includes(video));
    const group = groups[place] ?? [];
    const title = [output, ...group].find((one) => one?.work?.title)?.work?.title ?? group.map(labelOf).find(Boolean);
    for (const stream of output?.stream ?? []) {
      // A frame may have several videos of its own.
      const id = [groups.length > 1 && `${place + 1}of${groups.length}`, stream.video?.id].filter(Boolean).join('-');
      const copies = [...streams.values()].filter((other) => (other.video?.id ?? '') === id).length;
      const marks = id && { video: { id, title: stream.video?.title ?? title } };
      const url = stream.type === 'hls' ? stream.playlist : Object.values(stream.qualities).at(-1)?.url;
      if (!streams.has(url)) streams.set(url, { ...stream, ...marks, id: `${stream.type}-${copies}${id && `-${id}`}` });
    }
  }
  return [...streams.values()];
}

/** The result for a page, from its videos, best first. What an output says of the work goes before what the page does. */
export function assemble(page: Page, best: Found, more: Found[], all: RankedVideo[]): EmbedOutput {
  const ofPage = { title: metaOf(page, 'title') ?? titleOf(page), url: page.url };
  const guess = isOwn(best.video) ? {} : { guessed: true };
  const works = [guess, ...[best.output, ...descriptionsOf(page, best.video, all)].map((one) => one?.work), ofPage];
  const facts = works.reverse().flatMap((work) => Object.entries(work ?? {}));
  const work: Work = Object.fromEntries(facts.filter(([, value]) => value !== undefined));
  return { stream: streamsByVideo(page, [best, ...more], all), work };
}
