import type { SearchResult } from '../../engine/index.ts';
import { languageName } from '../../formats/languages.ts';
import { qualityLabel } from '../../formats/qualities.ts';
import { describeMedia, type ScrapeMedia } from '../../model/media.ts';
import { type Caption, filesOf, type Stream } from '../../model/stream.ts';
import { type Candidate, licenseText, type Work } from '../../model/work.ts';
import { titleKey } from '../../naming/titles.ts';
import { isSecretName, mask } from '../../util/secrets.ts';
import type { Session } from '../session.ts';
import { heading, paint, print, safe, table, warn } from './terminal.ts';

const clock = (seconds: number) =>
  new Date(Math.min(seconds, 86_399) * 1000).toISOString().slice(seconds < 3600 ? 14 : 11, 19);

/** A label may name the language, or be only a remark such as "forced". */
function captionName({ language, label }: Caption): string {
  const name = languageName(language);
  if (!name || !label) return label ?? name ?? language;
  return label.includes(name) ? label : `${name} (${label})`;
}

type Facts = Work & Partial<Pick<Candidate, 'qualities' | 'videoCodec' | 'audioCodec' | 'warning'>>;

/** Prints a title, the rows in `first`, and what is known of a stream and its work. */
export function printFacts(
  title: string,
  stream: Stream,
  work: Facts,
  first: Array<Array<string | undefined>> = [],
): void {
  const rows = [
    ...first,
    ['Video', stream.video?.title ?? stream.video?.id],
    ['Version', stream.label],
    ['Length', work.duration ? clock(work.duration) : undefined],
    ['Codecs', [work.videoCodec, work.audioCodec].filter(Boolean).join(', ')],
    ['Captions', stream.captions.map(captionName).join(', ')],
    ['Licence', licenseText(work.license)],
    ['Credit', work.credit],
    ['Page', work.url],
    ['Note', work.warning],
    ['Note', work.guessed ? 'This is a guess: nothing on the page says that it is the page’s own video.' : undefined],
  ];
  print(`\n${title}`);
  print(
    table(
      rows.flatMap(([name, value]) => (value ? [[paint('dim', safe(name)), safe(value)]] : [])),
      '  ',
    ),
  );
}

/** A stream for people to read. Credentials among its headers show only with `--json`. */
export function printStream(stream: Stream, work: Facts, origin: string): void {
  const known = work.qualities?.filter((quality) => quality !== 'unknown').map(qualityLabel);
  const links =
    stream.type === 'hls'
      ? [
          ['HLS', stream.playlist],
          ['Qualities', known?.join(', ')],
        ]
      : filesOf(stream).map(([quality, file]) => [
          `${(file.container ?? file.type).toUpperCase()} ${quality === 'unknown' ? '' : qualityLabel(quality)}`,
          file.url,
        ]);
  const headers = Object.entries(stream.headers ?? {}).map(([name, value]) => [
    'Header',
    `${name}: ${isSecretName(name) ? `${mask} (see --json)` : value}`,
  ]);
  const title = work.title && paint('bold', safe(work.year ? `${work.title} (${work.year})` : work.title));
  printFacts(`${title ? `${title} from` : 'From'} ${safe(origin)}`, stream, work, [...links, ...headers]);
}

export const resultsTable = (results: SearchResult[], indent = ''): string =>
  table(
    [
      heading('TITLE', 'YEAR', 'TYPE', 'FROM', 'ID'),
      ...results.map(({ title, year = '', type, sourceId = '', id, description }) =>
        [
          (type === 'episode' && description ? `${description.slice(0, 40)}: ${title}` : title).slice(0, 60),
          year,
          type === 'movie' ? 'film' : type,
          sourceId,
          id,
        ].map(safe),
      ),
    ],
    indent,
  );

/** Says which work is meant and, where others have its title, how to ask for those. */
export function printLookingFor(media: ScrapeMedia): ScrapeMedia {
  warn(`Looking for ${paint('bold', safe(describeMedia(media)), process.stderr)}`);
  const others = (media.namesakes ?? []).map(({ title, year, imdbId, wikidataId = '' }) =>
    `${title}${year ? ` (${year})` : ''} ${imdbId ?? wikidataId}`.trim(),
  );
  if (others.length) warn(paint('dim', safe(`Also by that title: ${others.join('; ')}`), process.stderr));
  return media;
}

/** Says that nothing was found, and what the person may have meant. */
export async function printNotFound(session: Session, media: ScrapeMedia, { suggest = true } = {}): Promise<void> {
  warn(`${suggest ? '\n' : ''}No stream found for ${safe(describeMedia(media))}.`);
  if (!media.releaseYear && / (19|20)\d\d$/.test(media.title)) warn('If that number is the year, give it with --year.');
  if (!suggest || !media.title) return;
  const found = await session.search(media.title, { signal: AbortSignal.timeout(4000) }).catch(() => undefined);
  const isOther = ({ title, year, type }: SearchResult) =>
    titleKey(title) !== titleKey(media.title) ||
    type !== media.type ||
    (media.releaseYear && year !== media.releaseYear);
  const near = found?.results.filter(isOther).slice(0, 5) ?? [];
  if (near.length) warn(`\nDid you mean one of these?\n${resultsTable(near, '  ')}`);
}
