// Jellyfin, and Emby, from which it was forked: their replies have one shape.
import {
  fetchJson,
  joinUrl,
  lenient,
  NotFoundError,
  oneOrMany,
  type RequestOptions,
  ScrapeError,
  survivors,
  v,
} from '../../../toolkit/index.ts';
import { validRowsOf } from '../common.ts';
import { isHighBitDepth } from './codecs.ts';
import {
  amount,
  type Connect,
  type Context,
  type Entry,
  extensionOf,
  flag,
  index,
  type MediaServer,
  pageOf,
  type Query,
  text,
  type Version,
} from './common.ts';
import { clientIdOf } from './ids.ts';
import { type Access, embyAccess, jellyfinAccess } from './site.ts';

const Track = v.object({
  Type: v.string(),
  Index: v.number(),
  Codec: text,
  Profile: text,
  Language: text,
  DisplayTitle: text,
  Width: amount,
  Height: amount,
  BitDepth: amount,
  IsDefault: flag,
  IsExternal: flag,
  IsTextSubtitleStream: flag,
});
const Source = v.object({
  Id: v.string(),
  Name: text,
  Container: text,
  Path: text,
  VideoType: text,
  DefaultAudioStreamIndex: index,
  SupportsTranscoding: flag,
  MediaStreams: oneOrMany(Track),
});
const Playback = v.object({ MediaSources: v.optional(validRowsOf(Source), []), ErrorCode: text });

type Source = v.InferOutput<typeof Source>;
type Address = (path: string[], params?: Record<string, string | undefined>) => string;

const tracksOf = (source: Source, type: string) =>
  source.MediaStreams.filter((track) => track.Type === type).sort((a, b) => a.Index - b.Index);

/** `Container` may be a list of all that one demuxer reads, such as "mkv,webm"; then the file's name decides. */
function containerName({ Container = '', Path = '', VideoType = 'VideoFile' }: Source): string {
  // A disc's image or folder has the container of the video in it, and no player can open it.
  if (VideoType !== 'VideoFile') return 'iso';
  const [names, own] = [Container.split(','), extensionOf(Path)];
  return names.includes(own) ? own : names.includes('mp4') ? 'mp4' : (names[0] ?? '');
}

/** The server states its choice only when there is a user. Tracks beside the file are numbered before its own. */
function soundOf(source: Source) {
  const all = tracksOf(source, 'Audio');
  const own = all.filter((track) => !track.IsExternal);
  const track =
    all.find(({ Index }) => Index === source.DefaultAudioStreamIndex) ??
    [...own, ...all].find(({ IsDefault }) => IsDefault) ??
    own[0] ??
    all[0];
  const position = track?.IsExternal ? 'beside' : track === own[0] ? 'first' : 'later';
  return track && ({ index: track.Index, codec: track.Codec, position } as const);
}

/** A version that has no name of its own is called what its file is. */
const labelOf = ({ Name, Path = '' }: Source, isAlone: boolean) =>
  isAlone && Path.split(/[/\\]/).at(-1)?.startsWith(`${Name}.`) ? undefined : Name;

function refusal(server: string, code: string): Error {
  if (code === 'NotAllowed') return new ScrapeError('needs-credentials', `this ${server} user may not play the item`);
  if (code === 'NoCompatibleStream') return new NotFoundError(`${server} has no compatible stream`, 'unsupported');
  return new ScrapeError('site-failed', `${server} answered ${code}`);
}

/** The versions of the item with this id. */
function versionsOf(server: string, id: string, sources: Source[], toUrl: Address, deviceId: string): Version[] {
  const address: Address = (path, params) => toUrl(['Videos', id, ...path], params);
  return sources.flatMap((source): Version[] => {
    const [video] = tracksOf(source, 'Video');
    if (!video) return [];
    const [mediaSourceId, extension, sound] = [source.Id, containerName(source), soundOf(source)];
    const picture = {
      codec: video.Codec,
      isHighBitDepth: isHighBitDepth(video.BitDepth, video.Profile),
      width: video.Width,
      height: video.Height,
    };
    const file = (session: string) =>
      address([`stream.${extension}`], {
        static: 'true',
        mediaSourceId,
        playSessionId: server === 'Emby' ? session : undefined,
      });
    const playlist = (playSessionId: string) =>
      address(['master.m3u8'], {
        mediaSourceId,
        videoCodec: 'h264',
        audioCodec: 'aac',
        videoBitRate: '20000000',
        audioBitRate: '192000',
        maxAudioChannels: '2',
        // H.264 is otherwise copied as it is, whatever its depth.
        maxVideoBitDepth: '8',
        allowVideoStreamCopy: picture.isHighBitDepth ? 'false' : undefined,
        // The track with the lowest number plays otherwise.
        audioStreamIndex: sound?.index.toString(),
        playSessionId,
        deviceId,
      });
    const transcode: Version['transcode'] = async (playSessionId) => ({
      playlist: playlist(playSessionId),
      verify: 'playlist',
      sessionControl: { stop: toUrl(['Videos', 'ActiveEncodings'], { deviceId, playSessionId }), stopMethod: 'DELETE' },
    });
    // A user who may not transcode gets the picture copied, which helps only where it is plain H.264 already.
    const converts = source.SupportsTranscoding !== false || (picture.codec === 'h264' && !picture.isHighBitDepth);
    return [
      {
        id: mediaSourceId,
        label: labelOf(source, sources.length === 1),
        picture,
        sound,
        file: { url: file, extension },
        transcode: converts ? transcode : undefined,
        subtitles: tracksOf(source, 'Subtitle')
          .filter((track) => track.IsTextSubtitleStream)
          .map(({ Index, Language, DisplayTitle }) => ({
            url: address([mediaSourceId, 'Subtitles', `${Index}`, 'Stream.vtt']),
            type: 'vtt',
            language: Language,
            label: DisplayTitle,
          })),
      },
    ];
  });
}

