import { isInBrowser, shortUrl } from '../fetchers/request.ts';
import { type Contents, contentsOf, isSoundOnly, type Piece } from '../formats/containers/index.ts';
import { positive } from '../formats/containers/pieces.ts';
import { isContainer, isText } from '../formats/signatures.ts';
import { mostTelling, reasonOf } from '../model/errors.ts';
import { convertible, playsInBrowser } from '../model/flags.ts';
import { type FileBasedStream, filesOf, type Qualities, type StreamFile } from '../model/stream.ts';
import { abort, makePatience, onAbort, untilAborted } from '../util/signals.ts';
import {
  codecFacts,
  noSoundFlaw,
  requireContainer,
  requirePicture,
  soundFor,
  undecodablePicture,
  unplayableContainer,
  unplayableFlaw,
} from './decoding.ts';
import { fileFingerprint } from './fingerprints.ts';
import type { Route } from './requests.ts';
import { type Fetched, get } from './requests.ts';
import { demerits, type Verified } from './stream.ts';
import {
  dead,
  Inconclusive,
  notMedia,
  protectedBy,
  SoundOnly,
  tooShortFlaw,
  unsupported,
  WrongStreamType,
} from './verdict.ts';

/** A page cannot read a file whose host sends no CORS header, and is not told that this is why. */
const isHiddenByCors = ({ lacksCors }: Route, error: unknown): boolean =>
  lacksCors && isInBrowser() && (reasonOf(error) === 'proxy-failed' || Boolean((error as Error).cause));

/** Has the browser itself open a file, which needs no CORS. Gives its length in seconds. */
async function lengthInVideoElement(url: string, signal?: AbortSignal): Promise<number | undefined> {
  const video = globalThis.document?.createElement('video');
  if (!video) throw new Inconclusive(`${shortUrl(url)} does not allow other origins (CORS)`);
  const opened = new Promise((resolve, reject) => {
    video.onloadedmetadata = resolve;
    video.onerror = () => reject(dead('file', url, 'cannot be opened by the browser'));
  });
  Object.assign(video, { preload: 'metadata', muted: true, src: url });
  try {
    await untilAborted(signal, opened);
    if (!video.videoWidth) throw new SoundOnly();
    return positive(video.duration);
  } finally {
    video.removeAttribute('src');
    video.load();
  }
}

type Checked = Omit<Verified, 'stream' | 'qualities' | 'audioLanguages' | 'fingerprints'> & {
  quality: Qualities;
  file: StreamFile;
  fingerprint?: string;
};

const slowFileMs = 2000;
/** The most that is read in one go, and only while the list of tracks goes on. */
const headBytes = 64 * 1024;
/** An index at the end takes one more request, and the sound track of a long film another. */
const maxFurtherReads = 3;
/** Bits a second. A file too small to last as long as the work at this rate is worth a request for its length. */
const minBitrate = 200_000;
/** FFmpeg can go back within its buffer on a host that cannot seek. */
const ffmpegBufferBytes = 32 * 1024;

/** Reads from `offset` until the list of tracks ends, or goes on out of reach. */
function readFrom(route: Route, url: string, offset: number, contentsWith: (bytes: Uint8Array) => Contents) {
  const enough = (bytes: Uint8Array) => {
    const { wanted = Infinity } = contentsWith(bytes);
    return wanted >= offset + headBytes;
  };
  return get(route, 'file', url, { offset, length: headBytes, enough });
}

/** Whether the first bytes lack a duration or a track that the stream's ranking depends on. */
function needsMoreBytes(
  { features, expectedSeconds = 0 }: Route,
  size = Infinity,
  { tracks, duration }: Contents,
): boolean {
  if (!duration && size * 8 < expectedSeconds * minBitrate) return true;
  if (!features.decodes?.length) return false;
  return !soundFor(features, tracks) || !tracks.some(({ kind }) => kind === 'video');
}

/** Fetches more of the file: its tracks if the app has said what it decodes, and its duration if it may be a clip. */
async function readRemainingHeaders(route: Route, url: string, head: Fetched): Promise<Contents> {
  const later: Piece[] = [];
  let contents = contentsOf(head.bytes);
  if (route.rationed || head.ignoresRange) return contents;
  for (let reads = 0; reads < maxFurtherReads; reads++) {
    const { wanted: offset } = contents;
    if (!needsMoreBytes(route, head.size, contents)) break;
    if (offset === undefined || offset >= (head.size ?? Number.MAX_SAFE_INTEGER)) break;
    const contentsWith = (bytes: Uint8Array) => contentsOf(head.bytes, [...later, { offset, bytes }]);
    // The file is known to exist, so a failure here is not a dead link.
    const piece = await readFrom(route, url, offset, contentsWith).catch(() => undefined);
    if (!piece || piece.ignoresRange) break;
    contents = contentsWith(piece.bytes);
    later.push({ offset, bytes: piece.bytes });
  }
  return contents;
}

/** A box that runs "to the end" has no size to go by. */
const isPastEnd = (offset = 0, size = Infinity) => offset > size && offset < Infinity;

const containerOf = ({ container, type }: StreamFile) => container ?? (type === 'webm' ? 'webm' : 'mp4');

/** A file that is accepted unread, as its provider describes it. */
function trusted({ features }: Route, quality: Qualities, file: StreamFile): Checked {
  requireContainer(features, containerOf(file));
  return { quality, file };
}

