import { type Context, Hono } from 'hono';
import { languageName } from '../formats/languages.ts';
import type { MediaName } from '../metadata/ids.ts';
import { isFault } from '../model/errors.ts';
import { filesOf } from '../model/stream.ts';
import { version } from '../model/version.ts';
import { HttpError } from '../proxy/errors.ts';
import { sha256 } from '../proxy/node/crypto.ts';
import { sealedPrefix } from '../proxy/seal.ts';
import type { Backend } from './backend.ts';
import { type Call, callOf, type Env } from './call.ts';
import { type Findings, lookUp, type Scored, search } from './search.ts';

const keptMs = 2 * 3_600_000;

const omssError = (omssCode: string, status: number, message: string, details = {}) =>
  new HttpError(status === 404 ? 'NOT_FOUND' : 'INVALID_PARAMETER', message, { status, omssCode, details });

/** The protocol wants the site's address here. A sealed link stands in for it, so that tokens stay hidden. */
const proxyPath = (call: Call, link: string, name = '') =>
  link.startsWith(sealedPrefix)
    ? `${call.base}/v1/proxy${name}?data=${encodeURIComponent(JSON.stringify({ url: link }))}`
    : link;

const qualityName = (quality = 'unknown') =>
  quality === 'unknown' ? quality : quality === '4k' ? '2160p' : `${quality}p`;

function translate(call: Call, candidate: Scored) {
  const stream = call.sealStream(candidate, '');
  const languages = candidate.audioLanguages.length ? candidate.audioLanguages : ['en'];
  const common = {
    audioTracks: languages.map((language) => ({
      language: language.replace(/-.*/, ''),
      label: languageName(language) ?? language,
    })),
    provider: { id: candidate.sourceId, name: candidate.sourceName },
  };
  const links =
    stream.type === 'hls'
      ? [{ url: stream.playlist, type: 'hls', quality: candidate.qualities[0] }]
      : filesOf(stream).map(([quality, { url, type, container }]) => ({
          url,
          type: !container ? type : container === 'mkv' ? 'mkv' : 'http',
          quality,
        }));
  return {
    sources: links.map(({ url, type, quality }) => ({
      id: `${candidate.id}/${quality}`,
      url: proxyPath(call, url),
      type,
      quality: qualityName(quality),
      ...common,
    })),
    subtitles: stream.captions.map(({ url, language, label }) => ({
      // VLC goes by the extension.
      url: proxyPath(call, url, '/subtitles.vtt'),
      label: label ?? languageName(language) ?? language,
      format: 'vtt',
    })),
    expiresAt: Math.min(stream.expiresAt ?? 0, candidate.verifiedAt + keptMs),
  };
}

const diagnosticsOf = ({ candidates, diagnostics, pending = [] }: Findings) => [
  ...pending.map((id) => ({ code: 'PARTIAL_SCRAPE', message: `${id} is still at work`, field: '', severity: 'info' })),
  ...candidates
    .filter(({ audioLanguages }) => !audioLanguages.length)
    .map(({ id }) => ({
      code: 'LANGUAGE_INFERRED',
      message: `The audio language of ${id} is not known`,
      field: 'sources.audioTracks',
      severity: 'info',
    })),
  ...diagnostics
    .filter(({ reason }) => reason !== 'not-found')
    .map(({ providerId, reason, message }) => ({
      code: 'PROVIDER_ERROR',
      message: `${providerId}: ${message}`,
      field: '',
      severity: isFault(reason) ? 'error' : 'warning',
    })),
];

/** A reply from the cache has the id of the reply that filled it. */
function responseIdOf(work: string, { candidates }: Findings): string {
  const hex = sha256(work + candidates.map(({ verifiedAt }) => verifiedAt).sort()).toString('hex');
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-4$3-8$4-$5');
}

