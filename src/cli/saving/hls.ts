import { execFile } from 'node:child_process';
import { mkdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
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
import { threeLetterCode } from '../../formats/languages.ts';
import { NotFoundError, ScrapeError } from '../../model/errors.ts';
import { inPool } from '../../util/limits.ts';
import { warn } from '../output/terminal.ts';
import type { ChosenVariant } from '../playing/variant.ts';
import { downloadBytes, downloadText } from './download.ts';
import type { Progress } from './progress.ts';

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
function localPlaylist(playlist: string, base: string): { text: string; pieces: Piece[]; hasGaps: boolean } {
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

/** Makes a track's folder. What an earlier run left there stays only if it is of the same playlist and the same first bytes. */
async function openTrack(url: string, folder: string) {
  const { text, pieces, hasGaps } = localPlaylist(await downloadText(url), url);
  const playlist = join(folder, 'index.m3u8');
  const isSame = async ({ name, url: link, range }: Piece) => {
    const ours = await readFile(join(folder, name)).catch(() => undefined);
    return ours?.equals(await downloadBytes(link, range));
  };
  const hasSameList = (await readFile(playlist, 'utf8').catch(() => '')) === text;
  if (!hasSameList || !(await Promise.all(pieces.slice(0, 2).map(isSame))).every(Boolean))
    await rm(folder, { recursive: true, force: true });
  await mkdir(folder, { recursive: true });
  await writeFile(playlist, text);
  return {
    pieces: pieces.map((piece) => ({ ...piece, name: join(folder, piece.name) })),
    hasGaps,
    isContinuous: tagValue(text, '#EXT-X-DISCONTINUITY') === undefined,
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
    if (!body.length || /^\s{0,9}<(!doctype|html)/i.test(body.toString('latin1', 0, 20)))
      throw new ScrapeError('site-failed', 'the site sent a page, or nothing, in place of a piece of the video');
    // A site that ignores Range sends the whole file.
    const piece = range && body.length > range.to - range.from + 1 ? body.subarray(range.from, range.to + 1) : body;
    await writeFile(`${name}.new`, piece);
    await rename(`${name}.new`, name);
    bytes += piece.length;
    progress.update(bytes, ++done / pieces.length);
  });
}

/** Downloads one quality with all its sound tracks into the folder of parts, joins them, and returns the file's path. */
export async function saveHls(
  { url, audio }: Pick<ChosenVariant, 'url' | 'audio'>,
  { ffmpeg, parts, extension }: { ffmpeg: string; parts: string; extension: string },
  progress: Progress,
): Promise<string> {
  const sounds = audio.toSorted((a, b) => Number(b.isDefault) - Number(a.isDefault));
  const urls = [url, ...sounds.map((sound) => sound.url)];
  const tracks = await Promise.all(urls.map((track, at) => openTrack(track, join(parts, `${at}`))));
  await fetchPieces(
    tracks.flatMap(({ pieces }) => pieces),
    progress,
  );

  const hasGaps = tracks.some((track) => track.hasGaps);
  if (hasGaps) warn('The site marks some segments as missing (EXT-X-GAP), so the file has gaps there.');
  // FFmpeg closes a jump of over 10 s in a track's times, which would put it out of step with the others and the subtitles.
  const timing = hasGaps && tracks.every((track) => track.isContinuous) ? ['-dts_delta_threshold', '86400'] : [];

  // The playlists are ours and name only files beside them, so FFmpeg needs no other protocol.
  const inputs = tracks.flatMap((_, at) => [
    '-allowed_extensions',
    'ALL',
    '-protocol_whitelist',
    'file,crypto',
    '-i',
    `${at}/index.m3u8`,
  ]);
  const soundMaps = sounds.flatMap(({ language }, at) => [
    '-map',
    `${at + 1}:a:0`,
    `-metadata:s:a:${at}`,
    `language=${threeLetterCode(language) ?? 'und'}`,
  ]);
  const maps = ['-map', '0:v:0', ...(sounds.length ? soundMaps : ['-map', '0:a?'])];
  const name = `joined.${extension}`;
  const args = ['-nostdin', '-v', 'error', '-y', ...timing, ...inputs, ...maps, '-c', 'copy', name];
  const { stderr, hasFailed } = await promisify(execFile)(ffmpeg, args, { cwd: parts, maxBuffer: 1e8 }).then(
    // FFmpeg 5 exits with 0 when the disk fills up as it writes the file's end.
    ({ stderr }) => ({ stderr, hasFailed: /Error (writing trailer|closing file)/.test(stderr) }),
    (error) => ({ stderr: `${error.stderr || error.message}`, hasFailed: true }),
  );
  if (!hasFailed) return join(parts, name);
  await rm(join(parts, name), { force: true });
  const cause = stderr
    .replace(/^\[[^\]\n]{0,80}\] /gm, '')
    .trim()
    .split('\n')
    .slice(-3)
    .join(' ');
  const other = `${parts.replace(/(\.\w{2,4})?\.part$/, '')}.mkv`;
  const advice =
    extension === 'mkv' ? '' : ` MKV takes any codec: rename ${parts} to ${other}.part, and save to ${other}.`;
  // FFmpeg reports a full disk only in words.
  const code = /no space left|disk quota/i.test(stderr) ? 'ENOSPC' : undefined;
  throw Object.assign(new Error(`FFmpeg cannot join it into .${extension} (${cause}).${advice}`), { code });
}

/** The segments of a subtitle playlist as one WebVTT file. A cue that spans two segments stands in both. */
export async function joinSubtitles(url: string): Promise<string> {
  const cues = new Set<string>();
  for (const piece of localPlaylist(await downloadText(url), url).pieces) {
    const blocks = (await downloadText(piece.url)).replaceAll('\r', '').split(/\n\n+/);
    for (const block of blocks) if (block.includes('-->')) cues.add(block.trim());
  }
  return `${['WEBVTT', ...cues].join('\n\n')}\n`;
}