async function inspect(route: Route, quality: Qualities, given: StreamFile): Promise<Checked> {
  const { features } = route;
  const head = await readFrom(route, given.url, 0, contentsOf);
  const { bytes, exact, signature, size } = head;
  if (signature === 'hls' || signature === 'dash') throw new WrongStreamType(signature, given.url);
  if (!exact && signature !== 'empty' && !isText(signature)) return trusted(route, quality, given);
  if (!isContainer(signature)) throw notMedia('file', given.url, signature, 'video');
  const obstacle = unplayableContainer(features, signature);
  const mayConvert = features.decodes?.includes(convertible);
  if (obstacle && !mayConvert) throw obstacle;

  const contents = await readRemainingHeaders(route, given.url, head);
  const { tracks, duration } = contents;
  if (contents.encrypted) throw protectedBy('Common Encryption');
  if (isSoundOnly(contents)) throw new SoundOnly();
  if (!mayConvert) requirePicture(features, tracks);
  if (contents.indexLast && !tracks.length && isPastEnd(contents.wanted, size))
    throw dead('file', given.url, 'is cut short, before its index (moov)');
  // A browser downloads such a file to its end, and then plays it.
  if (contents.indexLast && head.ignoresRange && (size ?? Infinity) > ffmpegBufferBytes && !playsInBrowser(features))
    throw unsupported(
      'its index (moov) is at the end of the file and its host ignores Range, so a player cannot start it',
    );

  const { container: _, ...rest } = given;
  return {
    quality,
    file:
      signature === 'mp4' || signature === 'webm' ? { ...rest, type: signature } : { ...rest, container: signature },
    duration,
    bitrate: size && duration ? Math.round((size * 8) / duration) : undefined,
    fingerprint: size ? fileFingerprint(size, bytes) : undefined,
    ...codecFacts(features, tracks),
    ...(tooShortFlaw(duration, route.expectedSeconds) ??
      unplayableFlaw(obstacle ?? undecodablePicture(features, tracks)) ??
      noSoundFlaw(features, tracks)),
  };
}

async function checkFile(route: Route, quality: Qualities, file: StreamFile): Promise<Checked> {
  try {
    return await inspect(route, quality, file).catch(async (error) => {
      if (!isHiddenByCors(route, error)) throw error;
      const checked = trusted(route, quality, file);
      const duration = await lengthInVideoElement(file.url, route.signal);
      return { ...checked, duration, ...tooShortFlaw(duration, route.expectedSeconds) };
    });
  } catch (error) {
    if (error instanceof Inconclusive) return { ...trusted(route, quality, file), ...error.flaw };
    throw error;
  }
}

/** A playlist among the files is a stream too, so it is the failure to follow up. */
const failureOf = (errors: unknown[]) =>
  errors.find((error) => error instanceof WrongStreamType) ?? mostTelling(errors);

/** All at once. One quality whose host hangs must not hold back the ones that answered. */
async function checkAll(route: Route, files: Array<[Qualities, StreamFile]>): Promise<Checked[]> {
  const patience = makePatience(slowFileMs);
  const giveUp = new AbortController();
  const stops = [route.signal, patience.signal].map((signal) => onAbort(signal, () => abort(giveUp, signal?.reason)));
  const errors: unknown[] = [];
  const checked = await Promise.all(
    files.map(async ([quality, file], at) => {
      try {
        const found = await checkFile({ ...route, signal: giveUp.signal }, quality, file);
        patience.start();
        return [found];
      } catch (error) {
        if (error instanceof WrongStreamType) patience.start();
        errors[at] = error;
        return [];
      }
    }),
  );
  for (const stop of [...stops, patience.stop]) stop();
  if (!checked.flat().length) throw failureOf(errors);
  return checked.flat();
}

/** One at a time, until one is alive: the rest are left to the player. */
async function checkOne(route: Route, files: Array<[Qualities, StreamFile]>): Promise<Checked[]> {
  const obstacles = files.map(([, file]) => unplayableContainer(route.features, containerOf(file)));
  const playable = files.filter((_, at) => !obstacles[at]);
  const errors: unknown[] = [];
  for (const [at, [quality, file]] of playable.entries()) {
    try {
      const checked = route.depth === 'none' ? { quality, file } : await checkFile(route, quality, file);
      const { warning, demerit }: Checked = checked;
      return [
        checked,
        ...playable.slice(at + 1).map(([step, other]) => ({ quality: step, file: other, warning, demerit })),
      ];
    } catch (error) {
      if (reasonOf(error) === 'cancelled') throw error;
      errors.push(error);
    }
  }
  throw failureOf([...errors, ...obstacles]);
}

export async function verifyFiles(route: Route, stream: FileBasedStream): Promise<Verified> {
  const files = filesOf(stream);
  const alive = await (route.rationed || route.depth === 'none' ? checkOne : checkAll)(route, files);
  // A flawed file stays only when none is better. One that could not be checked has shown no flaw.
  const least = Math.min(...alive.map(({ demerit = 0 }) => demerit));
  const kept = alive.filter(({ demerit = 0 }) => demerit <= Math.max(least, demerits.unchecked));
  const firstKnown = <K extends keyof Checked>(key: K) => kept.find((checked) => checked[key])?.[key];
  const fingerprints = kept.flatMap(({ quality, fingerprint }) => (fingerprint ? [[quality, fingerprint]] : []));
  return {
    stream: { ...stream, qualities: Object.fromEntries(kept.map(({ quality, file }) => [quality, file])) },
    qualities: kept.map(({ quality }) => quality),
    audioLanguages: [],
    duration: firstKnown('duration'),
    videoCodec: firstKnown('videoCodec'),
    audioCodec: firstKnown('audioCodec'),
    bitrate: kept[0]?.bitrate,
    fingerprints: fingerprints.length ? Object.fromEntries(fingerprints) : undefined,
    ...(least > 0 && { warning: firstKnown('warning'), demerit: least }),
  };
}
