import { detailsOf, InputError, isNotFound, messageOf, NotFoundError, reasonOf, ScrapeError } from '../model/errors.ts';
import { completeMedia, type KnownWork, type ScrapeMedia } from '../model/media.ts';
import type { Store } from '../model/store.ts';
import { makeRedactor } from '../util/secrets.ts';
import { makeSharedLoader } from '../util/shared-loader.ts';
import { withDeadline } from '../util/signals.ts';
import { compact } from '../util/values.ts';
import type { AnswerKind } from './cache.ts';
import { type MediaName, parseMediaName } from './ids.ts';
import type { ServiceOptions, Services } from './services.ts';
import { knownWork, type NumberedEpisode, type WorkFacts } from './work.ts';

/** Finds the work that an id or a title names. `undefined` when it knows of none. */
export type MetadataService = (name: MediaName, signal: AbortSignal) => Promise<WorkFacts | undefined>;

export interface MetadataOptions extends ServiceOptions {
  /** A service of your own, in place of both. */
  service?: MetadataService;
  /** Where answers are kept besides this process's memory. */
  store?: Store;
}

export interface LookUpOptions extends Pick<MediaName, 'year' | 'type' | 'season' | 'episode'> {
  signal?: AbortSignal;
  /** When the service is down or does not know an id, give media with that id and an empty title in place of failing. */
  allowUntitled?: boolean;
}

export interface Metadata {
  /**
   * The media object for a title, an id or an id's page. A title still works when the service is unreachable.
   * Of several works with a title it takes one that can be offered, and lists the others in `namesakes`.
   */
  lookUp(request: string | MediaName, options?: LookUpOptions): Promise<ScrapeMedia>;
  /** Every work with this very title, in the order in which `lookUp` prefers them. */
  namesakes(title: string, options?: Pick<LookUpOptions, 'year' | 'type' | 'signal'>): Promise<KnownWork[]>;
  /** Films and shows whose titles are near the text. */
  search(text: string, options?: Pick<LookUpOptions, 'type' | 'signal'>): Promise<KnownWork[]>;
}

const cacheMs = 24 * 3_600_000;
/** A request with a title or an episode's numbers can go on without metadata, so it waits less than one with only an id. */
const timeoutsMs = { title: 2500, episode: 4000, id: 15_000, list: 8000 };

function customServices(service: MetadataService, signal: AbortSignal): Services {
  const find = (name: MediaName) =>
    service(name, signal).catch((error) => (isNotFound(error) ? undefined : Promise.reject(error)));
  const list = async (name: MediaName) => {
    const work = await find(name);
    return work ? [work, ...(work.namesakes ?? [])] : [];
  };
  return { find, namesakes: list, search: list, episode: async () => undefined };
}

function toMedia(name: MediaName, facts: WorkFacts | undefined, found: NumberedEpisode | undefined): ScrapeMedia {
  const { imdbId, tmdbId, wikidataId, season = found?.season, episode = found?.number } = name;
  const { year, type, episode: own, description: _, poster: __, ...known } = facts ?? { title: '' };
  const titles = [...new Set([name.title, known.title, ...(facts?.otherTitles ?? [])])].filter(
    (title): title is string => Boolean(title),
  );
  const common = compact({
    ...known,
    // An episode's own id must not stand in for its show's.
    ...(!own && compact({ imdbId, tmdbId, wikidataId })),
    title: titles[0] ?? '',
    otherTitles: titles.length > 1 ? titles.slice(1) : undefined,
    releaseYear: name.year ?? year,
  });
  if (season !== undefined && episode !== undefined) {
    if (type === 'movie') throw new InputError(`"${common.title}" is a film, so it has no seasons`);
    const { season: ___, ...about } = found ?? {};
    return completeMedia({
      ...common,
      type: 'show',
      season: { number: season },
      episode: { ...about, number: episode },
    });
  }
  if ((type ?? name.type) === 'show')
    throw new InputError(`"${common.title}" is a show: give a season and an episode`, { code: 'is-show' });
  return completeMedia({ ...common, type: 'movie' });
}

