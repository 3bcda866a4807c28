import {
  containerOf,
  fetchJson,
  joinUrl,
  lenient,
  NotFoundError,
  oneOrMany,
  parseReply,
  recogniseLanguage,
  ScrapeError,
  stemOf,
  v,
} from '../../../toolkit/index.ts';
import { isBrowser } from './codecs.ts';
import {
  amount,
  type Connect,
  type Entry,
  extensionOf,
  index,
  type PagedList,
  pageOf,
  text,
  type Version,
} from './common.ts';
import { kodiAccess } from './site.ts';

/** One more than the engine takes, so that it reports the cut. */
const maxSubtitles = 1001;

/**
 * The files behind a row's `file`: none for what is only a pointer, and several for a `stack://`.
 * Kodi gives paths as its own machine sees them: POSIX, Windows, or such as smb://host/share.
 */
export function filesOf(file: string): string[] {
  // A stack's paths are joined by " , ", and a comma within one is doubled.
  const paths = file.startsWith('stack://')
    ? file
        .slice('stack://'.length)
        .split(' , ')
        .map((path) => path.replaceAll(',,', ','))
    : [file];
  // A share's login must not get into a link. Kodi keeps it in passwords.xml too.
  return paths
    .filter((path) => path && !path.startsWith('plugin://') && extensionOf(path) !== 'strm')
    .map((path) => path.replace(/^(\w{1,16}:\/\/)[^/@]{1,512}@/, '$1'));
}

const folderOf = (path: string): string => path.slice(0, Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);

const baseName = (path: string) => stemOf(path.slice(folderOf(path).length)).normalize('NFC');

function isNamedAfter(path: string, video: string): boolean {
  return `${baseName(path)}.`.toLowerCase().startsWith(`${baseName(video)}.`.toLowerCase());
}

/** The text subtitles among a video's neighbours: `Film.srt` and `Film.de.forced.ass`, but not those of `Film.2.mkv`. */
export function subtitlesOf(video: string, neighbours: string[]) {
  const { length } = baseName(video);
  const named = neighbours.filter((path) => isNamedAfter(path, video));
  const rivals = named.filter((path) => containerOf(path) && baseName(path).length > length);
  return named
    .filter((path) => /^(?:srt|vtt|ass|ssa|smi)$/.test(extensionOf(path)))
    .slice(0, maxSubtitles)
    .filter((path) => !rivals.some((rival) => isNamedAfter(path, rival)))
    .map((path) => {
      const tags = baseName(path).slice(length).split('.').filter(Boolean);
      // Beside a language, "hi" means hearing impaired and not Hindi.
      const spoken = tags.filter(recogniseLanguage);
      const language = spoken.find((tag) => !/^(?:hi|sdh)$/i.test(tag)) ?? spoken[0];
      const label = tags.filter((tag) => tag !== language && !/^default$/i.test(tag)).join(' ');
      return { path, type: extensionOf(path) === 'vtt' ? 'vtt' : 'srt', language: language ?? 'und', label } as const;
    });
}

const Row = v.object({
  movieid: index,
  tvshowid: index,
  episodeid: index,
  title: text,
  label: text,
  originaltitle: text,
  plot: text,
  year: amount,
  runtime: amount,
  rating: amount,
  dateadded: text,
  premiered: text,
  season: index,
  episode: index,
  uniqueid: lenient(v.object({ imdb: text, tmdb: text, unknown: text })),
  art: lenient(v.object({ poster: text, thumb: text })),
  file: text,
  streamdetails: lenient(v.object({ video: oneOrMany(v.object({ width: amount, height: amount })) })),
});
const Reply = v.object({
  result: v.optional(v.unknown()),
  error: lenient(v.object({ code: v.number(), message: text })),
});
const rows = v.optional(pageOf(Row), []);
const List = v.object({ movies: rows, tvshows: rows, episodes: rows, limits: v.object({ total: v.number() }) });
const Details = v.record(v.string(), Row);
const Folder = v.object({ files: oneOrMany(v.object({ file: v.string() })) });

const common = ['title', 'originaltitle', 'uniqueid', 'art', 'rating', 'dateadded'];

/** Kodi numbers each kind on its own, so our ids are such as `movie-7`. */
const kinds = {
  movie: { type: 'movie', method: 'Movie', properties: [...common, 'year', 'runtime'] },
  tvshow: { type: 'show', method: 'TVShow', properties: [...common, 'year', 'premiered'] },
  episode: { type: 'episode', method: 'Episode', properties: [...common, 'season', 'episode', 'runtime'] },
} as const;

type Kind = keyof typeof kinds;

const orders = { popular: 'rating', latest: 'dateadded' };

/** Kodi's code for a bad parameter, and also for an id or a path that it does not know. */
const invalidParams = -32602;

