import type { MediaName } from '../metadata/ids.ts';
import type { ScrapeMedia } from '../model/media.ts';
import type { Sourcerer } from '../model/provider.ts';

/** Whether a source could answer for this name, should its title stay unknown. */
export const takesBareId = (sources: Sourcerer[], { imdbId, tmdbId }: MediaName): boolean =>
  Boolean(imdbId || tmdbId) && sources.some(({ worksById }) => worksById);

/** The ids of the sources to skip when the work has no title: a search for nothing would find anything. */
export const needingTitle = (sources: Sourcerer[], { title }: ScrapeMedia): string[] =>
  title ? [] : sources.flatMap(({ id, worksById }) => (worksById ? [] : id));
