import type { Context } from 'hono';
import * as v from 'valibot';
import { runSource, supports } from '../../engine/index.ts';
import { parseMediaId, parseMediaName } from '../../metadata/ids.ts';
import { NotFoundError } from '../../model/errors.ts';
import type { Trace } from '../../model/events.ts';
import { HttpError } from '../../proxy/errors.ts';
import { withDeadline } from '../../util/signals.ts';
import type { Call, Env } from '../call.ts';
import { type Diagnostic, diagnosticOf, emptyError, lookUp, type Scored, type Search, search } from '../search.ts';
import {
  answerOrStream,
  convert,
  decodes,
  flag,
  providerNamed,
  route,
  type Send,
  target,
  text,
  whole,
} from './route.ts';
import { EmbedAddress, Findings } from './shapes.ts';

const episodeInput = { season: v.optional(whole('For an episode.')), episode: v.optional(whole('For an episode.')) };

const idList = (description: string) =>
  v.optional(
    v.pipe(
      text(description),
      v.transform((list) => list.split(',').map((id) => id.trim())),
    ),
  );

export const fresh = flag('Scrape even if a result is cached.');

export const wait = v.optional(whole('Reply this many milliseconds after the first verified stream.', 6));

/** A candidate with sealed links, and nothing of the site's own addresses for its media. */
function present(call: Call, { origin, sealed, ...candidate }: Scored) {
  const stream = call.sealStream({ stream: candidate.stream, origin, sealed });
  return {
    ...candidate,
    stream,
    match: { ...candidate.match, poster: call.sealFile(candidate.match.poster) },
    // The sealed link stays valid after the site's own token has expired.
    expiresAt: stream.expiresAt,
  };
}

/** Answers a search as one JSON reply, or as events when the client asks for them. */
export async function answerSearch(call: Call, c: Context<Env>, plan: () => Promise<Search>): Promise<unknown> {
  async function run(send?: Send) {
    const planned = await plan();
    const media = 'media' in planned.subject ? planned.subject.media : undefined;
    send?.('begin', {
      media,
      namesakes: media?.namesakes,
      sources: call.engine.sources.map(({ id, name }) => ({ id, name })),
    });
    const findings = await search(call, {
      ...planned,
      onTrace: (trace: Trace) =>
        (trace.type === 'start' || trace.type === 'end') && send?.('attempt', { ...trace, url: undefined }),
      onCandidate: send && ((candidate) => send('candidate', present(call, candidate))),
    });
    if (!findings.candidates.length) throw emptyError(findings.diagnostics);
    return {
      media,
      namesakes: media?.namesakes,
      ...findings,
      candidates: findings.candidates.map((candidate) => present(call, candidate)),
    };
  }

  return answerOrStream(call, c, run);
}

const streams = route({
  method: 'get',
  path: '/streams',
  summary: 'Every verified stream of a film or an episode, best first',
  input: {
    title: v.optional(text('The title, taken as it is.')),
    id: v.optional(text('tt0063350, tmdb:10331, Q623051, or the address of such a page.')),
    q: v.optional(text('Whatever a person typed: an id, or a title that may end in "(1968)" or "S01E02".')),
    year: v.optional(whole('The year of release.')),
    ...episodeInput,
    prefer: idList('Ids of sources that go first, joined by commas.'),
    only: idList('Ids of the only sources to ask, joined by commas.'),
    fresh,
    target,
    decodes,
    convert,
    wait,
  },
  output: Findings,
  streams: true,
  async handle(call, { title, id, q, year, season, episode, ...input }, c) {
    const name = id ? parseMediaId(id) : q ? parseMediaName(q) : title && { title };
    if (id && !name)
      throw new HttpError('INVALID_PARAMETER', '"id" must be an IMDb, TMDB or Wikidata id.', {
        details: { parameter: 'id' },
      });
    if (!name) throw new HttpError('MISSING_PARAMETER', 'Give "title", "id" or "q".');
    const { sources } = call.engine;
    const [prefer, only] = [input.prefer, input.only].map((ids) =>
      ids?.map((given) => providerNamed(sources, given, 'INVALID_PARAMETER').id),
    );
    const skip = only && sources.map((source) => source.id).filter((other) => !only.includes(other));
    return answerSearch(call, c, async () => {
      const media = await lookUp(call, { title, ...name }, { year, season, episode });
      return {
        subject: { media },
        prefer,
        skip,
        fresh: input.fresh,
        decodes: input.decodes,
        convert: input.convert,
        waitMs: input.wait,
      };
    });
  },
});

const embed = route({
  method: 'get',
  path: '/embed/:idType/:id',
  summary: 'The address of a player for a work, without resolving it',
  input: {
    idType: v.pipe(
      v.string(),
      v.description('imdb, tmdb or wikidata.'),
      v.toLowerCase(),
      v.picklist(['imdb', 'tmdb', 'wikidata']),
    ),
    id: text('An IMDb id may come without its "tt".', 40),
    ...episodeInput,
  },
  output: EmbedAddress,
  async handle(call, { idType, id, season, episode }) {
    const { engine, backend, signal } = call;
    const name = parseMediaId(`${idType}:${id}`);
    if (!name)
      throw new HttpError('INVALID_PARAMETER', `"${id}" is not a valid ${idType} id.`, {
        details: { parameter: 'id' },
      });
    const media = await backend.metadata.lookUp(name, { season, episode, signal });
    const diagnostics: Diagnostic[] = [];

    // All sources are asked at once, and their answers are taken in rank order. Returning cancels the rest.
    return withDeadline({ signal, ms: Number.POSITIVE_INFINITY, what: 'the search' }, async (own) => {
      const asked = engine.sources
        .filter((source) => supports(source, media.type))
        .map(({ id: sourceId }) => {
          const fail = (error: unknown) => void diagnostics.push(diagnosticOf(call, sourceId, error));
          return runSource(engine, { id: sourceId, media, signal: own, verify: 'none' }).then(
            ({ embeds: [first] }) =>
              first
                ? { sourceId, embedId: first.embedId, url: first.url }
                : fail(new NotFoundError('it has streams, but no player')),
            fail,
          );
        });
      for (const answer of asked) {
        const player = await answer;
        if (player)
          return {
            id: { type: idType, given: id, normalized: name.imdbId ?? name.tmdbId ?? name.wikidataId },
            ...player,
          };
      }
      throw emptyError(diagnostics);
    });
  },
});

export const streamRoutes = [streams, embed];
