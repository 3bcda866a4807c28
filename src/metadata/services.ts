// Wikidata and TMDB behind one interface. Loaded on the first look-up.
import { limiterOf } from '../fetchers/rate-limit.ts';
import { bindFetcher } from '../fetchers/useable.ts';
import type { Fetcher } from '../model/fetcher.ts';
import type { MediaTypes } from '../model/media.ts';
import { withDeadline } from '../util/signals.ts';
import type { MediaName } from './ids.ts';
import { tmdbClient } from './tmdb.ts';
import { findEpisodeInWikidata } from './wikidata/episodes.ts';
import { findInWikidata, searchWikidata } from './wikidata/search.ts';
import { wikimediaLimits, wikimediaSettings } from './wikidata/settings.ts';
import { knownWork, type NumberedEpisode, namesakesIn, type WorkFacts } from './work.ts';

export interface ServiceOptions {
  /** Give the engine the same one, and the two count against one rate limit. */
  fetcher: Fetcher;
  /** A TMDB v3 key or read access token. With one, TMDB is asked before Wikidata. */
  tmdbApiKey?: string;
  /** Your e-mail address or site, for Wikimedia's higher rate limit. */
  contact?: string;
  wikidataUrl?: string;
  tmdbUrl?: string;
}

export interface Services {
  find(name: MediaName): Promise<WorkFacts | undefined>;
  namesakes(name: MediaName): Promise<WorkFacts[]>;
  search(name: MediaName): Promise<WorkFacts[]>;
  episode(show: WorkFacts, wanted: { season: number; number: number }): Promise<NumberedEpisode | undefined>;
}

/** TMDB's works of one title are ordered by their rights on Wikidata, unless asking for those takes longer than this. */
const rightsTimeoutMs = 1200;

export function publicServices(options: ServiceOptions, signal: AbortSignal): Services {
  const { tmdbApiKey: key, tmdbUrl = 'https://api.themoviedb.org/3', contact } = options;
  const { wikidataUrl = wikimediaSettings.wikidataUrl.default } = options;
  function client(providerId: string, until = signal) {
    const turn = (url: string, maxWaitMs?: number) =>
      limiterOf(options.fetcher)(url, wikimediaLimits({ contact }), until, maxWaitMs);
    const fetcher = bindFetcher(options.fetcher, { signal: until, turn });
    return { providerId, fetcher, proxiedFetcher: fetcher };
  }
  const [ctx, wiki] = [client('wikidata'), { url: wikidataUrl, contact }];
  const tmdb = key ? tmdbClient(client('tmdb'), { url: tmdbUrl, key }) : undefined;

  async function search(name: MediaName): Promise<WorkFacts[]> {
    const { title = '', type, year } = name;
    const types: MediaTypes[] = type ? [type] : ['movie', 'show'];
    if (!tmdb) return (await searchWikidata(ctx, wiki, title)).filter((work) => types.includes(work.type));
    const inYears = async (...years: Array<number | undefined>) =>
      (await Promise.all(years.flatMap((one) => types.map((kind) => tmdb.search(title, kind, one))))).flat();
    const found = await inYears(year);
    if (!year || namesakesIn(found, name).length) return found;
    // TMDB's filter is exact, and a festival's year is often the one before the cinemas'.
    const all = [...(await inYears(year + 1, year - 1)), ...found];
    return [...new Map(all.map((work) => [`${work.type} ${work.tmdbId}`, work])).values()];
  }

  async function namesakes(name: MediaName): Promise<WorkFacts[]> {
    const found = namesakesIn(await search(name), name);
    if (!tmdb || found.length < 2 || name.year) return found;
    const entries = await withDeadline({ signal, ms: rightsTimeoutMs, what: 'Wikidata' }, (own) =>
      searchWikidata(client('wikidata', own), wiki, name.title ?? ''),
    ).catch(() => []);
    const entryOf = ({ type, tmdbId = '' }: WorkFacts) =>
      entries.find((entry) => entry.type === type && entry.wikidata?.ids?.includes(tmdbId));
    return namesakesIn(
      found.map((work) => ({ ...entryOf(work), ...work })),
      name,
    );
  }

  const withId = (name: MediaName) => (tmdb && !name.wikidataId ? tmdb.find(name) : findInWikidata(ctx, wiki, name));

  return {
    search,
    namesakes,
    async find(name) {
      if (name.imdbId || name.tmdbId || name.wikidataId) return withId(name);
      const [taken, ...others] = await namesakes({ ...name, type: name.type ?? 'movie' });
      if (!taken) return undefined;
      const details = await tmdb?.find({ type: taken.type, tmdbId: taken.tmdbId });
      return { ...taken, ...details, ...(others.length && { namesakes: others.map(knownWork) }) };
    },
    async episode({ tmdbId, wikidataId }, wanted) {
      if (tmdb && tmdbId) return tmdb.episode(tmdbId, wanted);
      if (!wikidataId) return undefined;
      // An empty listing tells providers that there is no need to ask again.
      const none = { ...wanted, wikidata: { archiveIds: [], commonsFiles: [], publicDomain: false } };
      return (await findEpisodeInWikidata(ctx, wiki, wikidataId, wanted)) ?? none;
    },
  };
}
