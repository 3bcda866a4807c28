// Synthetic stand-ins for media servers. They follow each server's source or specification, ugly parts included, and
// are no proof of how a real one answers.
import { mp4, oneSegment, open, reply, segment, site } from './site.ts';

const master = (uri) => `#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1000000\n${uri}\n`;
const contains = (text, part) => `${text ?? ''}`.toLowerCase().includes(part.toLowerCase());
export const subRip = '1\n00:00:01,000 --> 00:00:02,000\nHallo\n';
export const picture = Buffer.concat([Buffer.from('89504e470d0a1a0a', 'hex'), Buffer.alloc(64)]);

/**
 * Jellyfin 12 under `/jf`, or Emby 4.8 under `/emby`. Unknown parameters are ignored, and extra fields come only when
 * asked for. An item may have a `collection`, an `airedIn` season, its `bytes`, or be `away` with its disk.
 * A version may have `probed` tracks, which Emby learns when it is asked to play. `transcodes` has those that run, by
 * session, and `device` is the one that the token was given to. Only an `admin` may list the users.
 */
export async function jellyfinStandIn(token, items, { emby = false, admin = true } = {}) {
  const transcodes = new Map();
  const device = { Device: 'Living room', Version: '2.1' };
  const users = [
    { Id: 'child', Policy: { IsAdministrator: false } },
    { Id: 'owner', Policy: { IsAdministrator: true } },
  ];

  function list(get, among) {
    const is = (name, test) => get(name) === null || test(get(name));
    const hasId = (item, wanted) =>
      Object.entries(item.ProviderIds ?? {}).some((pair) => wanted.split(',').includes(pair.join('.').toLowerCase()));
    let found = among.filter(
      (item) =>
        is('includeItemTypes', (types) => types.split(',').includes(item.Type)) &&
        is('searchTerm', (term) => contains(item.Name, term) || contains(item.OriginalTitle, term)) &&
        is('ids', (id) => id === item.Id) &&
        is('years', (year) => Number(year) === item.ProductionYear) &&
        is('season', (season) => [item.ParentIndexNumber, item.airedIn].includes(Number(season))) &&
        is('isMissing', () => item.MediaSources) &&
        (!emby || is('anyProviderIdEquals', (wanted) => hasId(item, wanted))),
    );
    if (!emby && get('collapseBoxSetItems') !== 'false' && !['searchTerm', 'ids', 'years', 'userId'].some(get))
      found = found.map((item) =>
        item.collection ? { Id: 'c'.repeat(32), Type: 'BoxSet', Name: item.collection } : item,
      );
    if (!emby && get('searchTerm')) {
      // The hits are ranked before any other filter applies, and three times the limit are kept.
      const hits = among.filter(({ Name, OriginalTitle }) =>
        contains(`${Name} ${OriginalTitle ?? ''}`, get('searchTerm')),
      );
      const kept = new Set(hits.slice(0, 3 * Number(get('limit')) || 100));
      found = found.filter((item) => kept.has(item));
    }
    const start = Number(get('startIndex'));
    const asked = (field) => get('fields')?.split(',').includes(field);
    const shown = ({ MediaSources, ProviderIds = {}, ProductionYear, ...item }) => ({
      ...item,
      ...(asked('ProviderIds') && { ProviderIds }),
      ...((!emby || asked('ProductionYear')) && { ProductionYear }),
    });
    return {
      Items: found.slice(start, start + Number(get('limit') ?? 1e6)).map(shown),
      TotalRecordCount: found.length,
    };
  }

  /** A session keeps its version. Without a track's number the lowest plays, and H.264 is copied unless that is barred. */
  function transcode(get, source) {
    const tracks = (type) => source.MediaStreams.filter(({ Type }) => Type === type);
    const [{ Codec, BitDepth = 8, Profile }] = tracks('Video');
    const isCopied =
      Codec === 'h264' && get('allowVideoStreamCopy') !== 'false' && BitDepth <= Number(get('maxVideoBitDepth') ?? 16);
    const job = {
      version: source.Id,
      sound: Number(get('audioStreamIndex') ?? Math.min(...tracks('Audio').map(({ Index }) => Index))),
      bits: isCopied && (BitDepth > 8 || Profile === 'High 10') ? 10 : 8,
    };
    if (!transcodes.has(get('playSessionId'))) transcodes.set(get('playSessionId'), job);
    return segment;
  }

  function playbackInfo(get, item) {
    if (emby && !users.some(({ Id }) => Id === get('userId'))) return reply(400);
    const asked = item.MediaSources?.filter(({ Id }) => Id === (get('mediaSourceId') ?? Id));
    if (get('isPlayback') === 'true' && asked[0].probed) Object.assign(asked[0], asked[0].probed);
    return { MediaSources: asked, ErrorCode: item.ErrorCode, PlaySessionId: 'abc' };
  }

  function answer({ path, query, headers, method }) {
    const get = (name) => [...query].find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1] ?? null;
    const inHeader = /^MediaBrowser .*Token="([^"]*)"/.exec(headers.authorization ?? '')?.[1];
    const given = emby
      ? (headers['x-emby-token'] ?? get('api_key'))
      : inHeader
        ? decodeURIComponent(inHeader)
        : get('ApiKey');
    const [, base, kind, id, rest, more] = path.split('/');
    if (path.endsWith('/System/Info/Public'))
      return { ServerName: 'home', Version: '4.8', ...(!emby && { ProductName: 'Jellyfin Server' }) };
    if (base !== (emby ? 'emby' : 'jf') || kind === 'web') return reply(404);
    if (given !== token) return reply(401);
    for (const [, name, value] of headers.authorization?.matchAll(/\b(Device|Version)="([^"]*)"/g) ?? [])
      device[name] = value;
    if (kind === 'Users') return admin ? users : reply(403);
    if (kind === 'Sessions') return [{ UserId: 'child' }];
    if (method === 'OPTIONS') return reply(204, '', { 'access-control-allow-methods': 'DELETE' });
    if (id === 'ActiveEncodings') {
      if (method !== 'DELETE' || !get('deviceId')) return reply(400);
      transcodes.delete(get('playSessionId'));
      return reply(204);
    }
    const item = items.find(({ Id }) => Id === id);
    if (id && !item) return reply(404);
    if (kind === 'Shows')
      return item.Type === 'Series'
        ? list(
            get,
            items.filter((one) => one.Type === 'Episode' && one.SeriesId === id),
          )
        : reply(404);
    if (rest === 'Images') return picture;
    if (kind === 'Items') return id ? playbackInfo(get, item) : list(get, items);
    if (more === 'Subtitles') return 'WEBVTT\n\n00:01.000 --> 00:02.000\nHallo\n';
    const source = item.MediaSources.find(({ Id }) => Id === get('mediaSourceId'));
    if (!source || (emby && !get('playSessionId'))) return reply(400);
    if (rest === 'master.m3u8') return master(`main.m3u8?${query}`);
    if (rest === 'main.m3u8') return oneSegment(`0.m4s?${query}`);
    if (item.away) return reply(404);
    return rest === '0.m4s' ? transcode(get, source) : get('static') === 'true' ? (item.bytes ?? mp4) : reply(500);
  }
  return { ...(await site({ '*': (request) => open(() => answer(request)) })), transcodes, device };
}

