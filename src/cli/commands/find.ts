import type { Command } from 'commander';
import { collect, makeControls, needingTitle, takesBareId } from '../../engine/index.ts';
import { parseMediaName } from '../../metadata/ids.ts';
import type { Targets } from '../../model/flags.ts';
import type { Candidate } from '../../model/work.ts';
import { idOf } from '../detecting/add-instance.ts';
import { chosen, printingOptions, printUrl } from '../output/print-url.ts';
import { printLookingFor, printNotFound, printStream } from '../output/results.ts';
import { printJson, warn } from '../output/terminal.ts';
import { showTimeline } from '../output/timeline.ts';
import type { Choice } from '../playing/choice.ts';
import {
  episodeOptions,
  onlyOption,
  proxyOption,
  type Session,
  targetOption,
  withOnly,
  withSession,
} from '../session.ts';

interface Options extends Choice {
  printUrl?: boolean;
  year?: number;
  season?: number;
  episode?: number;
  all?: boolean;
  only?: string[];
  target?: Targets;
  proxy?: string;
  json?: boolean;
}

async function find(session: Session, request: string, options: Options) {
  const { year, season, episode, all, only, target, proxy, json } = options;
  const isQuiet = json || options.printUrl;
  const engine = session.engine({ target, proxy, providers: withOnly(session, only), memory: session.memory });
  const controls = makeControls(engine);
  const name = parseMediaName(request);
  const media = await session
    .metadataOver()
    .lookUp(name, { year, season, episode, allowUntitled: takesBareId(engine.sources, name) });
  if (!isQuiet) printLookingFor(media);
  const timeline = isQuiet && !process.stderr.isTTY ? undefined : showTimeline();
  const run = { media, skip: needingTitle(engine.sources, media), onTrace: timeline?.onTrace };
  const running = all ? collect(controls.streams(run)) : controls.runAll(run).then((best) => (best ? [best] : []));
  const candidates = await running.finally(timeline?.finish);
  const found = await Promise.all(
    candidates.map(async (one) => ({ ...one, stream: await chosen(session, one.stream, options) })),
  );

  if (json) printJson(all ? found : (found[0] ?? null));
  else
    for (const { stream, match, sourceId, embedId, ...facts } of found) {
      if (options.printUrl) printUrl(stream, options);
      else printStream(stream, { ...match, ...facts }, embedId ? `${sourceId} through ${embedId}` : sourceId);
    }
  const isInFolder = ({ sourceId }: Candidate) =>
    session.config.instances?.some((one) => one.type === 'folder' && idOf(one) === sourceId);
  if (found.some(isInFolder)) warn('\nAn address in a folder ends with this command. Use dowser play, save or serve.');
  if (!found.length) await printNotFound(session, media, { suggest: !isQuiet });
  return found.length ? 0 : 1;
}

export function addFind(program: Command): void {
  printingOptions(episodeOptions(program.command('find')))
    .description('find a stream of a film or an episode')
    .argument('<title...>', 'a title, an IMDb id, tmdb:<id>, a Wikidata id, or the URL of such a page')
    .option('--all', 'list every stream that plays, not only the best')
    .addOption(onlyOption())
    .addOption(targetOption())
    .addOption(proxyOption())
    .action((title: string[], options: Options, command) =>
      withSession(command, (session) => find(session, title.join(' '), options)),
    );
}
