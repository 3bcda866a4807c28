import { type Command, Option } from 'commander';
import { makeStandardFetcher } from '../../fetchers/standard.ts';
import { bindFetcher } from '../../fetchers/useable.ts';
import { tagValue } from '../../formats/hls/lines.ts';
import { sameOrigin } from '../../formats/urls.ts';
import { headersOf, type Stream, streamUrl } from '../../model/stream.ts';
import { type Choice, choiceOptions, choose } from '../playing/choice.ts';
import { chooseVariant } from '../playing/variant.ts';
import type { Session } from '../session.ts';
import { print, safe, warn } from './terminal.ts';

export const printingOptions = (command: Command): Command =>
  choiceOptions(command)
    .addOption(new Option('--print-url', 'print one bare address').conflicts(['json', 'all']))
    .option('--json', 'print only the result, as JSON');

/** As `choose`, and for a playlist the address of the one quality, where that plays by itself. */
export async function chosen(session: Session, given: Stream, choice: Choice): Promise<Stream> {
  const stream = choose(given, choice);
  if (stream.type !== 'hls' || !choice.quality) return stream;
  const fetcher = bindFetcher(makeStandardFetcher(session.fetch));
  const { body, finalUrl } = await fetcher.full<string>(stream.playlist, {
    headers: headersOf(stream),
    responseType: 'text',
  });
  const variant = chooseVariant(body, finalUrl, choice.quality);
  if (!variant) return stream;
  // Its headers may hold a login, which is for the master's host alone.
  const isAlone =
    !variant.audio.length &&
    tagValue(body, '#EXT-X-DEFINE') === undefined &&
    (!stream.headers || sameOrigin(variant.url, stream.playlist));
  if (isAlone) return { ...stream, playlist: variant.url };
  warn(
    'That quality does not play without its master playlist, so this address has all of them. `dowser play` can pick it.',
  );
  return stream;
}

/** The address on stdout, and all else on stderr. */
export function printUrl(stream: Stream, { subtitles }: Choice): void {
  print(safe(streamUrl(stream)));
  const names = Object.keys(stream.headers ?? {});
  if (names.length)
    warn(
      safe(
        `warning: it plays only with these headers: ${names.join(', ')}. --json shows them, and \`dowser play\` sends them.`,
      ),
    );
  for (const { url } of subtitles ? stream.captions : []) warn(`Subtitles: ${safe(url)}`);
}
