import * as v from 'valibot';
import {
  allMatches,
  askWiki,
  describeMedia,
  episodeMatches,
  lookUpWanted,
  type MediaScrapeContext,
  NotFoundError,
  type ScrapeContext,
  type ScrapeMedia,
  type SourceResult,
  stemOf,
  survivors,
} from '../../../toolkit/index.ts';
import { loadCommonsFile } from './embed.ts';
import type { wikimediaSettings } from './site.ts';

const maxFiles = 10;

/** The files that Wikidata lists for the work, and that work as a film to compare them with. */
function listing(media: ScrapeMedia): { names: string[]; work: ScrapeMedia } {
  if (media.type === 'movie') return { names: media.wikidata?.commonsFiles ?? [], work: media };
  const ofShow = (media.wikidata?.commonsFiles ?? []).map((name) => ({ name, title: stemOf(name) }));
  const { title = '', duration = media.duration, wikidata } = media.episode;
  return {
    names: [
      ...(wikidata?.commonsFiles ?? []),
      ...episodeMatches(media, ofShow, { within: '' }).map(({ name }) => name),
    ],
    work: { ...media, otherTitles: [title], duration, wikidata },
  };
}

export async function scrape(ctx: MediaScrapeContext<typeof wikimediaSettings>): Promise<SourceResult> {
  const { media, failure } = await lookUpWanted(ctx, { essential: true });
  ctx.progress(50);
  const { names, work } = listing(media);
  if (!names.length && failure) throw failure;
  if (!media.wikidata) throw new NotFoundError(`Wikidata has no entry for ${describeMedia(media)}`);

  // The property means "a video about this", which may be a trailer or one scene. A role of "full video" settles it.
  const isFull = (name: string) => Boolean(work.wikidata?.fullVideos?.includes(name));
  // An episode's file is named with its number, which would mark a piece of a film.
  const isWhole = (name: string, duration?: number) =>
    isFull(name) ||
    allMatches(work, [{ title: stemOf(name), duration, listed: true }], { uploads: work.type === 'movie' }).length > 0;
  const wanted = names.filter((name) => isWhole(name)).slice(0, maxFiles);
  const files = await survivors(
    wanted.map(async (name) => {
      const file = await loadCommonsFile(ctx, name, wanted);
      if (!isWhole(name, file.duration)) throw new NotFoundError(`"${name}" is not as long as the work`);
      if (ctx.settings.openOnly && !file.isOpen)
        throw new NotFoundError(`"${name}" is there, but states no open licence (see the openOnly setting)`);
      return file;
    }),
    `Wikidata lists no full video of ${describeMedia(media)}`,
  );
  // Every file that is verified takes one of the few requests that the media host allows, and the player needs the next.
  const longest = Math.max(...files.map(({ duration = 0 }) => duration));
  const whole = files
    .filter(({ duration = longest }) => duration >= longest / 2)
    .slice(0, ctx.settings.contact ? 3 : 1);
  return {
    embeds: whole.map(({ url }) => ({ embedId: 'commons', url })),
    work: { title: media.title, year: media.releaseYear || undefined },
  };
}

export const checkHealth = (ctx: ScrapeContext<typeof wikimediaSettings>) =>
  askWiki(ctx, { url: ctx.settings.commonsUrl, contact: ctx.settings.contact }, v.object({ query: v.object({}) }), {
    action: 'query',
    meta: 'siteinfo',
  });
