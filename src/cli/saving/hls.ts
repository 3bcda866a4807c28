import { mkdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { silentPromosNote } from '../../formats/dash/playlists.ts';
import {
  attributesOf,
  type ByteRange,
  byteRangeOf,
  keySystemOf,
  linesOf,
  tagValue,
  VariableScope,
  withUri,
} from '../../formats/hls/lines.ts';
import { isLive, outlineOf } from '../../formats/hls/outline.ts';
import { isText, signatureOf } from '../../formats/signatures.ts';
import { NotFoundError, ScrapeError } from '../../model/errors.ts';
import { inPool } from '../../util/limits.ts';
import { warn } from '../output/terminal.ts';
import type { ChosenVariant } from '../playing/variant.ts';
import { downloadBytes, downloadText } from './download.ts';
import { joinTracks, type Timeline } from './join.ts';
import type { Progress } from './progress.ts';
import { sectionsOf } from './sections.ts';

/** A segment, a key or an init section, and the name that it gets on disk. */
interface Piece {
  name: string;
  url: string;
  range?: { from: number; to: number };
}

const piecesAtOnce = 4;

const keptTags = /^#EXT(M3U|INF|-X-(TARGETDURATION|MEDIA-SEQUENCE|DISCONTINUITY))$/;

/**
 * A media playlist that names files beside it, and those files. Tags that playing does not need are left out.
 * An unfinished save goes on only if this text is as it was, so the text and its names must not change between releases.
 */
export function localPlaylist(playlist: string, base: string): { text: string; pieces: Piece[]; hasGaps: boolean } {
  if (isLive(outlineOf(playlist)))
    throw new NotFoundError('it is a live stream, which has no end to save', 'unsupported');
  const pieces: Piece[] = [];
  let [count, isFragmented] = [0, false];

  function piece(link: string, extension: string, bytes?: ByteRange) {
    const name = `${count++}.${extension}`;
    const range = bytes?.length ? { from: bytes.offset, to: bytes.offset + bytes.length - 1 } : undefined;
    pieces.push({ name, url: new URL(link, base).href, range });
    return name;
  }

  const kept = [...linesOf(playlist, { scope: new VariableScope(base) })].flatMap(({ text, tag, range, isGap }) => {
    if (!tag) {
      // FFmpeg wants a segment's extension to agree with its content.
      const extension = isFragmented ? 'm4s' : (/\.(aac|mp3|ac3|ec3)(?:\?|$)/.exec(text)?.[1] ?? 'ts');
      // A gap stays listed, since a segment's number may be its IV. FFmpeg skips a file that is not there.
      return isGap ? `${count++}.${extension}` : piece(text, extension, range);
    }
    const { URI, BYTERANGE = '' } = attributesOf(text);
    if (tag === '#EXT-X-MAP' && URI) {
      isFragmented = true;
      return `#EXT-X-MAP:URI="${piece(URI, 'mp4', byteRangeOf(BYTERANGE))}"`;
    }
    if (tag === '#EXT-X-KEY' && keySystemOf(text) === 'identity') return URI ? withUri(text, piece(URI, 'key')) : text;
    return keptTags.test(tag) ? text : [];
  });
  return { text: [...kept, '#EXT-X-ENDLIST', ''].join('\n'), pieces, hasGaps: count > pieces.length };
}

/** Some playlists name the same init section before every segment, and each time it gets a new name on disk. */
async function withoutRepeatedInits(text: string, folder: string): Promise<string> {
  const kept: string[] = [];
  let current: Buffer | undefined;
  for (const line of text.split('\n')) {
    const init = line.startsWith('#EXT-X-MAP') ? await readFile(join(folder, attributesOf(line).URI ?? '')) : undefined;
    if (!init || !current?.equals(init)) kept.push(line);
    current = init ?? current;
  }
  return kept.join('\n');
}

/** Makes a track's folder. What an earlier run left there stays only if it is of the same playlist and the same first bytes. */
async function openTrack(url: string, folder: string) {
  const given = await downloadText(url);
  const { text, pieces, hasGaps } = localPlaylist(given, url);
  const playlist = join(folder, 'index.m3u8');
  const isSame = async ({ name, url: link, range }: Piece) => {
    const ours = await readFile(join(folder, name)).catch(() => undefined);
    return ours?.equals(await downloadBytes(link, range));
  };
  // The earlier list may go on with a last segment that has turned out not to exist.
  const hasSameList = (await readFile(playlist, 'utf8').catch(() => '')).startsWith(
    text.replace('#EXT-X-ENDLIST\n', ''),
  );
  if (!hasSameList || !(await Promise.all(pieces.slice(0, 2).map(isSame))).every(Boolean))
    await rm(folder, { recursive: true, force: true });
  await mkdir(folder, { recursive: true });
  await writeFile(playlist, text);
  return {
    pieces: pieces.map((piece) => ({ ...piece, name: join(folder, piece.name) })),
    hasGaps,
    silentSeconds: Number(tagValue(given, silentPromosNote)),
    sections: async () => sectionsOf(await withoutRepeatedInits(text, folder), pieces),
  };
}

async function fetchPieces(pieces: Piece[], progress: Progress): Promise<void> {
  const sizes = await Promise.all(
    pieces.map(({ name }) =>
      stat(name).then(
        ({ size }) => size,
        () => 0,
      ),
    ),
  );
  const waiting = pieces.filter((_, at) => !sizes[at]);
  let [bytes, done] = [sizes.reduce((sum, size) => sum + size, 0), pieces.length - waiting.length];
  if (done) warn(`Going on from ${done} of ${pieces.length} pieces.`);
  await inPool(waiting, piecesAtOnce, async ({ name, url, range }) => {
    const body = await downloadBytes(url, range);
    // FFmpeg would pass over it, and leave a hole in the film.
    if (!body.length || (!name.endsWith('.key') && isText(signatureOf(body))))
      throw new ScrapeError('site-failed', 'the site sent a page, or nothing, in place of a piece of the video');
    // A site that ignores Range sends the whole file.
    const piece = range && body.length > range.to - range.from + 1 ? body.subarray(range.from, range.to + 1) : body;
    await writeFile(`${name}.new`, piece);
    await rename(`${name}.new`, name);
    bytes += piece.length;
    progress.update(bytes, ++done / pieces.length);
  });
}

/**
 * Downloads one quality with all its sound tracks into the folder of parts, and joins them. Gives the file's path, and
 * where the stream's sections lie in it.
 */
export async function saveHls(
  { url, audio, ownSound }: Pick<ChosenVariant, 'url' | 'audio' | 'ownSound'>,
  { parts, extension }: { parts: string; extension: string },
  progress: Progress,
): Promise<{ path: string; timeline: Timeline }> {
  const sounds = audio.toSorted(
    (a, b) => Number(a.isExtra) - Number(b.isExtra) || Number(b.isDefault) - Number(a.isDefault),
  );
  const sources = [{ url, language: ownSound }, ...sounds];
  const tracks = await Promise.all(
    sources.map(async ({ url, language }, at) => ({ language, ...(await openTrack(url, join(parts, `${at}`))) })),
  );
  await fetchPieces(
    tracks.flatMap(({ pieces }) => pieces),
    progress,
  );
  if (tracks.some((track) => track.hasGaps))
    warn('The site marks some segments as missing (EXT-X-GAP), so the file has gaps there.');
  const silent = tracks[0]?.silentSeconds;
  if (silent) warn(`Left out: ${silent.toFixed(1)} s with no sound, such as a logo.`);
  const cut = await Promise.all(
    tracks.map(async ({ language, sections }) => ({ language, sections: await sections() })),
  );
  return joinTracks(cut, parts, extension);
}
