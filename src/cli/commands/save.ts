import { lstatSync, statSync } from 'node:fs';
import { link, mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import type { Command } from 'commander';
import { findProgram } from '../../host/locate.ts';
import { InputError, messageOf, NotFoundError, reasonOf, ScrapeError } from '../../model/errors.ts';
import { filesOf, type Stream, streamUrl } from '../../model/stream.ts';
import { licenseText } from '../../model/work.ts';
import { withLock } from '../../testing/lock.ts';
import { print, safe, warn } from '../output/terminal.ts';
import { choose, isInLanguage } from '../playing/choice.ts';
import { addRequestOptions, type FoundStream, type RequestOptions, withOwnServer } from '../playing/own-server.ts';
import type { ChosenVariant } from '../playing/variant.ts';
import { downloadSubtitles, downloadVariant } from '../saving/download.ts';
import { saveFile } from '../saving/file.ts';
import { saveHls } from '../saving/hls.ts';
import { showProgress } from '../saving/progress.ts';
import { joinSubtitles } from '../saving/subtitles.ts';
import { withSession } from '../session.ts';

interface Options extends RequestOptions {
  output?: string;
  force?: boolean;
}

/** A stranger's title as one name that every system takes, and that is neither hidden, an option nor a device. */
function fileNameOf(title: string): string {
  const plain = safe(title)
    .replace(/[\\/:*?"<>|\s]+/g, ' ')
    .replace(/^[ .~-]+/, '');
  const name = Buffer.from(plain).subarray(0, 180).toString().replaceAll('\ufffd', '').trim() || 'video';
  return /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i.test(name) ? `_${name}` : name;
}

const isFolder = (path: string) => /[\\/]$/.test(path) || statSync(path, { throwIfNoEntry: false })?.isDirectory();

const exists = (path: string) => Boolean(lstatSync(path, { throwIfNoEntry: false }));

function refuseToOverwrite(path: string, { force }: Options): void {
  if (!force && exists(path)) throw new InputError(`${path} exists already. Choose another name, or pass --force.`);
}

/** A hard link fails when the name is taken, however late that happened. Not every file system has them. */
async function moveIntoPlace(from: string, to: string, options: Options): Promise<void> {
  if (
    !options.force &&
    (await link(from, to).then(
      () => true,
      () => false,
    ))
  )
    return;
  refuseToOverwrite(to, options);
  await rename(from, to);
}

function creditsOf({ name, work: { license, credit, url } }: FoundStream): string | undefined {
  const rows = { Title: name, Credit: credit, Licence: licenseText(license), Terms: license?.url, Source: url };
  const lines = Object.entries(rows).flatMap(([label, value]) => (value ? `${label}: ${safe(value)}\n` : []));
  return license || credit ? lines.join('') : undefined;
}

const diskFullCodes = ['ENOSPC', 'EDQUOT'];

/** The site would answer the same again. A 401 or a 403 may be an expired link, of which another run gets a new one. */
const lastingStatuses = [400, 404, 405, 410, 416, 451, 501];

/** Downloads the video into `parts`, and returns its path there. */
async function fetchVideo(stream: Stream, variant: ChosenVariant | undefined, parts: string, extension: string) {
  const url = streamUrl(stream);
  const progress = showProgress();
  const howToResume = `Run the command again to go on from ${parts}.`;
  function onInterrupt() {
    progress.finish();
    warn(safe(`Stopped. ${howToResume}`));
    process.exit(130);
  }
  process.once('SIGINT', onInterrupt);
  try {
    if (stream.type === 'file') return { path: await saveFile(url, parts, progress), timeline: [] };
    return await saveHls(variant ?? { url, audio: [] }, { parts, extension }, progress);
  } catch (error) {
    if (reasonOf(error) === 'unsupported') {
      await rm(parts, { recursive: true });
      throw error;
    }
    if (diskFullCodes.includes((error as NodeJS.ErrnoException).code ?? ''))
      throw new Error(`The disk is full. Make room. ${howToResume}`);
    if (error instanceof TypeError) throw new ScrapeError('site-failed', `the download broke off. ${howToResume}`);
    if (!(error instanceof ScrapeError)) throw error;
    const advice = lastingStatuses.includes(error.status ?? 0) ? `What came so far is in ${parts}.` : howToResume;
    throw new ScrapeError(error.reason, `${error.message.replace(/\.$/, '')}. ${advice}`, error);
  } finally {
    process.off('SIGINT', onInterrupt);
    progress.finish();
  }
}

async function save(found: FoundStream, options: Options): Promise<number> {
  if (found.work.downloadable === false)
    throw new NotFoundError('its site does not allow downloads. `dowser play` can show it.', 'unsupported');
  if (found.stream.type === 'hls' && !findProgram('ffmpeg'))
    throw new NotFoundError(
      'this stream is HLS, and joining it into one file needs FFmpeg. Install ffmpeg, and run this again.',
      'unsupported',
    );

  const variant = await downloadVariant(found.stream, options.quality);
  const stream = choose(found.stream, options, variant?.subtitles);
  const tracks = (variant?.subtitles ?? []).filter(({ language }) => isInLanguage(language, options.subtitles));

  const [, file] = (stream.type === 'file' && filesOf(stream)[0]) || [];
  const own = file?.container ?? file?.type ?? 'mp4';
  const { output = './' } = options;
  const path = isFolder(output) ? join(output, `${fileNameOf(found.name)}.${own}`) : output;
  const extension = /^\.(\w{2,4})$/.exec(extname(path))?.[1]?.toLowerCase();
  const stem = extension ? path.slice(0, -extension.length - 1) : path;
  if (file && extension && extension !== own) warn(`The file is ${own.toUpperCase()}, and is saved as it is.`);

  const parts = `${path}.part`;
  // Browsers and yt-dlp give their unfinished files the same name.
  if (exists(parts) && !isFolder(parts))
    throw new InputError(`${parts} is another program's unfinished file. Remove it, or choose another name.`);
  return withLock(parts, async () => {
    refuseToOverwrite(path, options);
    await mkdir(parts, { recursive: true });
    const video = await fetchVideo(stream, variant, parts, extension ?? own);
    const load = (url: string) => joinSubtitles(url, video.timeline);
    const credits = creditsOf(found);
    const beside = [
      ...(await downloadSubtitles([...stream.captions, ...tracks.map((track) => ({ ...track, load }))])),
      ...(credits ? [{ name: 'license.txt', text: credits }] : []),
    ];
    await moveIntoPlace(video.path, path, options);
    print(safe(path));
    for (const { name, text } of beside) {
      await writeFile(join(parts, name), text);
      await moveIntoPlace(join(parts, name), `${stem}.${name}`, options).then(
        () => print(safe(`${stem}.${name}`)),
        (error) => warn(safe(messageOf(error))),
      );
    }
    await rm(parts, { recursive: true });
    return 0;
  });
}

export function addSave(program: Command): void {
  addRequestOptions(program.command('save'))
    .description('save a film or an episode, with its subtitles, licence and credit')
    .option('-o, --output <file>', 'a file, or a folder for one named after the title (default: this folder)')
    .option('--force', 'replace files that exist')
    .action((words: string[], options: Options, command) =>
      withSession(command, (session) => {
        if (options.output === '-') throw new InputError('It cannot save to stdout. Give -o a file or a folder.');
        if (options.output && !isFolder(options.output)) refuseToOverwrite(options.output, options);
        return withOwnServer(session, words.join(' '), options, async (server) => {
          const found = await server.find();
          return found ? save(found, options) : 1;
        });
      }),
    );
}
