import type { Command } from 'commander';
import { type CatalogControls, openCatalog } from '../../engine/index.ts';
import type { CatalogItem, CatalogPage } from '../../model/catalog.ts';
import { InputError } from '../../model/errors.ts';
import { licenseText } from '../../model/work.ts';
import { printStream } from '../output/results.ts';
import { heading, print, printJson, safe, table, warn } from '../output/terminal.ts';
import { wholeNumber, withSession } from '../session.ts';

interface Options {
  search?: string;
  latest?: boolean;
  page?: number;
  filter?: string[];
  item?: string;
  skipped?: boolean;
  json?: boolean;
}

const numberOf = ({ type, season, episode, lastEpisode = episode, year }: CatalogItem) =>
  type === 'episode'
    ? `S${season ?? 1}E${episode}${lastEpisode === episode ? '' : `-${lastEpisode}`}`
    : `${year ?? ''}`;

function printPage(page: CatalogPage, { json, skipped, page: number = 1 }: Options): number {
  const rows = page.items.map((item) =>
    [item.title, numberOf(item), item.type, licenseText(item.license) ?? '', item.id].map(safe),
  );
  if (json) printJson(page);
  else if (skipped) for (const { title, description } of page.items) print(safe(`${title}: ${description}`));
  else if (rows.length) print(table([heading('TITLE', 'WHEN', 'TYPE', 'LICENCE', 'ID'), ...rows]));
  if (!rows.length) warn('Nothing here.');
  if (page.notice && !json) warn(safe(page.notice));
  const hints = [
    page.hasNextPage && `More with --page ${number + 1}.`,
    !skipped && 'Open one with --item <id>.',
  ].filter(Boolean);
  if (!json && rows.length && hints.length) warn(`\n${hints.join(' ')}`);
  return rows.length ? 0 : 1;
}

async function openItem(catalog: CatalogControls, source: string, given: string, options: Options): Promise<number> {
  const id = catalog.idFromUrl(given) ?? given;
  const item = await catalog.details?.(id);
  if (item?.type === 'show' || item?.type === 'season')
    return printPage({ items: (await catalog.children?.(id)) ?? [], hasNextPage: false }, options);
  const failures: string[] = [];
  const videos =
    (await catalog.videos?.(id, {
      onTrace: (trace) => trace.type === 'end' && trace.message && failures.push(trace.message),
    })) ?? [];
  if (options.json) printJson({ item, videos });
  else for (const { stream, match, ...facts } of videos) printStream(stream, { ...item, ...match, ...facts }, source);
  if (!videos.length) warn(`No stream plays: ${safe(failures[0] ?? 'the source lists none')}`);
  return videos.length ? 0 : 1;
}

export function addBrowse(program: Command): void {
  program
    .command('browse')
    .description('page through the catalogue of a source')
    .argument('<source>', 'the id of a source')
    .option('--search <text>', 'search it')
    .option('--latest', 'newest first, in place of the most popular')
    .option('--page <n>', 'from 1', wholeNumber)
    .option(
      '--filter <name=value>',
      'a filter that the source declares; may be repeated',
      (pair: string, earlier: string[] = []) => [...earlier, pair],
    )
    .option('--skipped', 'list the files of a library that were not understood, and why')
    .option('--item <id>', 'list the seasons, episodes or streams of one item, given by id or URL')
    .option('--json', 'print only the result, as JSON')
    .action((source: string, options: Options, command) =>
      withSession(command, async (session) => {
        const catalog = openCatalog(session.engine({ memory: session.memory }), source);
        if (options.item) return openItem(catalog, source, options.item, options);
        const { search, latest, page } = options;
        const filter = [...(options.skipped ? ['skipped=not-understood'] : []), ...(options.filter ?? [])];
        const query = {
          page,
          filters: Object.fromEntries(filter.map((pair) => [pair.replace(/=.*/s, ''), pair.replace(/^[^=]*=?/, '')])),
        };
        const found = await (search
          ? catalog.search?.(search, query)
          : (latest ? catalog.latest : (catalog.popular ?? catalog.latest))?.(query));
        if (!found) throw new InputError(`"${source}" has no catalogue${search ? ' to search' : ' to list'}`);
        return printPage(found, { ...options, skipped: 'skipped' in query.filters });
      }),
    );
}
