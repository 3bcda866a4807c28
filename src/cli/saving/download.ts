import { setTimeout as sleep } from 'node:timers/promises';
import { retryDelayMs } from '../../fetchers/retry.ts';
import { rangeHeader } from '../../formats/ranges.ts';
import { messageOf, NotFoundError, ScrapeError } from '../../model/errors.ts';
import type { Caption, Stream } from '../../model/stream.ts';
import { safe, warn } from '../output/terminal.ts';
import { type ChosenVariant, chooseVariant } from '../playing/variant.ts';

/** A film is hundreds of requests, and one that fails for a moment should not end the save. */
const retryPolicy = { retries: 2, maxDelayMs: 10_000 };

/** A request to our own server, whose refusals say what went wrong at the site. */
export async function download(url: string, range?: { from: number; to?: number }): Promise<Response> {
  for (let retry = 0; ; retry++) {
    const reply = await fetch(url, { headers: range ? { range: rangeHeader(range.from, range.to) } : {} });
    const { ok, status, headers } = reply;
    if (ok) return reply;
    const why = headers.has('x-proxy-error') ? (await reply.json()).error.message : `the site answered ${status}`;
    if (!reply.bodyUsed) await reply.body?.cancel();
    const delay = retryDelayMs(status, headers, retry, retryPolicy);
    if (delay === undefined) throw new ScrapeError('site-failed', why, { status });
    await sleep(delay);
  }
}

export const downloadText = async (url: string): Promise<string> => (await download(url)).text();

export const downloadBytes = async (...request: Parameters<typeof download>): Promise<Buffer> =>
  Buffer.from(await (await download(...request)).arrayBuffer());

/** For media that came without an error, and is not all there. A part that holds it is of no use to a later run. */
export const tooShort = (what: string, seconds: number, promised: number): Error =>
  new NotFoundError(
    `${what} has ${seconds.toFixed(1)} s of the ${promised.toFixed(1)} s that were promised`,
    'unsupported',
  );

/** One quality of the stream's master playlist, where it has one. */
export const downloadVariant = async (stream: Stream, quality?: number): Promise<ChosenVariant | undefined> =>
  stream.type === 'hls' ? chooseVariant(await downloadText(stream.playlist), stream.playlist, quality) : undefined;

export interface SubtitleFile {
  /** Such as `fr.vtt`, `fr.forced.vtt`, or `fr.2.vtt` for the second in a language. Safe in a path and in an argument. */
  name: string;
  text: string;
}

/** The marks that players and media servers read in a subtitle file's name. */
const markOf = ({ label = '' }: Pick<Caption, 'label'>) => /\b(forced|sdh)\b/i.exec(label)?.[0].toLowerCase();

/** Plain subtitles come first, since players show the first. One that does not load is reported, and holds up nothing else. */
export async function downloadSubtitles(
  tracks: Array<Pick<Caption, 'url' | 'language' | 'label'> & { load?: (url: string) => Promise<string> }>,
): Promise<SubtitleFile[]> {
  const counts = new Map<string, number>();
  const ordered = [undefined, 'sdh', 'forced'].flatMap((mark) => tracks.filter((track) => markOf(track) === mark));
  const files = ordered.map(async ({ url, language, label, load = downloadText }) => {
    const code = [/^[a-z][a-z\d-]{1,20}$/i.test(language) ? language : 'und', markOf({ label })]
      .filter(Boolean)
      .join('.');
    const count = (counts.get(code.toLowerCase()) ?? 0) + 1;
    counts.set(code.toLowerCase(), count);
    try {
      return [{ name: `${code}${count > 1 ? `.${count}` : ''}.vtt`, text: await load(url) }];
    } catch (error) {
      warn(safe(`The subtitles in "${language}" cannot be loaded: ${messageOf(error)}`));
      return [];
    }
  });
  return (await Promise.all(files)).flat();
}