const Item = v.object({
  Id: v.string(),
  Name: text,
  Type: v.string(),
  OriginalTitle: text,
  Overview: text,
  ProductionYear: amount,
  RunTimeTicks: amount,
  IndexNumber: index,
  IndexNumberEnd: index,
  ParentIndexNumber: index,
  SeriesId: text,
  ServerId: text,
  ProviderIds: lenient(v.record(v.string(), text)),
  ImageTags: lenient(v.object({ Primary: text })),
});
const Items = v.object({ Items: pageOf(Item), TotalRecordCount: v.number() });
const Users = oneOrMany(
  v.object({ Id: v.string(), Policy: v.object({ IsAdministrator: v.literal(true), IsDisabled: flag }) }),
);
const Sessions = oneOrMany(v.object({ UserId: v.string() }));

type Item = v.InferOutput<typeof Item>;
type Params = Record<string, string | undefined>;

interface Dialect extends Access, Pick<MediaServer, 'name' | 'idPattern' | 'findsIds'> {
  /** The parameter that carries the token. */
  tokenName: string;
  /** What lists give only when it is asked for. */
  fields: string;
  spell(parameter: string): string;
  page(item: Item): string;
}

const types = new Map<string, Entry['type']>([
  ['Movie', 'movie'],
  ['Series', 'show'],
  ['Season', 'season'],
  ['Episode', 'episode'],
]);

const orders = { popular: 'CommunityRating,SortName', latest: 'DateCreated,SortName' };

function entryOf({ base, page }: Dialect, item: Item): Entry | undefined {
  const type = types.get(item.Type);
  if (!type) return undefined;
  const tag = item.ImageTags?.Primary;
  const idAt = (site: string) =>
    Object.entries(item.ProviderIds ?? {}).find(([key]) => key.toLowerCase() === site)?.[1];
  const numbers = { season: item.ParentIndexNumber, episode: item.IndexNumber, lastEpisode: item.IndexNumberEnd };
  return {
    id: item.Id,
    type,
    title: item.Name ?? item.OriginalTitle ?? '',
    otherTitles: item.OriginalTitle ? [item.OriginalTitle] : [],
    description: item.Overview,
    year: item.ProductionYear,
    duration: type !== 'show' && item.RunTimeTicks ? item.RunTimeTicks / 10_000_000 : undefined,
    imdbId: idAt('imdb'),
    tmdbId: idAt('tmdb'),
    url: page(item),
    poster: tag && joinUrl(base, ['Items', item.Id, 'Images', 'Primary'], { maxWidth: '400', tag }),
    ...(type === 'episode' ? numbers : type === 'season' && { season: item.IndexNumber, showId: item.SeriesId }),
  };
}

const filtersOf = ({ text, year, ids, order }: Query): Params => ({
  searchTerm: text,
  years: year,
  anyProviderIdEquals:
    ids && [ids.imdbId && `imdb.${ids.imdbId}`, ids.tmdbId && `tmdb.${ids.tmdbId}`].filter(Boolean).join(),
  ...(order && { sortBy: orders[order], sortOrder: 'Descending' }),
});

/** Jellyfin 12 keeps the best 3 × `limit` hits of a search, and only then applies the year, the user's rights and the start. */
const limitFor = ({ text, year }: Query, start: number, size: number) =>
  text ? Math.max(start + size, year ? 2000 : 100) : size;

