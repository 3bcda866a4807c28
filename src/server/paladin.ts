import { type Context, Hono } from 'hono';
import * as v from 'valibot';
import { qualityLabel } from '../formats/qualities.ts';
import { parseMediaId } from '../metadata/ids.ts';
import { InputError, isNotFound } from '../model/errors.ts';
import { describeMedia } from '../model/media.ts';
import { releaseDate, version } from '../model/version.ts';
import { parseInput } from './api/route.ts';
import type { Backend } from './backend.ts';
import { callOf, type Env, jsonBody } from './call.ts';
import { emptyError, lookUp, search } from './search.ts';

const number = v.pipe(v.union([v.number(), v.pipe(v.string(), v.digits('must be a number'))]), v.transform(Number));
const work = { imdb_id: v.nullish(v.string()), title: v.nullish(v.pipe(v.string(), v.maxLength(500, 'is too long'))) };
const inputs = { movie: { ...work, year: v.nullish(number) }, series: { ...work, season: number, episode: number } };

function sizeText(bytes: number | undefined): string {
  if (!bytes) return 'Unknown';
  return bytes < 1e9 ? `${Math.max(1, Math.round(bytes / 1e6))} MB` : `${(bytes / 1e9).toFixed(1)} GB`;
}

async function results(backend: Backend, c: Context<Env>, type: keyof typeof inputs) {
  const call = callOf(backend, c, 'native');
  const given = parseInput(inputs[type], await jsonBody(c)) as Partial<{
    imdb_id: string;
    title: string;
    year: number;
    season: number;
    episode: number;
  }>;
  const name = {
    imdbId: parseMediaId(given.imdb_id ?? '')?.imdbId,
    title: given.title || undefined,
    year: given.year || undefined,
  };
  if (!name.imdbId && !name.title) throw new InputError('Give "imdb_id" or "title".');
  const media = await lookUp(call, name, { season: given.season, episode: given.episode }).catch((error) =>
    isNotFound(error) ? undefined : Promise.reject(error),
  );
  if (!media) return c.json({ results: [] });

  const { candidates, diagnostics } = await search(call, { subject: { media } });
  if (!candidates.length && emptyError(diagnostics).status === 502) throw emptyError(diagnostics);
  const rows = candidates
    .filter(({ downloadable }) => downloadable !== false)
    .flatMap(({ torrents = [], sourceName, qualities }) =>
      torrents.map(({ url, size, quality = qualities[0] }) => ({
        name: `${describeMedia(media)} [${sourceName}]`,
        size: sizeText(size),
        // The field must be a number, and we ask no tracker: none are known.
        seeders: 0,
        quality: /^(4k|1080|720)$/.test(`${quality}`) ? qualityLabel(quality) : 'SD',
        torrentUrl: url,
      })),
    );
  return c.json(backend.masked({ results: [...new Map(rows.map((row) => [row.torrentUrl, row])).values()] }));
}

/** A Paladin add-on, to be mounted at `/paladin`. It lists the torrents that sites themselves publish for a work. */
export const paladin = (backend: Backend) =>
  new Hono<Env>()
    .get('/addon.json', (c) => {
      const { base, keyPrefix } = callOf(backend, c);
      return c.json({
        id: 'community.stream-dowser',
        name: 'stream-dowser',
        author: 'The stream-dowser authors',
        version,
        description: 'Torrents that the Internet Archive and PeerTube publish for openly licensed works.',
        logo: `${base}/logo.png`,
        updatedAt: releaseDate,
        type: 'searcher',
        endpoints: { movie: `${base}${keyPrefix}/paladin/movie`, series: `${base}${keyPrefix}/paladin/series` },
      });
    })
    .post('/movie', (c) => results(backend, c, 'movie'))
    .post('/series', (c) => results(backend, c, 'series'));
