import {
  type Caption,
  caption,
  type EmbedOutput,
  type Stream,
  type StreamOptions,
  type Work,
} from '../../../toolkit/index.ts';
import { type Page, tracksOf } from './findings.ts';
import { titleOf } from './main-content.ts';
import { addressesOf, isOwn, type RankedVideo } from './rank.ts';

/** Far more than any page says of one video. */
const maxDescriptions = 20;

/** Whether two findings may be the same video, or at least belong to one article: their titles do not differ. */
export function mayBeSameVideo(page: Page, a: RankedVideo, b: RankedVideo): boolean {
  const [one, other] = [a.work?.title, b.work?.title];
  return !one || !other || one === other || [one, other].every((title) => page.content.compare(title) === 'same');
}

/**
 * All that the page says of a video, the most reliable first: its own finding, those that share an address, and
 * those with no address, since a player's script often names the media while its element holds the tracks.
 */
export function descriptionsOf(page: Page, video: RankedVideo, all: RankedVideo[]): RankedVideo[] {
  const addresses = new Set(addressesOf(video));
  const sameAddress = all.filter((other) => addressesOf(other).some((url) => addresses.has(url)));
  const loose = all.filter((other) => isOwn(other) && !addressesOf(other).length);
  const declared = all.filter(
    (other) => isOwn(other) && isOwn(video) && other.clues.includes('declared') && !other.platform,
  );
  const fitting = [...loose, ...declared].filter((other) => mayBeSameVideo(page, video, other));
  return [...new Set([video, ...sameAddress, ...fitting])].slice(0, maxDescriptions);
}

export function extrasOf(page: Page, descriptions: RankedVideo[]): Pick<StreamOptions, 'captions' | 'poster'> {
  const captions = new Map<string, Caption>();
  for (const { url, kind = 'subtitles', language, label } of descriptions.flatMap(({ tracks }) =>
    tracksOf(page, tracks),
  )) {
    const link = /^(?:subtitles|captions|)$/i.test(kind) && page.resolve(url);
    if (link && !captions.has(link)) captions.set(link, caption(link, { language, label }));
  }
  const poster = [...descriptions.map((one) => one.poster), metaOf(page, 'image')].map(page.resolve).find(Boolean);
  return { captions: [...captions.values()], poster };
}

const metaOf = ({ meta }: Page, what: string) =>
  [`og:${what}`, `twitter:${what}`].map((wanted) => meta.find(([name]) => name === wanted)?.[1]).find(Boolean);

const addressOf = (stream: Stream) =>
  stream.type === 'hls' ? stream.playlist : Object.values(stream.qualities).at(-1)?.url;

/** The result for a page. What each of `outputs` says of the work goes before what the page does. */
export function assemble(
  page: Page,
  outputs: EmbedOutput[],
  descriptions: RankedVideo[],
  guessed: boolean,
): EmbedOutput {
  const ofPage = { title: metaOf(page, 'title') ?? titleOf(page), url: page.url };
  const works = [guessed ? { guessed } : {}, outputs[0]?.work, ...descriptions.map(({ work }) => work), ofPage];
  const facts = works
    .reverse()
    .flatMap((work) => Object.entries(work ?? {}).filter(([, value]) => value !== undefined));
  const streams = outputs.flatMap(({ stream }) => stream);
  const distinct = streams.filter(
    (stream, at) => streams.findIndex((other) => addressOf(other) === addressOf(stream)) === at,
  );
  return {
    stream: distinct.map((stream, at) => ({ ...stream, id: `${stream.type}-${at}` })),
    work: Object.fromEntries(facts) as Work,
  };
}
