// Jellyfin, and Emby, from which it was forked: their replies have one shape.
import { fetchJson, joinUrl, lenient, NotFoundError, oneOrMany, ScrapeError, v } from '../../../toolkit/index.ts';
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
  type Query,
  text,
  type Version,
} from './common.ts';
import { type Access, client, embyAccess, jellyfinAccess } from './site.ts';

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
  DefaultAudioStreamIndex: index,
  SupportsTranscoding: flag,
  MediaStreams: oneOrMany(Track),
});
const Playback = v.object({ MediaSources: v.optional(v.array(Source), []), ErrorCode: text });

type Source = v.InferOutput<typeof Source>;
type Address = (path: string[], params?: Record<string, string | undefined>) => string;

const tracksOf = (source: Source, type: string) =>
  source.MediaStreams.filter((track) => track.Type === type).sort((a, b) => a.Index - b.Index);

/** `Container` may be a list of all that one demuxer reads, such as "mkv,webm"; then the file's name decides. */
function containerName({ Container = '', Path = '' }: Source): string {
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

/** The versions in a `PlaybackInfo` reply. `address` leads under the item's `/Videos/{id}`. */
function versionsOf(server: string, playback: v.InferOutput<typeof Playback>, address: Address): Version[] {
  if (playback.ErrorCode) throw refusal(server, playback.ErrorCode);
  return playback.MediaSources.flatMap((source): Version[] => {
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
        deviceId: client,
      });
    // A user who may not transcode gets the picture copied, which helps only where it is plain H.264 already.
    const converts = source.SupportsTranscoding !== false || (picture.codec === 'h264' && !picture.isHighBitDepth);
    return [
      {
        id: mediaSourceId,
        label: labelOf(source, playback.MediaSources.length === 1),
        picture,
        sound,
        file: { url: file, extension },
        transcode: converts ? { url: playlist, verify: 'playlist' } : undefined,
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
  Name: v.string(),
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
const Items = v.object({ Items: v.array(Item), TotalRecordCount: v.number() });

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
    title: item.Name,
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
  const ask = <S extends v.GenericSchema>(schema: S, path: string[], params: Params = {}) =>
    fetchJson(ctx, schema, address(path, { ...params, userId }), { headers, direct: true });

  async function list(path: string[], params: Params, brief = false) {
    const reply = await ask(Items, path, {
      recursive: 'true',
      fields: brief ? fields : `${fields},Overview`,
      ...params,
    });
    return { rows: reply.Items.map((item) => entryOf(dialect, item)), total: reply.TotalRecordCount };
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
            limit: `${size}`,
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
    versions: async (id) =>
      versionsOf(dialect.name, await ask(Playback, ['Items', id, 'PlaybackInfo']), (path, params) =>
        address(['Videos', id, ...path], params),
      ),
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