function connect(ctx: Context, dialect: Dialect): MediaServer {
  const { base, headers, fields, spell } = dialect;
  const { token = '', userId } = ctx.settings;
  const address = (path: string[], params: Params = {}) =>
    joinUrl(
      base,
      path,
      Object.fromEntries(Object.entries(params).flatMap(([name, value]) => (value ? [[spell(name), value]] : []))),
    );
  // Never through the app's proxy: the server allows any origin, and the proxy must not see the token.
  const ask = <S extends v.GenericSchema>(
    schema: S,
    path: string[],
    params: Params = {},
    options: RequestOptions = {},
    by = ctx,
  ) => fetchJson(by, schema, address(path, { userId, ...params }), { ...options, headers, direct: true });

  /** Emby wants a user for playing. An API key sees what an admin does. Other tokens may list no users, but have a session. */
  const anyUser = () =>
    ctx.shared(`emby user ${ctx.providerId} ${base}`, { ttlMs: 600_000 }, async (own) => {
      const admins = await ask(Users, ['Users'], {}, {}, own).catch(() => []);
      const admin = admins.find(({ Policy }) => !Policy.IsDisabled);
      return admin?.Id ?? (await ask(Sessions, ['Sessions'], {}, {}, own))[0]?.UserId;
    });

  async function versions(id: string): Promise<Version[]> {
    const user = userId ?? (dialect.name === 'Emby' ? await anyUser().catch(() => undefined) : undefined);
    async function sourcesFor(params: Params, options?: RequestOptions) {
      const playback = await ask(Playback, ['Items', id, 'PlaybackInfo'], { ...params, userId: user }, options);
      if (playback.ErrorCode) throw refusal(dialect.name, playback.ErrorCode);
      return playback.MediaSources;
    }
    // Emby reads the tracks behind a .strm file only when it is asked to play it.
    async function withTracks(source: Source): Promise<Source> {
      if (source.MediaStreams.length) return source;
      const probed = await sourcesFor({ isPlayback: 'true', mediaSourceId: source.Id }, { method: 'POST', body: {} });
      const read = probed.find(({ Id, MediaStreams }) => Id === source.Id && MediaStreams.length);
      if (!read) throw new NotFoundError(`${dialect.name} lists it, but cannot read its video`, 'dead-link');
      return read;
    }
    const listed = await sourcesFor({});
    const sources = listed.length ? await survivors(listed.map(withTracks)) : [];
    return versionsOf(dialect.name, id, sources, address, await clientIdOf(ctx));
  }

  async function list(path: string[], params: Params, brief = false) {
    const reply = await ask(Items, path, {
      recursive: 'true',
      fields: brief ? fields : `${fields},Overview`,
      ...params,
    });
    return { rows: reply.Items.map((item) => item && entryOf(dialect, item)), total: reply.TotalRecordCount };
  }

  const plain = (id = '') => id.replaceAll('-', '').toLowerCase();
  return {
    ...dialect,
    hasFuzzySearch: true,
    pagesExactly: true,
    lists: async (wanted) => [
      (query, start, size) =>
        list(
          ['Items'],
          {
            includeItemTypes: wanted.map((type) => (type === 'movie' ? 'Movie' : 'Series')).join(),
            // Otherwise a collection is listed instead of the films in it.
            collapseBoxSetItems: 'false',
            startIndex: `${start}`,
            limit: `${limitFor(query, start, size)}`,
            ...filtersOf(query),
          },
          query.brief,
        ),
    ],
    item: async (id) =>
      (await list(['Items'], { ids: id, limit: '1' })).rows.find((row) => plain(row?.id) === plain(id)),
    async episodes(showId, season) {
      // Without `isMissing`, an API key also gets placeholders that have no file.
      const { rows } = await list(['Shows', showId, 'Episodes'], { isMissing: 'false', season: season?.toString() });
      return rows.flatMap((row) => row ?? []);
    },
    versions,
    pageLogin: async () => ({ query: { [dialect.tokenName]: token } }),
  };
}

export const jellyfin: Connect = (ctx) => {
  const access = jellyfinAccess(ctx.settings);
  return connect(ctx, {
    ...access,
    name: 'Jellyfin',
    idPattern: /^[\da-f]{8}(?:-?[\da-f]{4}){3}-?[\da-f]{12}$/i,
    tokenName: 'ApiKey',
    fields: 'ProviderIds,OriginalTitle',
    spell: (parameter) => parameter,
    page: ({ Id }) => `${access.base}/web/#/details?id=${Id}`,
  });
};

export const emby: Connect = (ctx) => {
  const access = embyAccess(ctx.settings);
  const app = `${access.base.slice(0, -'/emby'.length)}/web/index.html`;
  return connect(ctx, {
    ...access,
    name: 'Emby',
    idPattern: /^(?:\d{1,18}|[\da-f]{32})$/i,
    findsIds: true,
    tokenName: 'api_key',
    fields: 'ProviderIds,OriginalTitle,ProductionYear',
    spell: (parameter) =>
      parameter === 'static' ? parameter : parameter.replace(/^./, (first) => first.toUpperCase()),
    page: ({ Id, ServerId }) => `${app}#!/item?id=${Id}${ServerId ? `&serverId=${ServerId}` : ''}`,
  });
};
