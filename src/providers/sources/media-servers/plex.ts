import { fetchJson, joinUrl, lenient, oneOrMany, type RequestOptions, ScrapeError, v } from '../../../toolkit/index.ts';
import { isHighBitDepth } from './codecs.ts';
import {
  amount,
  type Connect,
  type Context,
  type Entry,
  extensionOf,
  flag,
  index,
  type PagedList,
  pageOf,
  type Transcode,
  text,
  type Version,
} from './common.ts';
import { clientIdOf } from './ids.ts';
import { readPages } from './paging.ts';
import { plexAccess } from './site.ts';

const Track = v.object({
  streamType: v.number(),
  key: text,
  codec: text,
  bitDepth: amount,
  selected: flag,
  default: flag,
  languageTag: text,
  languageCode: text,
  displayTitle: text,
});
const Part = v.object({ key: v.string(), Stream: oneOrMany(Track) });
const Media = v.object({
  id: amount,
  title: text,
  container: text,
  videoCodec: text,
  videoProfile: text,
  audioCodec: text,
  width: amount,
  height: amount,
  Part: oneOrMany(Part),
});
const Playable = v.object({ editionTitle: text, Media: v.optional(v.array(lenient(Media)), []) });

const streamTypes = { video: 1, sound: 2, subtitles: 3 };

type Transcoder = (query: Record<string, string>, session: string) => Promise<Transcode | undefined>;

/** The versions in an item's details. */
const versionsOf = (
  base: string,
  id: string,
  item: v.InferOutput<typeof Playable>,
  transcoder: Transcoder,
): Version[] =>
  item.Media.flatMap((media, mediaIndex): Version[] => {
    const part = media?.Part[0];
    if (!media || !part) return [];
    const tracks = (type: keyof typeof streamTypes) =>
      part.Stream.filter(({ streamType }) => streamType === streamTypes[type]);
    const sounds = tracks('sound');
    // A transcode takes the selected track by itself.
    const sound = sounds.find(({ selected }) => selected) ?? sounds.find((track) => track.default) ?? sounds[0];
    const isHighDepth = isHighBitDepth(tracks('video')[0]?.bitDepth, media.videoProfile);
    const isPartial = media.Part.length > 1;
    const query = {
      path: `/library/metadata/${id}`,
      mediaIndex: `${mediaIndex}`,
      // -1 joins the parts.
      partIndex: isPartial ? '-1' : '0',
      directStream: isHighDepth && media.videoCodec === 'h264' ? '0' : '1',
    };
    return [
      {
        id: `${id}-${media.id ?? mediaIndex}`,
        label: [item.editionTitle, media.title].filter(Boolean).join(', ') || undefined,
        picture: { codec: media.videoCodec, isHighBitDepth: isHighDepth, width: media.width, height: media.height },
        sound: { codec: sound?.codec ?? media.audioCodec, position: sound === sounds[0] ? 'first' : 'later' },
        file: { url: () => joinUrl(base, part.key), extension: extensionOf(part.key), isPartial },
        transcode: (session) => transcoder(query, session),
        // Only a file beside the video has a key, and of those only text is of use. It is timed to its own part.
        subtitles: tracks('subtitles').flatMap(({ key, codec = '', languageTag, languageCode, displayTitle }) =>
          key && /^(?:srt|subrip|ass|ssa|smi|sami|vtt|webvtt)$/.test(codec)
            ? {
                url: joinUrl(base, key),
                type: codec.endsWith('vtt') ? 'vtt' : 'srt',
                language: languageTag ?? languageCode,
                label: displayTitle,
              }
            : [],
        ),
      },
    ];
  });

const Item = v.object({
  ratingKey: v.string(),
  type: v.string(),
  title: text,
  originalTitle: text,
  summary: text,
  year: amount,
  duration: amount,
  audienceRating: amount,
  addedAt: amount,
  index,
  parentIndex: index,
  parentRatingKey: text,
  thumb: text,
  guid: text,
  Guid: oneOrMany(v.object({ id: v.string() })),
});

const container = <E extends v.ObjectEntries>(entries: E) => v.object({ MediaContainer: v.object(entries) });
/** A list that is empty is left out. */
const rowsOf = <S extends v.GenericSchema>(row: S) => v.optional(pageOf(row), []);

const Items = container({ Metadata: rowsOf(Item), totalSize: index });
const Details = container({ Metadata: rowsOf(Playable) });
const Sections = container({ Directory: rowsOf(v.object({ key: v.string(), type: v.string() })) });
const Identity = container({ machineIdentifier: v.string() });
const Decision = container({ generalDecisionCode: amount });
const Delegation = container({ token: v.string() });

const hourMs = 3_600_000;
const maxEpisodes = 50_000;
const orders = { popular: 'audienceRating:desc', latest: 'addedAt:desc' };