function entryOf(base: string, kind: Kind, row: v.InferOutput<typeof Row> | undefined): Entry | undefined {
  if (row?.[`${kind}id`] === undefined) return undefined;
  const [number, { imdb, tmdb, unknown } = {}] = [row[`${kind}id`], row.uniqueid];
  const poster = row.art?.poster ?? row.art?.thumb;
  return {
    id: `${kind}-${number}`,
    type: kinds[kind].type,
    title: row.title ?? row.label ?? '',
    otherTitles: row.originaltitle ? [row.originaltitle] : [],
    description: row.plot,
    // A show with no date is dated to the start of Unix time, in Kodi's own time zone.
    year: ['1970-01-01', '1969-12-31'].includes(row.premiered ?? '') ? undefined : row.year,
    duration: row.runtime,
    // An id from an old .nfo file is of the kind "unknown".
    imdbId: [imdb, unknown].find((id) => id?.startsWith('tt')),
    tmdbId: tmdb,
    url: kind === 'episode' ? undefined : `${base}/#${kind}/${number}`,
    poster: poster && joinUrl(base, ['image', poster]),
    sortKeys: { popular: row.rating, latest: Number(row.dateadded?.replace(/\D/g, '')) },
    ...(kind === 'episode' && { season: row.season, episode: row.episode }),
  };
}

export const kodi: Connect = (ctx) => {
  const { base, headers } = kodiAccess(ctx.settings);
  const endpoint = `${base}/jsonrpc`;

  /** `missing` is what it means when Kodi refuses the parameters. */
  async function call<S extends v.GenericSchema>(schema: S, method: string, params: object, missing?: string) {
    const body = { jsonrpc: '2.0', id: 1, method, params };
    // Kodi allows no other origin, so a browser needs the app's proxy. Other targets do not show it the password.
    const { result, error } = await fetchJson(ctx, Reply, endpoint, {
      method: 'POST',
      body,
      headers,
      direct: !isBrowser(ctx.features),
    });
    if (missing && error?.code === invalidParams) throw new NotFoundError(missing);
    if (error) throw new ScrapeError('site-failed', `Kodi refused ${method}: ${error.message ?? error.code}`);
    return parseReply(ctx, schema, result, endpoint);
  }

  async function list(kind: Kind, params: object, brief = false) {
    const { method, properties } = kinds[kind];
    const reply = await call(List, `VideoLibrary.Get${method}s`, {
      properties: brief ? properties : [...properties, 'plot'],
      ...params,
    });
    return { rows: reply[`${kind}s`].map((row) => entryOf(base, kind, row)), total: reply.limits.total };
  }

  const pagedList =
    (kind: Kind): PagedList =>
    ({ text, year, order, brief }, start, size) => {
      const rules = [
        ...(text ? [{ field: 'title', operator: 'contains', value: text }] : []),
        ...(year ? [{ field: 'year', operator: 'is', value: year }] : []),
      ];
      const params = {
        filter: rules.length > 1 ? { and: rules } : rules[0],
        sort: order ? { method: orders[order], order: 'descending' } : { method: 'title' },
        limits: { start, end: start + size },
      };
      return list(kind, params, brief);
    };

  async function detailsOf(id: string, more: string[]) {
    const [kind, number] = id.split('-') as [Kind, string];
    const { method, properties } = kinds[kind];
    const params = { [`${kind}id`]: Number(number), properties: [...properties, ...more] };
    const reply = await call(Details, `VideoLibrary.Get${method}Details`, params, `Kodi has nothing with the id ${id}`);
    return { kind, row: reply[`${kind}details`] };
  }

  async function versions(id: string): Promise<Version[]> {
    const { row } = await detailsOf(id, ['file', 'streamdetails']);
    const [file, ...later] = filesOf(row?.file ?? '');
    if (!file) throw new NotFoundError('it is a link or an add-on’s item, which only Kodi can play', 'unsupported');
    const link = (path: string) => joinUrl(base, ['vfs', path]);
    const beside = await call(Folder, 'Files.GetDirectory', { directory: folderOf(file), media: 'files' }).then(
      ({ files }) => files.flatMap((one) => filesOf(one.file)),
      () => [],
    );
    return [
      {
        id,
        label: later.length ? `Part 1 of ${later.length + 1}` : undefined,
        // With no transcode to choose, what the file holds is left for verifying to judge.
        picture: row?.streamdetails?.video[0] ?? {},
        file: { url: () => link(file), extension: extensionOf(file) },
        subtitles: subtitlesOf(file, beside).map(({ path, ...rest }) => ({ ...rest, url: link(path) })),
      },
    ];
  }

  return {
    base,
    headers,
    name: 'Kodi',
    idPattern: /^(?:movie|tvshow|episode)-\d{1,9}$/,
    lists: async (types) => types.map((type) => pagedList(type === 'show' ? 'tvshow' : type)),
    async item(id) {
      const { kind, row } = await detailsOf(id, ['plot']);
      return entryOf(base, kind, row);
    },
    async episodes(showId, season) {
      const params = { tvshowid: Number(showId.replace('tvshow-', '')), season, sort: { method: 'episode' } };
      return (await list('episode', params)).rows.flatMap((row) => row ?? []);
    },
    versions,
  };
};
