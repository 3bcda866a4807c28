// Wikidata look-ups for providers. Each is made once, and shared by all the sources of an engine.
import type { MediaScrapeContext, ScrapeContext } from '../../model/context.ts';
import type { ScrapeMedia } from '../../model/media.ts';
import { lengthsOf } from '../../naming/matching.ts';
import { compact } from '../../util/values.ts';
import type { WorkFacts } from '../work.ts';
import { namesakesIn } from '../work.ts';
import { findEpisodeInWikidata } from './episodes.ts';
import { findInWikidata, searchWikidata, searchWords } from './search.ts';
import type { wikimediaSettings } from './settings.ts';

export type WikiContext = ScrapeContext<typeof wikimediaSettings>;

const cacheMs = 600_000;

export const wikiOf = ({ settings }: WikiContext) => ({ url: settings.wikidataUrl, contact: settings.contact });

const shared = <T>(ctx: WikiContext, key: unknown, load: (own: WikiContext) => Promise<T>) =>
  ctx.shared(`wikidata:${ctx.settings.wikidataUrl}:${JSON.stringify(key)}`, { ttlMs: cacheMs }, load);

/** The films and shows whose names have the words of a title. */
export const worksNear = (ctx: WikiContext, title: string): Promise<WorkFacts[]> =>
  shared(ctx, searchWords(title), (own) => searchWikidata(own, wikiOf(ctx), title));

async function entryOf(ctx: WikiContext, media: ScrapeMedia): Promise<WorkFacts | undefined> {
  const { type, title, imdbId, tmdbId, wikidataId, duration } = media;
  const ids = { type, imdbId, tmdbId, wikidataId };
  const byId = await shared(ctx, ids, (own) => findInWikidata(own, wikiOf(ctx), ids));
  if (byId || wikidataId || !title) return byId;
  const hasOtherId = (work: WorkFacts) => (imdbId && work.imdbId) || (tmdbId && work.tmdbId);
  const hasOtherLength = (work: WorkFacts) =>
    duration && work.duration && lengthsOf(work).every((own) => own < duration / 1.5 || own > duration * 1.5);
  const year = media.releaseYear || undefined;
  return namesakesIn(await worksNear(ctx, title), { type, title, year }).find(
    (work) => !hasOtherId(work) && !hasOtherLength(work),
  );
}

/** The wanted work with what Wikidata adds to it. It has no `wikidata.rights` when Wikidata does not know it. */
export async function withWikidata(ctx: MediaScrapeContext<typeof wikimediaSettings>): Promise<ScrapeMedia> {
  const { media } = ctx;
  const entry = media.wikidata?.rights ? undefined : await entryOf(ctx, media);
  if (!entry) return media;
  const title = media.title || entry.title;
  const titles = new Set([...(media.otherTitles ?? []), entry.title, ...(entry.otherTitles ?? [])]);
  return compact({
    ...media,
    title,
    otherTitles: [...titles].filter((other) => other !== title),
    // Rights depend on the year, so Wikidata's year overrides the caller's.
    releaseYear: entry.year ?? media.releaseYear,
    duration: media.duration ?? entry.duration,
    imdbId: media.imdbId ?? entry.imdbId,
    wikidataId: entry.wikidataId,
    wikidata: entry.wikidata,
  });
}

/** The same, with Wikidata's entry for the wanted episode. */
export async function withEpisode(ctx: WikiContext, media: ScrapeMedia): Promise<ScrapeMedia> {
  if (media.type !== 'show' || media.episode.wikidata || !media.wikidataId) return media;
  const { wikidataId } = media;
  const wanted = { season: media.season.number, number: media.episode.number };
  const found = await shared(ctx, [wikidataId, wanted], (own) =>
    findEpisodeInWikidata(own, wikiOf(ctx), wikidataId, wanted),
  );
  const { season: _, ...facts } = found ?? {};
  return { ...media, episode: { ...facts, ...media.episode } };
}
