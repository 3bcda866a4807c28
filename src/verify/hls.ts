import { tracksOf } from '../formats/containers/codecs.ts';
import { isSoundOnly } from '../formats/containers/index.ts';
import type { MasterPlaylist, MediaPlaylist, Variant } from '../formats/hls/read.ts';
import { normalizeLanguage } from '../formats/languages.ts';
import { qualityOf, sortQualities } from '../formats/qualities.ts';
import { messageOf, mostTelling, NotFoundError, reasonOf } from '../model/errors.ts';
import type { Caption, HlsBasedStream } from '../model/stream.ts';
import { checksum } from '../util/encodings.ts';
import { compact } from '../util/values.ts';
import { codecFacts, codecsOf, noSoundFlaw, requirePicture, undecodablePicture } from './decoding.ts';
import { fingerprintOf } from './fingerprints.ts';
import { openPlaylists, type Playlists } from './playlists.ts';
import type { Route } from './requests.ts';
import { type Sample, sampleOf } from './segments.ts';
import type { Verified } from './stream.ts';
import { Inconclusive, SoundOnly, tooShortFlaw } from './verdict.ts';

type Facts = Partial<Omit<Verified, 'stream'>>;

const maxVariantsTried = 6;

async function sample(route: Route, playlist: MediaPlaylist): Promise<Sample> {
  const { start, duration } = playlist;
  return {
    ...(route.depth === 'segment' && start ? await sampleOf(route, playlist, start) : { tracks: [] }),
    duration,
  };
}

function factsOf(route: Route, { tracks, duration, bitrate, fingerprint, flaw }: Sample): Facts {
  return {
    duration,
    bitrate,
    ...codecFacts(route.features, tracks),
    fingerprints: fingerprint ? { hls: fingerprint } : undefined,
    ...(flaw ?? tooShortFlaw(duration, route.expectedSeconds) ?? noSoundFlaw(route.features, tracks)),
  };
}

async function checkMedia(route: Route, playlist: MediaPlaylist): Promise<Facts> {
  const found = await sample(route, playlist);
  if (isSoundOnly(found)) throw new SoundOnly();
  requirePicture(route.features, found.tracks);
  return factsOf(route, found);
}

function claimsSoundOnly({ height, codecs }: Variant): boolean {
  const tracks = tracksOf(codecs);
  return !height && isSoundOnly({ tracks, complete: tracks.length === codecs?.split(',').length });
}

/** What a variant holds: by its first bytes where they tell, since `CODECS` is often wrong or missing. */
async function sampleVariant(route: Route, playlists: Playlists, variant: Variant): Promise<Sample> {
  const follow = async (url: string) => sample(route, await playlists.variant(url));
  const [main, sound] = await Promise.all([
    follow(variant.url),
    variant.audioUrl ? follow(variant.audioUrl) : undefined,
  ]);
  if (main.tracks.length ? isSoundOnly(main) : claimsSoundOnly(variant)) throw new SoundOnly();
  const [claimed, seen] = [tracksOf(variant.codecs), [...(sound?.tracks ?? []), ...main.tracks]];
  // Where several sound codecs are named, the others are in renditions that were not looked at.
  const isOpen = (kind: 'video' | 'audio') => !codecsOf(seen, kind).length || codecsOf(claimed, kind).length > 1;
  const tracks = [...seen, ...claimed.filter(({ kind }) => isOpen(kind))];
  requirePicture(route.features, tracks);
  const isKnown = main.fingerprint && (!sound || sound.fingerprint);
  return { ...main, tracks, fingerprint: isKnown ? `${main.fingerprint}${sound?.fingerprint ?? ''}` : undefined };
}

/** The facts of a master, from its remaining variants. `checked` is what the first of them was found to hold. */
function masterFacts(route: Route, master: MasterPlaylist, variants: Variant[], checked?: Sample): Facts {
  const offered = variants
    .map((variant, at) => ({ ...variant, tracks: checked && !at ? checked.tracks : tracksOf(variant.codecs) }))
    .filter((variant, at) => (checked && !at) || !claimsSoundOnly(variant))
    .sort((a, b) => b.height - a.height || (b.bitrate ?? 0) - (a.bitrate ?? 0));
  const shape = master.variants.map(({ height, bitrate }) => `${height}@${bitrate}`).join();
  return {
    ...factsOf(route, {
      duration: checked?.duration,
      flaw: checked?.flaw,
      tracks: offered.flatMap(({ tracks }) => tracks),
      bitrate: offered[0]?.bitrate ?? checked?.bitrate,
      fingerprint: checked?.fingerprint && fingerprintOf(shape, checked.fingerprint),
    }),
    qualities: sortQualities(offered.map(({ height }) => qualityOf(height))),
    audioLanguages: [...new Set(master.audioLanguages.map(normalizeLanguage))],
  };
}

async function checkMaster(route: Route, playlists: Playlists, master: MasterPlaylist): Promise<Facts> {
  const obstacles = master.variants.map(({ codecs }) => undecodablePicture(route.features, tracksOf(codecs)));
  const errors: unknown[] = obstacles.filter(Boolean);
  const variants = master.variants
    .filter((_, at) => !obstacles[at])
    .sort((a, b) => Number(claimsSoundOnly(a)) - Number(claimsSoundOnly(b)));
  if (route.depth === 'playlist' && variants.length) return masterFacts(route, master, variants);

  for (const [at, variant] of variants.slice(0, maxVariantsTried).entries()) {
    try {
      return masterFacts(route, master, variants.slice(at), await sampleVariant(route, playlists, variant));
    } catch (error) {
      if (reasonOf(error) === 'cancelled') throw error;
      if (error instanceof Inconclusive && !claimsSoundOnly(variant))
        return { ...masterFacts(route, master, variants.slice(at)), ...error.flaw };
      errors.push(error instanceof Inconclusive ? new SoundOnly() : error);
    }
  }
  const others = errors.filter((error) => !(error instanceof SoundOnly));
  if (!others.length || others.length === errors.length) throw mostTelling(errors);
  const error = mostTelling(others);
  throw new NotFoundError(`only its sound-only variant plays: ${messageOf(error)}`, reasonOf(error));
}

const asCaption = ({ url, type, language, label }: Playlists['captions'][number]): Caption =>
  compact({
    id: checksum(url),
    type: type === 'vtt' ? type : 'srt',
    url,
    language: normalizeLanguage(language),
    label,
    hasCorsRestrictions: true,
  });

export async function verifyHls(route: Route, given: HlsBasedStream): Promise<Verified> {
  let stream = given;
  let facts: Facts = {};
  try {
    if (route.depth !== 'none') {
      const playlists = await openPlaylists(route);
      const { top, captions } = playlists;
      if (captions.length) stream = { ...given, captions: [...given.captions, ...captions.map(asCaption)] };
      facts = await (top.type === 'master' ? checkMaster(route, playlists, top) : checkMedia(route, top));
    }
  } catch (error) {
    if (!(error instanceof Inconclusive)) throw error;
    facts = error.flaw;
  }
  const hasKnownQuality = facts.qualities?.some((quality) => quality !== 'unknown');
  const qualities = (hasKnownQuality && facts.qualities) || [given.quality ?? 'unknown'];
  return { audioLanguages: [], ...facts, stream, qualities };
}
