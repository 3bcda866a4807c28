import { Hono } from 'hono';
import { threeLetterCode } from '../../formats/languages.ts';
import { qualityLabel } from '../../formats/qualities.ts';
import { parseMediaId } from '../../metadata/ids.ts';
import { InputError, isNotFound } from '../../model/errors.ts';
import { filesOf, type Stream } from '../../model/stream.ts';
import { version } from '../../model/version.ts';
import { licenseText } from '../../model/work.ts';
import { HttpError } from '../../proxy/errors.ts';
import { decodeUrl } from '../../util/encodings.ts';
import type { Backend } from '../backend.ts';
import { type Call, callOf, type Env } from '../call.ts';
import { type Findings, lookUp, type Scored, search } from '../search.ts';
import { catalogPage, decodeId, metaOf, ownPrefix } from './items.ts';

const types = ['movie', 'series'];

function manifestOf({ engine, base }: Call) {
  const idPrefixes = ['tt', 'tmdb:', ownPrefix];
  const browsable = engine.sources.filter(({ catalog }) => catalog?.popular && catalog.details && catalog.videos);
  return {
    id: 'community.stream-dowser',
    version,
    name: 'stream-dowser',
    description: 'Verified streams from openly licensed catalogues and your own servers.',
    logo: `${base}/logo.png`,
    types,
    idPrefixes,
    resources: [
      'catalog',
      { name: 'meta', types, idPrefixes: [ownPrefix] },
      ...['stream', 'subtitles'].map((name) => ({ name, types, idPrefixes })),
    ],
    // Clients refuse a manifest of more than 8 KB.
    catalogs: browsable.slice(0, 20).flatMap(({ id, name, catalog }) =>
      types
        .filter((type) => type === 'movie' || catalog?.children)
        .map((type) => ({
          type,
          id,
          name: name.slice(0, 40),
          extra: [{ name: 'skip' }, ...(catalog?.search ? [{ name: 'search' }] : [])],
        })),
    ),
    behaviorHints: { adult: engine.sources.some(({ adult }) => adult), p2p: false },
  };
}

/** An id that we do not know is no error to Stremio: it asks every add-on about everything. */
async function findingsFor(call: Call, type: string, id: string): Promise<Partial<Findings>> {
  const item = decodeId(call, id);
  if (item) return search(call, { subject: item });
  const [, workId = '', season, episode] = /^(tt\d+|tmdb:\d+)(?::(\d{1,4}):(\d{1,4}))?$/.exec(id) ?? [];
  const name = parseMediaId(workId);
  if (!name || (type === 'series') !== Boolean(episode)) return {};
  const media = await lookUp(call, name, episode ? { season: Number(season), episode: Number(episode) } : {}).catch(
    (error) => (isNotFound(error) || error instanceof InputError ? undefined : Promise.reject(error)),
  );
  return media ? search(call, { subject: { media } }) : {};
}

const subtitlesOf = (stream: Stream, owner: string) =>
  stream.captions.map(({ id, url, language }) => ({
    id: `${owner}/${id}`,
    url,
    lang: threeLetterCode(language) ?? language,
  }));

function streamsOf(call: Call, candidate: Scored) {
  const stream = call.sealStream(candidate);
  const links =
    stream.type === 'hls'
      ? [{ url: stream.playlist, quality: candidate.qualities[0], isMp4: false }]
      : filesOf(stream).map(([quality, { url, type, container }]) => ({
          url,
          quality,
          isMp4: type === 'mp4' && !container,
        }));
  return links.map(({ url, quality, isMp4 }) => ({
    url,
    name: `stream-dowser ${quality === 'unknown' ? '' : qualityLabel(quality)}`.trim(),
    description: [
      candidate.sourceName,
      candidate.match.title,
      candidate.stream.label,
      licenseText(candidate.license),
      candidate.credit,
    ]
      .filter(Boolean)
      .join('\n'),
    subtitles: subtitlesOf(stream, candidate.id),
    behaviorHints: {
      notWebReady: !(isMp4 && url.startsWith('https:')),
      bingeGroup: `dowser-${candidate.sourceId}-${quality}`,
    },
  }));
}

async function answer(call: Call, resource: string, type: string, id: string, extra: URLSearchParams) {
  if (resource === 'stream' || resource === 'subtitles') {
    const { candidates = [], pending } = await findingsFor(call, type, id);
    return resource === 'stream'
      ? { streams: candidates.flatMap((candidate) => streamsOf(call, candidate)), pending }
      : { subtitles: candidates.flatMap((candidate) => subtitlesOf(call.sealStream(candidate), candidate.id)) };
  }
  if (resource === 'catalog' && call.engine.sources.some((source) => source.id === id))
    return { metas: await catalogPage(call, id, type, extra) };
  const item = resource === 'meta' && decodeId(call, id);
  if (item) return { meta: await metaOf(call, item.sourceId, item.itemId) };
  throw new HttpError('NOT_FOUND', 'The add-on has no such resource.');
}

/** A Stremio add-on, to be mounted at `/stremio`. Stremio's players take any container. */
export const stremio = (backend: Backend) =>
  new Hono<Env>()
    .get('/manifest.json', (c) => c.json(manifestOf(callOf(backend, c, 'native'))))
    .get('/:resource/:type/:rest{.+\\.json}', async (c) => {
      // The extras are a query string inside the path, and must be split before they are decoded.
      const [, , resource = '', type = '', id = '', extra = ''] = new URL(c.req.url).pathname
        .replace(/\.json$/, '')
        .split('/');
      if (!types.includes(type)) throw new HttpError('NOT_FOUND', 'The add-on has only films and series.');
      const reply = await answer(
        callOf(backend, c, 'native'),
        resource,
        type,
        decodeUrl(id),
        new URLSearchParams(extra),
      );
      return c.json(backend.masked(reply));
    });
