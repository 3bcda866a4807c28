// The remote mode of movie-web's front end, which then scrapes nothing itself. Its client is an `EventSource`.
import { type Context, Hono } from 'hono';
import * as v from 'valibot';
import { describeProvider, runSource } from '../engine/index.ts';
import { parseMediaId } from '../metadata/ids.ts';
import type { SourcererEmbed } from '../model/context.ts';
import { messageOf, reasonOf } from '../model/errors.ts';
import type { FullScraperEvents } from '../model/events.ts';
import type { ScrapeMedia } from '../model/media.ts';
import type { Provider } from '../model/provider.ts';
import { relabelled } from '../movie-web/builtins.ts';
import { sha256 } from '../proxy/node/crypto.ts';
import { admit, resolved, url } from './api/providers.ts';
import { parseInput, providerNamed, type Send, streamEvents, text, whole } from './api/route.ts';
import type { Backend } from './backend.ts';
import { type Call, callOf, type Env, fromProvider } from './call.ts';
import { emptyError, lookUp, search } from './search.ts';

const id = text('The id of a provider.', 100);

/** The front end does not say what it decodes, so it is taken for an ordinary browser. */
const player = { convert: true };

const workInput = {
  type: v.picklist(['movie', 'show']),
  title: text('The title.'),
  // The front end sends NaN for a work that has no date.
  releaseYear: v.fallback(whole('The year of release.'), 0),
  tmdbId: v.optional(v.string(), ''),
  imdbId: v.optional(v.string(), ''),
};

const episodeInput = { seasonNumber: whole('From 0.'), episodeNumber: whole('From 0.') };

function nameIn(query: Record<string, string>) {
  const { type, title, releaseYear, tmdbId, imdbId } = parseInput(workInput, query);
  const numbers = type === 'show' ? parseInput(episodeInput, query) : undefined;
  return {
    type,
    title,
    year: releaseYear || undefined,
    tmdbId: parseMediaId(`tmdb:${tmdbId}`)?.tmdbId,
    imdbId: parseMediaId(imdbId)?.imdbId,
    season: numbers?.seasonNumber,
    episode: numbers?.episodeNumber,
  };
}

/** The client shows an error with the name `NotFoundError` as "not found", and any other as a failure. */
const answer = (call: Call, c: Context<Env>, run: (send: Send) => Promise<void>) =>
  streamEvents(call, c, run, ({ code, message }) => ({
    name: code === 'NOT_FOUND' ? 'NotFoundError' : 'Error',
    message,
  }));

const eventsFor = (call: Call, send: Send): FullScraperEvents => ({
  init: (event) => send('init', event),
  start: (attemptId) => send('start', attemptId),
  discoverEmbeds: (event) => send('discoverEmbeds', event),
  update: ({ reason, error, ...event }) =>
    send('update', { ...event, reason: reason && call.tell(reason), error: error && call.tell(messageOf(error)) }),
});

// The client asks for a player by its id and address alone. So we keep what else its source said, such as the referer.
const playerKeptMs = 3_600_000;
const playerKey = ({ visitor }: Call, embedId: string, address: string) =>
  `movie-web:player:${sha256(JSON.stringify([visitor.trusted, embedId, address])).toString('hex')}`;

async function offerPlayer(call: Call, { embedId, url: address, referer }: SourcererEmbed) {
  const shown = call.backend.masked({ embedId, url: address });
  await call.backend.json.set(playerKey(call, embedId, shown.url), { url: address, referer }, playerKeptMs);
  return shown;
}

async function scrapeSource(call: Call, sourceId: string, media: ScrapeMedia, { update }: FullScraperEvents) {
  const { engine, signal } = call;
  // This lists the players. The source's own streams come from a search, which makes their links last.
  const listed = await fromProvider(
    runSource(engine, { id: sourceId, media, signal, verify: 'none', events: { update } }),
  ).catch((error) => (reasonOf(error) === 'unsupported' ? undefined : Promise.reject(error)));
  const embeds = await Promise.all((listed?.embeds ?? []).map((embed) => offerPlayer(call, embed)));
  if (listed && !listed.stream) return { embeds };

  const skip = engine.sources.map((source) => source.id).filter((other) => other !== sourceId);
  const { candidates, diagnostics } = await search(call, { subject: { media }, skip, ...player });
  if (candidates.length) return { embeds, stream: candidates.map((one) => relabelled(call.sealStream(one))) };
  if (embeds.length) return { embeds };
  throw emptyError(diagnostics);
}

/** To be mounted at `/movie-web`. */
export const movieWeb = (backend: Backend) =>
  new Hono<Env>()
    .get('/metadata', (c) => {
      const { engine } = callOf(backend, c);
      function describe(provider: Provider) {
        const { type, id, rank, name, mediaTypes } = describeProvider(engine, provider);
        return { type, id, rank, name, mediaTypes };
      }
      return c.json(backend.masked([engine.embeds.map(describe), engine.sources.map(describe)]));
    })
    .get('/scrape', (c) => {
      const [call, name] = [callOf(backend, c), nameIn(c.req.query())];
      return answer(call, c, async (send) => {
        const subject = { media: await lookUp(call, name) };
        const [best] = (await search(call, { subject, ...player, firstOnly: true, events: eventsFor(call, send) }))
          .candidates;
        // The client takes empty data for a result, and `""` for none.
        if (!best) return send('noOutput', '');
        send('completed', {
          sourceId: best.sourceId,
          embedId: best.embedId,
          stream: relabelled(call.sealStream(best)),
        });
      });
    })
    .get('/scrape/source', (c) => {
      const [call, name, input] = [callOf(backend, c), nameIn(c.req.query()), parseInput({ id }, c.req.query())];
      return answer(call, c, async (send) => {
        const source = providerNamed(call.engine.sources, input.id, 'INVALID_PARAMETER');
        send('completed', await scrapeSource(call, source.id, await lookUp(call, name), eventsFor(call, send)));
      });
    })
    .get('/scrape/embed', async (c) => {
      const [call, input] = [callOf(backend, c), parseInput({ id, url }, c.req.query())];
      const offered = await backend.json.get<Pick<SourcererEmbed, 'url' | 'referer'>>(
        playerKey(call, input.id, input.url),
      );
      if (!offered) admit(call, input.url);
      return answer(call, c, async (send) => {
        const embedId = providerNamed(call.engine.embeds, input.id, 'INVALID_PARAMETER').id;
        send('update', { id: embedId, percentage: 0, status: 'pending' });
        const { streams } = await fromProvider(resolved(call, { url: input.url, ...offered, embedId }, player));
        send('completed', { stream: streams.map(relabelled) });
      });
    });
