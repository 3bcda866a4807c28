import { execFile } from 'node:child_process';
import { mkdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { threeLetterCode } from '../../formats/languages.ts';
import { NotFoundError, ScrapeError } from '../../model/errors.ts';
import { inPool } from '../../util/limits.ts';
import { attributesOf, linesOf, type Narrowed } from '../master.ts';
import { warn } from '../output/terminal.ts';
import { downloadBytes, downloadText } from './download.ts';
import type { Progress } from './progress.ts';

/** A segment, a key or an init section, and the name that it gets on disk. */
interface Piece {
  name: string;
  url: string;
  range?: { from: number; to: number };
}

const piecesAtOnce = 4;

/** A media playlist that names files beside it, and those files. Tags that playing does not need are left out. */
function localize(playlist: string, base: string): { text: string; pieces: Piece[] } {
  const lines = linesOf(playlist);
  if (!lines.includes('#EXT-X-ENDLIST') && !lines.includes('#EXT-X-PLAYLIST-TYPE:VOD'))
    throw new NotFoundError('it is a live stream, which has no end to save', 'unsupported');
  const pieces: Piece[] = [];
  let [byteRange, nextByte, isFragmented] = ['', 0, false];

  function piece(link: string, extension: string, given = '') {
    const [length, from = nextByte] = given ? given.split('@').map(Number) : [];
    nextByte = from + (length ?? 0);
    const name = `${pieces.length}.${extension}`;
    pieces.push({ name, url: new URL(link, base).href, range: length ? { from, to: nextByte - 1 } : undefined });
    return name;
  }

  const kept = lines.flatMap((line) => {
    const { URI, BYTERANGE, KEYFORMAT = 'identity' } = line.startsWith('#EXT-X-') ? attributesOf(line) : {};
    if (line.startsWith('#EXT-X-BYTERANGE:')) byteRange = line.slice('#EXT-X-BYTERANGE:'.length);
    if (line.startsWith('#EXT-X-MAP:') && URI) {
      isFragmented = true;
      return `#EXT-X-MAP:URI="${piece(URI, 'mp4', BYTERANGE?.replace(/^\d+$/, '$&@0'))}"`;
    }
    if (line.startsWith('#EXT-X-KEY:'))
      return KEYFORMAT !== 'identity' ? [] : URI ? line.replace(`"${URI}"`, `"${piece(URI, 'key')}"`) : line;
    if (line.startsWith('#'))
      return /^#EXT(M3U|INF|-X-(TARGETDURATION|MEDIA-SEQUENCE|DISCONTINUITY$))/.test(line) ? line : [];
    // FFmpeg wants a segment's extension to agree with its content.
    const name = piece(line, isFragmented ? 'm4s' : (/\.(aac|mp3|ac3|ec3)(?:\?|$)/.exec(line)?.[1] ?? 'ts'), byteRange);
    byteRange = '';
    return name;
  });
  return { text: [...kept, '#EXT-X-ENDLIST', ''].join('\n'), pieces };
}

/** Makes a track's folder. What an earlier run left there stays only if it is of the same playlist and the same first bytes. */
async function openTrack(url: string, folder: string) {
  const { text, pieces } = localize(await downloadText(url), url);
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
  return pieces.map((piece) => ({ ...piece, name: join(folder, piece.name) }));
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
  { url, audio }: Pick<Narrowed, 'url' | 'audio'>,
  { ffmpeg, parts, extension }: { ffmpeg: string; parts: string; extension: string },
  progress: Progress,
): Promise<string> {
  const sounds = audio.toSorted((a, b) => Number(b.isDefault) - Number(a.isDefault));
  const tracks = [url, ...sounds.map((sound) => sound.url)];
  await fetchPieces(
    (await Promise.all(tracks.map((track, at) => openTrack(track, join(parts, `${at}`))))).flat(),
    progress,
  );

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
  const args = ['-nostdin', '-v', 'error', '-y', ...inputs, ...maps, '-c', 'copy', name];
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
  throw new Error(`FFmpeg cannot join it into .${extension} (${cause}).${advice}`);
}

/** The segments of a subtitle playlist as one WebVTT file. A cue that spans two segments stands in both. */
export async function joinSubtitles(url: string): Promise<string> {
  const cues = new Set<string>();
  for (const piece of localize(await downloadText(url), url).pieces) {
    const blocks = (await downloadText(piece.url)).replaceAll('\r', '').split(/\n\n+/);
    for (const block of blocks) if (block.includes('-->')) cues.add(block.trim());
  }
  return `${['WEBVTT', ...cues].join('\n\n')}\n`;
}
