import { codecNames, type Track } from '../formats/containers/codecs.ts';
import { isContainer, type Signature } from '../formats/signatures.ts';
import { type Features, playsInBrowser } from '../model/flags.ts';
import type { Container } from '../model/stream.ts';
import { demerits, type Flaw } from './stream.ts';
import { unsupported } from './verdict.ts';

export const codecsOf = (tracks: Track[], kind: Track['kind']): string[] =>
  tracks.flatMap((track) => (track.kind === kind && track.codec) || []);

/** What is not known counts as decodable, and so does a kind of which the app named no codec. */
function decodes({ decodes: names = [] }: Features, { kind, codec }: Track): boolean {
  return !codec || names.includes(codec) || !codecNames(kind).some((name) => names.includes(name));
}

/** A player takes the first sound track that it can decode. */
export const soundFor = (features: Features, tracks: Track[]): Track | undefined =>
  tracks.find((track) => track.kind === 'audio' && decodes(features, track));

export function unplayableContainer(features: Features, container: Container): Error | undefined {
  const named = features.decodes?.filter((name) => isContainer(name as Signature)) ?? [];
  const playable = named.length ? named : playsInBrowser(features) ? ['mp4', 'webm'] : [container];
  if (playable.includes(container)) return undefined;
  return unsupported(
    `${named.length ? 'the player' : 'a browser'} cannot play the ${container.toUpperCase()} container`,
  );
}

export function requireContainer(features: Features, container: Container): void {
  const error = unplayableContainer(features, container);
  if (error) throw error;
}

export function undecodablePicture(features: Features, tracks: Track[]): Error | undefined {
  const picture = tracks.find(({ kind }) => kind === 'video');
  if (!picture || decodes(features, picture)) return undefined;
  return unsupported(`the player cannot decode its video (${picture.codec})`);
}

export function requirePicture(features: Features, tracks: Track[]): void {
  const error = undecodablePicture(features, tracks);
  if (error) throw error;
}

/** For a file that passes only because it can be converted. */
export const unplayableFlaw = (obstacle: Error | undefined): Flaw | undefined =>
  obstacle && { warning: `As it is, ${obstacle.message}.`, demerit: demerits.unplayable };

export function noSoundFlaw(features: Features, tracks: Track[]): Flaw | undefined {
  const codecs = [...new Set(codecsOf(tracks, 'audio'))];
  if (!codecs.length || soundFor(features, tracks)) return undefined;
  return { warning: `The player cannot decode its sound (${codecs.join(', ')}).`, demerit: demerits.silent };
}

/** The codecs that the viewer will get. */
export const codecFacts = (features: Features, tracks: Track[]) => ({
  videoCodec: codecsOf(tracks, 'video')[0],
  audioCodec: soundFor(features, tracks)?.codec ?? codecsOf(tracks, 'audio')[0],
});