function entryOf(base: string, machine: string | undefined, item: v.InferOutput<typeof Item>): Entry | undefined {
  const type = (['movie', 'show', 'season', 'episode'] as const).find((known) => known === item.type);
  if (!type) return undefined;
  // Today's agents list ids in `Guid`. The old ones have theirs in `guid`, as "com.plexapp.agents.imdb://tt…?lang=en".
  const guids = [...item.Guid.map(({ id }) => id), item.guid?.replace('com.plexapp.agents.', '') ?? ''];
  const idBy = (pattern: RegExp) => guids.map((guid) => pattern.exec(guid)?.[1]).find(Boolean);
  const key = encodeURIComponent(`/library/metadata/${item.ratingKey}`);
  return {
    id: item.ratingKey,
    type,
    title: item.title ?? item.originalTitle ?? '',
    otherTitles: item.originalTitle ? [item.originalTitle] : [],
    description: item.summary,
    year: item.year,
    duration: type !== 'show' && item.duration ? item.duration / 1000 : undefined,
    imdbId: idBy(/^imdb:\/\/(tt\d+)(?:\?|$)/),
    tmdbId: idBy(/^(?:tmdb|themoviedb):\/\/(\d+)(?:\?|$)/),
    url: machine && `${base}/web/index.html#!/server/${machine}/details?key=${key}`,
    poster: item.thumb?.startsWith('/') ? joinUrl(base, item.thumb) : undefined,
    sortKeys: { popular: item.audienceRating, latest: item.addedAt },
    ...(type === 'episode' && { season: item.parentIndex, episode: item.index }),
    ...(type === 'season' && { season: item.index, showId: item.parentRatingKey }),
  };
}

export const plex: Connect = (ctx) => {
  const { base, headers } = plexAccess(ctx.settings);
  if (new URL(base).hostname === 'app.plex.tv')
    throw new ScrapeError('site-failed', 'app.plex.tv is not your server: give its own address, as http://host:32400');
  const ask = async <S extends v.GenericSchema>(
    schema: S,
    path: string[],
    options: RequestOptions = {},
    by: Context = ctx,
  ) =>
    fetchJson(by, schema, joinUrl(base, path), {
      ...options,
      headers: { ...headers, 'X-Plex-Client-Identifier': await clientIdOf(by), Accept: 'application/json' },
      direct: true,
    });

  /** The web app's addresses name the server. */
  const machine = () =>
    ctx
      .shared(`plex ${base}`, { ttlMs: hourMs }, (own) => ask(Identity, ['identity'], { retries: 0 }, own))
      .then(
        ({ MediaContainer }) => MediaContainer.machineIdentifier,
        () => undefined,
      );

  async function list(path: string[], query: Record<string, string> = {}) {
    const [{ MediaContainer }, id] = await Promise.all([
      ask(Items, ['library', ...path], { query: { includeGuids: '1', ...query } }),
      machine(),
    ]);
    return {
      rows: MediaContainer.Metadata.map((item) => item && entryOf(base, id, item)),
      total: MediaContainer.totalSize,
    };
  }

  const pagedList =
    (path: string[], fixed: Record<string, string> = {}): PagedList =>
    ({ text, year, order }, start, size) =>
      list(path, {
        ...fixed,
        ...(text && { title: text }),
        ...(year && { year }),
        ...(order && { sort: orders[order] }),
        'X-Plex-Container-Start': `${start}`,
        'X-Plex-Container-Size': `${size}`,
      });

  const transcoder: Transcoder = async (version, session) => {
    const path = 'video/:/transcode/universal';
    const identity = {
      session,
      'X-Plex-Session-Identifier': session,
      'X-Plex-Client-Identifier': await clientIdOf(ctx),
    };
    const query = {
      ...version,
      ...identity,
      transcodeSessionId: session,
      protocol: 'hls',
      directPlay: '0',
      subtitles: 'none',
      // The platform picks the profile, which for this one is H.264 and AAC.
      'X-Plex-Platform': 'Chrome',
    };
    // The playlist answers 400 unless its session has asked for a decision, which starts nothing.
    const start = joinUrl(base, `${path}/decision`, query);
    const options = { headers: { ...headers, Accept: 'application/json' }, direct: true };
    const decision = await fetchJson(ctx, Decision, start, options).catch(() => undefined);
    // Codes from 2000 on are refusals.
    if ((decision?.MediaContainer.generalDecisionCode ?? 0) >= 2000) return undefined;
    const sessionControl = { start, stop: joinUrl(base, `${path}/stop`, identity) };
    // Asking for the playlist starts the transcode.
    return { playlist: joinUrl(base, `${path}/start.m3u8`, query), verify: 'none', sessionControl };
  };

  let sections: Promise<v.InferOutput<typeof Sections>> | undefined;
  return {
    base,
    headers,
    name: 'Plex',
    idPattern: /^\d{1,18}$/,
    async lists(types) {
      sections ??= ask(Sections, ['library', 'sections']);
      return (await sections).MediaContainer.Directory.flatMap((section) =>
        section && types.some((one) => one === section.type)
          ? pagedList(['sections', section.key, 'all'], { type: section.type === 'movie' ? '1' : '2' })
          : [],
      );
    },
    item: async (id) => (await list(['metadata', id])).rows[0],
    episodes: async (showId) =>
      (await readPages(pagedList(['metadata', showId, 'allLeaves']), {}, 0, maxEpisodes)).flatMap((row) => row ?? []),
    async versions(id) {
      const [item] = (await ask(Details, ['library', 'metadata', id])).MediaContainer.Metadata;
      return item ? versionsOf(base, id, item, transcoder) : [];
    },
    async pageLogin() {
      // The user's own token never expires. This one lasts 48 hours, but not every server and user is given one.
      const query = { type: 'delegation', scope: 'all' };
      const delegated = await ask(Delegation, ['security', 'token'], { method: 'POST', query }).catch(() => undefined);
      return {
        query: { 'X-Plex-Token': delegated?.MediaContainer.token ?? ctx.settings.token ?? '' },
        expiresAt: delegated && Date.now() + 48 * hourMs,
      };
    },
  };
};