/**
 * Plex, with `sections` of `{ type, rows }`. It sends `pageSize` rows at most, or with `ignoresPaging` all of them.
 * A part may have a `status`. `transcodes` has the query of those that run, by session. As version 1.43 is reported
 * to, it starts none whose session has not asked for a decision.
 */
export async function plexStandIn(
  token,
  sections,
  { pageSize = 1e6, ignoresPaging = false, lends = true, decision = 1001 } = {},
) {
  const transcodes = new Map();
  const decided = new Set();
  const all = sections.flatMap(({ rows }) => rows);
  const parts = all.flatMap(({ Media = [] }) => Media.flatMap((one) => one?.Part ?? []));

  function list(query, among) {
    const [key] = query.get('sort')?.split(':') ?? [];
    const found = among
      .filter(
        (row) =>
          contains(row.title, query.get('title') ?? '') && `${row.year}` === (query.get('year') ?? `${row.year}`),
      )
      .sort((a, b) => (b[key] ?? 0) - (a[key] ?? 0))
      .map(({ Guid, ...row }) => ({ ...row, ...(query.has('includeGuids') && { Guid }) }));
    const [start, size] = ['Start', 'Size'].map((name) => Number(query.get(`X-Plex-Container-${name}`)));
    const rows = ignoresPaging ? found : found.slice(start, start + Math.min(size, pageSize));
    const totalSize = pageSize === 1e6 && !ignoresPaging ? found.length : undefined;
    return { MediaContainer: { size: rows.length, totalSize, Metadata: rows.length ? rows : undefined } };
  }

  function api({ path, query }) {
    const [, , kind, id, rest] = path.split('/');
    if (kind === 'sections')
      return id
        ? list(
            query,
            sections[id].rows.filter(({ type }) => type === { 1: 'movie', 2: 'show' }[query.get('type')]),
          )
        : { MediaContainer: { Directory: sections.map(({ type }, key) => ({ key: `${key}`, type })) } };
    if (rest === 'allLeaves')
      return list(
        query,
        all.filter((row) => row.grandparentRatingKey === id),
      );
    const row = all.find(({ ratingKey }) => ratingKey === id);
    return row ? { MediaContainer: { Metadata: [row] } } : reply(404, '<html>Not Found</html>');
  }

  function answer(request) {
    const { path, query, headers, method } = request;
    const wantsJson = headers.accept === 'application/json';
    if (path === '/identity')
      return wantsJson ? { MediaContainer: { machineIdentifier: 'abc' } } : '<MediaContainer machineIdentifier="abc"/>';
    const [, running] = /\/universal\/session\/(\w+)/.exec(path) ?? [];
    if (running) return !transcodes.has(running) ? reply(404) : path.endsWith('.m3u8') ? oneSegment('0.m4s') : segment;
    if (![token, 'lent-for-a-while'].includes(headers['x-plex-token'] ?? query.get('X-Plex-Token')))
      return reply(401, '<html>Unauthorized</html>');
    if (path === '/security/token')
      return lends && method === 'POST' ? { MediaContainer: { token: 'lent-for-a-while' } } : reply(403);
    const session = query.get('session');
    if (path.endsWith('/universal/decision')) {
      if (decision < 2000) decided.add(session);
      return { MediaContainer: { generalDecisionCode: decision, generalDecisionText: 'As the settings say.' } };
    }
    if (path.endsWith('/universal/stop'))
      return reply(decided.delete(session) && transcodes.delete(session) ? 200 : 404);
    if (path.endsWith('/universal/start.m3u8')) {
      if (!decided.has(session)) return reply(400);
      transcodes.set(query.get('session'), Object.fromEntries(query));
      return master(`session/${query.get('session')}/base/index.m3u8`);
    }
    if (path.startsWith('/library/streams/')) return subRip;
    if (path.includes('/thumb/')) return picture;
    const part = parts.find(({ key }) => key === path);
    if (part) return part.status ? reply(part.status) : (part.bytes ?? mp4);
    return !path.startsWith('/library/') ? reply(404) : wantsJson ? api(request) : '<MediaContainer/>';
  }
  return { ...(await site({ '*': (request) => open(() => answer(request)) })), transcodes };
}

