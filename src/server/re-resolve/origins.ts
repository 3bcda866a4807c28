import { candidates, type Engine, itemCandidates, mediaPlan, resolveUrl, runEmbed } from '../../engine/index.ts';
import type { Metadata } from '../../metadata/index.ts';
import type { ScrapeMedia } from '../../model/media.ts';
import type { Stream } from '../../model/stream.ts';
import type { Candidate } from '../../model/work.ts';
import type { LinkOptions } from '../../proxy/links.ts';

/** A page or a player, with the page on which the player stood. */
export type UrlSubject = { url: string; embedId?: string; referer?: string };

/** Where a stream came from: all that it takes to look for it again. */
export interface Origin {
  subject: { media: ScrapeMedia } | { sourceId: string; itemId: string } | UrlSubject;
  sourceId?: string;
  /** That of the candidate or, for a URL, of the stream. */
  id?: string;
  /** Sources that the caller left out. */
  skip?: string[];
  /** What the caller's player can decode. */
  decodes?: string[];
  fingerprints?: Record<string, string>;
}

export interface Traceable {
  stream: Stream;
  origin: Origin;
}

/** An origin as a link carries it, with the view of whoever made the link. */
export type SealedOrigin<View> = Omit<Origin, 'fingerprints'> & { view: View; isShortened?: boolean };

export type Offer = Pick<Candidate, 'id' | 'stream' | 'fingerprints'> & { sourceId?: string };

/** The same source as before, or all the others. */
export type Scope = 'own' | 'others';

/** FFmpeg takes addresses of up to 4,096 characters, and a link has more to hold than this. */
const limits = { mediaChars: 400, recipeChars: 1200 };

/** The fields from which metadata can look up the rest. Most sources need no more. */
function shortened(media: ScrapeMedia): ScrapeMedia {
  const { title, releaseYear, tmdbId, imdbId, wikidataId, duration } = media;
  const common = { title, releaseYear, tmdbId, imdbId, wikidataId, duration };
  return media.type === 'movie'
    ? { ...common, type: 'movie' }
    : { ...common, type: 'show', season: media.season, episode: media.episode };
}

/** What a stream's lasting links must carry. Nothing, if its origin is too long for a link. */
export function lastingOf<View>(view: View, { fingerprints, subject, ...rest }: Origin): LinkOptions['lasting'] {
  const isLong = 'media' in subject && JSON.stringify(subject).length > limits.mediaChars;
  const about = isLong ? { subject: { media: shortened(subject.media) }, isShortened: true } : { subject };
  const origin: SealedOrigin<View> = { view, ...rest, ...about };
  return JSON.stringify(origin).length > limits.recipeChars ? undefined : { origin, fingerprints };
}

async function inFull(media: ScrapeMedia, metadata: Metadata, signal: AbortSignal): Promise<ScrapeMedia> {
  const { type, title, tmdbId, imdbId, wikidataId } = media;
  if (!tmdbId && !imdbId && !wikidataId) return media;
  const numbers = media.type === 'show' && { season: media.season.number, episode: media.episode.number };
  const name = { type, title, tmdbId: tmdbId || undefined, imdbId, wikidataId };
  return metadata.lookUp(name, { ...numbers, signal }).catch(() => media);
}

/** The streams at a URL, with the fingerprints that verifying took. */
export async function offersAt(
  engine: Engine,
  { url, embedId, referer }: UrlSubject,
  options: { signal: AbortSignal; decodes?: string[] },
) {
  const prints = new Map<Stream, Offer['fingerprints']>();
  const onVerified = ({ stream, fingerprints }: Omit<Offer, 'id'>) => void prints.set(stream, fingerprints);
  const asked = { ...options, url, referer, onVerified };
  const output = embedId
    ? { embedId, ...(await runEmbed(engine, { ...asked, id: embedId })) }
    : await resolveUrl(engine, asked);
  const offers = output.stream.map((stream) => ({ id: stream.id, stream, fingerprints: prints.get(stream) }));
  return { embedId: output.embedId, work: output.work, offers };
}

/** Scrapes anew, and yields each stream as soon as it is verified. */
export async function* offersFor(
  { subject, sourceId, skip = [], decodes, isShortened }: SealedOrigin<unknown>,
  scope: Scope,
  { engine, metadata, signal }: { engine: Engine; metadata: Metadata; signal: AbortSignal },
): AsyncGenerator<Offer> {
  const options = { signal, decodes, fresh: true, patienceMs: 0 };
  if ('media' in subject) {
    const media = isShortened ? await inFull(subject.media, metadata, signal) : subject.media;
    const ids = engine.sources.map(({ id }) => id);
    const left = ids.filter((id) => (id === sourceId) !== (scope === 'own'));
    yield* candidates(engine, mediaPlan(engine, { media }, false), { ...options, skip: [...skip, ...left] });
  } else if ('itemId' in subject) {
    yield* itemCandidates(engine, subject.sourceId, subject.itemId, options);
  } else {
    yield* (await offersAt(engine, subject, { signal, decodes })).offers;
  }
}