async function sourcesReply(backend: Backend, c: Context<Env>, name: MediaName) {
  const call = callOf(backend, c);
  const media = await lookUp(call, name);
  const work = JSON.stringify(name);
  const fresh = await backend.json.get<boolean>(`omss:stale:${work}`);
  const findings = await search(call, { subject: { media }, fresh });
  if (fresh) await backend.json.delete(`omss:stale:${work}`);
  if (!findings.candidates.length) {
    throw omssError('NO_SOURCES_AVAILABLE', 404, `No streaming sources found for TMDB ID ${name.tmdbId}`, {
      diagnostics: findings.diagnostics,
    });
  }
  const parts = findings.candidates.map((candidate) => translate(call, candidate));
  const responseId = responseIdOf(work, findings);
  await backend.json.set(`omss:response:${responseId}`, work, keptMs);
  const subtitles = parts.flatMap((part) => part.subtitles);
  return c.json(
    backend.masked({
      responseId,
      expiresAt: new Date(Math.min(...parts.map((part) => part.expiresAt))).toISOString(),
      sources: parts.flatMap((part) => part.sources),
      subtitles: subtitles.filter(({ label }, at) => subtitles.findIndex((other) => other.label === label) === at),
      diagnostics: diagnosticsOf(findings),
    }),
  );
}

function checked(c: Context<Env>, parameter: string, pattern: RegExp, code: string, expected: string): string {
  const value = c.req.param(parameter) ?? '';
  if (pattern.test(value)) return value;
  throw omssError(code, 400, `"${parameter}" must be ${expected}`, { parameter, expected });
}

const tmdbIdOf = (c: Context<Env>) => checked(c, 'id', /^\d{1,20}$/, 'INVALID_TMDB_ID', 'a number of up to 20 digits');

/** Also the reply that simple-proxy clients expect at `/`. */
export const healthOf = (backend: Backend) => ({
  name: 'stream-dowser',
  version,
  status: backend.store.healthy ? 'operational' : 'degraded',
  spec: 'omss',
  message: `stream-dowser ${version} is running`,
  endpoints: {
    movie: '/v1/movies/{id}',
    tv: '/v1/tv/{id}/seasons/{s}/episodes/{e}',
    proxy: '/v1/proxy?data={encoded_data}',
  },
});

/** OMSS 1.0, to be mounted at `/v1`. The proxy answers `/v1/proxy` before this is reached. */
export const omss = (backend: Backend) =>
  new Hono<Env>()
    .use(async (c, next) => {
      const accepted = (c.req.header('accept') || '*/*').split(',');
      if (
        accepted.some((type) => /^\s*(application\/(json|\*)|\*\/\*)/i.test(type) && !/;\s*q=0(\.0*)?\s*$/.test(type))
      )
        return next();
      throw omssError('UNSUPPORTED_MEDIA_TYPE', 406, 'Replies are application/json');
    })
    .get('/', (c) => c.json(healthOf(backend)))
    .get('/health', (c) => c.json(healthOf(backend)))
    .get('/movies/:id', (c) => sourcesReply(backend, c, { type: 'movie', tmdbId: tmdbIdOf(c) }))
    .get('/tv/:id/seasons/:s/episodes/:e', (c) =>
      sourcesReply(backend, c, {
        type: 'show',
        tmdbId: tmdbIdOf(c),
        season: Number(checked(c, 's', /^\d{1,2}$/, 'INVALID_SEASON', 'from 0 to 99')),
        episode: Number(checked(c, 'e', /^(?!0+$)\d{1,4}$/, 'INVALID_EPISODE', 'from 1 to 9999')),
      }),
    )
    .get('/refresh/:responseId', async (c) => {
      const responseId = checked(
        c,
        'responseId',
        /^[\w-]{1,128}$/,
        'INVALID_RESPONSE_ID',
        'letters, digits, dashes and underscores',
      );
      const work = await backend.json.get<string>(`omss:response:${responseId}`);
      if (!work) throw omssError('RESPONSE_ID_NOT_FOUND', 404, 'There is no such response, or it has expired');
      await Promise.all([
        backend.json.set(`omss:stale:${work}`, true, keptMs),
        backend.json.delete(`omss:response:${responseId}`),
      ]);
      return c.json({ status: 'OK' });
    });