/** Turns titles and ids into media objects, through Wikidata or TMDB. Answers are cached for a day. */
export function makeMetadata(options: MetadataOptions): Metadata {
  const { service, store } = options;
  const shared = makeSharedLoader();
  const redact = makeRedactor([options.tmdbApiKey ?? '']);

  function query<T>(
    request: { about: object; kind: AnswerKind; ms: number; signal?: AbortSignal },
    call: (services: Services) => Promise<T>,
  ): Promise<T> {
    const { about, kind, ms, signal } = request;
    const key = `metadata:${JSON.stringify(Object.entries(compact(about)).sort())}`;
    async function load(own: AbortSignal) {
      const answer = async () =>
        call(service ? customServices(service, own) : (await import('./services.ts')).publicServices(options, own));
      return store ? (await import('./cache.ts')).cached(store, { key, kind, ttlMs: cacheMs }, answer) : answer();
    }
    return withDeadline({ signal, ms, what: 'the metadata service' }, (own) =>
      shared(key, { ttlMs: cacheMs, signal: own }, load),
    );
  }

  const list =
    (method: 'namesakes' | 'search'): Metadata['namesakes'] =>
    async (text, { signal, ...given } = {}) => {
      const { title, year = given.year } = parseMediaName(text);
      const name = title ? compact({ title, year, type: given.type }) : parseMediaName(text);
      const works = await query(
        { about: { ...name, method }, kind: 'works', ms: timeoutsMs.list, signal },
        async (services) => (title ? services[method](name) : [(await services.find(name)) ?? []].flat()),
      ).catch((error) => {
        if (signal?.aborted) throw signal.reason;
        if (isNotFound(error)) return [];
        throw new ScrapeError(
          reasonOf(error),
          `"${text}" cannot be looked up: ${redact(messageOf(error))}`,
          detailsOf(error),
        );
      });
      return works.map(knownWork);
    };

  /** The episode's name and year. The numbers work without them, so a failure is no error. */
  async function episodeOf(show: WorkFacts | undefined, { season, episode: number }: MediaName, signal?: AbortSignal) {
    if (season === undefined || number === undefined) return show?.episode;
    if (show?.episode?.season === season && show.episode.number === number) return show.episode;
    if (show?.type !== 'show' || service) return undefined;
    const about = { tmdbId: show.tmdbId, wikidataId: show.wikidataId, season, number };
    return query({ about, kind: 'episode', ms: timeoutsMs.episode, signal }, (services) =>
      services.episode(show, { season, number }),
    ).catch(() => (signal?.aborted ? Promise.reject(signal.reason) : undefined));
  }

  return {
    namesakes: list('namesakes'),
    search: list('search'),
    async lookUp(request, { signal, allowUntitled, ...given } = {}) {
      const name = { ...(typeof request === 'string' ? parseMediaName(request) : compact(request)), ...compact(given) };
      if ((name.season === undefined) !== (name.episode === undefined))
        throw new InputError('Give both a season and an episode');
      if (name.season !== undefined) name.type = 'show';
      const { season: _, episode: __, ...work } = name;
      const id = name.imdbId ?? name.wikidataId ?? (name.tmdbId && `tmdb:${name.tmdbId}`);
      if (!id && !name.title) throw new InputError('Give a title or an id');

      const needsAnswer = !name.title && !allowUntitled;
      const ms = name.title ? timeoutsMs.title : timeoutsMs.id;
      const facts = await query({ about: work, kind: 'work', ms, signal }, (services) => services.find(work)).catch(
        (error) => {
          if (signal?.aborted) throw signal.reason;
          if (!needsAnswer) return undefined;
          const why = redact(messageOf(error));
          if (isNotFound(error))
            throw new NotFoundError(`no film or show is known by the id ${id}: ${why}`, 'not-found', detailsOf(error));
          throw new ScrapeError(
            reasonOf(error),
            `${id} cannot be looked up, though its title would work: ${why}`,
            detailsOf(error),
          );
        },
      );
      if (!facts && needsAnswer) throw new NotFoundError(`no film or show is known by the id ${id}`);
      return toMedia(name, facts, await episodeOf(facts, name, signal));
    },
  };
}