/** Kodi 20. `files` are the paths on its disk. */
export function kodiStandIn(password, { movies = [], tvshows = [], episodes = [], files = [] }) {
  const library = { movie: movies, tvshow: tvshows, episode: episodes };
  const invalid = { error: { code: -32602, message: 'Invalid params.' } };

  function rpc({ method, params }) {
    if (method === 'Files.GetDirectory')
      return { result: { files: files.filter((file) => file.startsWith(params.directory)).map((file) => ({ file })) } };
    const [, name, one] = /^VideoLibrary\.Get(Movie|TVShow|Episode)(?:s|(Details))$/.exec(method) ?? [];
    if (!name) return { error: { code: -32601, message: 'Method not found.' } };
    const kind = name.toLowerCase();
    const shown = (row) =>
      Object.fromEntries(
        Object.entries(row).filter(([key]) => [`${kind}id`, 'label', ...params.properties].includes(key)),
      );
    if (one) {
      const row = library[kind].find((other) => other[`${kind}id`] === params[`${kind}id`]);
      return row ? { result: { [`${kind}details`]: shown(row) } } : invalid;
    }
    const rules = params.filter?.and ?? (params.filter ? [params.filter] : []);
    if (rules.some(({ field, value }) => field === 'uniqueid' || typeof value !== 'string')) return invalid;
    const found = library[kind].filter(
      (row) =>
        rules.every(({ field, value }) => contains(`${row[field]}`, value)) &&
        (params.season === undefined || [row.season, row.specialsortseason].includes(params.season)),
    );
    const rows = found.slice(params.limits?.start, params.limits?.end).map(shown);
    return { result: { [`${kind}s`]: rows, limits: { total: found.length } } };
  }

  return site({
    '*': ({ path, headers, body }) => {
      if (headers.authorization !== `Basic ${btoa(`kodi:${password}`)}`)
        return reply(401, '', { 'www-authenticate': 'Basic realm="XBMC"' });
      if (path === '/jsonrpc')
        return headers['content-type']?.startsWith('application/json') ? rpc(JSON.parse(body)) : reply(415);
      if (path.startsWith('/image/')) return picture;
      const file = decodeURIComponent(path.replace('/vfs/', ''));
      return !files.includes(file) ? reply(404) : file.endsWith('.srt') ? subRip : mp4;
    },
  });
}

/** Asks for a transcode's playlists and first segment, as a player does. */
export async function startPlaying({ playlist, headers = {} }) {
  for (let url = playlist; ; ) {
    const answer = await fetch(url, { headers });
    const text = await answer.text();
    if (!text.startsWith('#EXTM3U')) return answer.status;
    url = new URL(/^[^#\s].*/m.exec(text)[0], url).href;
  }
}
