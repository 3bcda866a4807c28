import { dirname } from 'node:path';
import { createInterface } from 'node:readline/promises';
import { type Command, Option } from 'commander';
import { findProvider, type VerifyDepth } from '../../engine/index.ts';
import { defaultConfigFile } from '../../host/config/load.ts';
import { parseMediaId, parseMediaName } from '../../metadata/ids.ts';
import { makeMetadata } from '../../metadata/index.ts';
import { InputError } from '../../model/errors.ts';
import type { Trace } from '../../model/events.ts';
import type { Targets } from '../../model/flags.ts';
import type { Provider } from '../../model/provider.ts';
import { openRecording } from '../../testing/recording.ts';
import { maskHeader } from '../../testing/scrub.ts';
import { mapTexts } from '../../util/values.ts';
import { paint, print, printJson, safe, warn, words } from '../output/terminal.ts';
import { type ProviderTest, runProviderTest, withEnabled } from '../provider-testing/run-test.ts';
import { rerunOnChange } from '../provider-testing/watch.ts';
import {
  commaList,
  episodeOptions,
  type GlobalOptions,
  proxyOption,
  type Session,
  targetOption,
  withSession,
} from '../session.ts';

type Options = Partial<
  Record<'title' | 'imdb' | 'tmdb' | 'url' | 'proxy' | 'record' | 'replay', string> &
    Record<'year' | 'season' | 'episode', number> &
    Record<'follow' | 'json' | 'watch' | 'browser', boolean> & {
      target: Targets;
      verify: VerifyDepth;
      ignoreParam: string[];
    }
>;

function lineFor(trace: Trace): string {
  if (trace.type === 'start')
    return `${paint('bold', safe(trace.providerId))} ${paint('dim', safe(trace.url ?? trace.stage))}`;
  if (trace.type === 'progress') return paint('dim', `  progress ${safe(trace.percentage)}%`);
  const end =
    paint('dim', `${trace.ms} ms`) +
    (trace.reason ? ` ${paint('red', words(trace.reason))}: ${safe(trace.message)}` : '');
  const tint = (text: string) => paint(trace.ok ? 'green' : 'red', text);
  if (trace.type === 'request')
    return `  ${tint(`${trace.status ?? '---'}`)} ${trace.method} ${safe(trace.url)} ${end}`;
  const mark = tint(trace.ok ? '✓' : '✗');
  return trace.type === 'stream'
    ? `  ${mark} stream ${safe(trace.streamId)}${trace.ok ? ' plays' : ''} ${end}`
    : `${mark} ${safe(trace.providerId)} ${end}\n`;
}

/** Asks on a terminal for what the options leave out. Returns the answers as options. */
async function askForMissing(provider: Provider, options: Options, command: Command): Promise<Options> {
  const isEmbed = provider.type === 'embed';
  const lacksWork = isEmbed ? !options.url : !options.title && !options.imdb && !options.tmdb;
  const titleHasEpisode = options.title && parseMediaName(options.title).episode !== undefined;
  const wantsEpisode =
    !isEmbed &&
    !titleHasEpisode &&
    (!provider.scrapeMovie || options.season !== undefined || options.episode !== undefined);
  const missing = [
    ...(lacksWork ? [isEmbed ? 'url' : 'title'] : []),
    ...(wantsEpisode ? (['season', 'episode'] as const).filter((name) => options[name] === undefined) : []),
  ];
  if (!missing.length) return {};
  if (!process.stdin.isTTY)
    throw new InputError(`"${provider.id}" needs ${missing.map((name) => `--${name}`).join(' and ')}.`, {
      cause: command,
    });

  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answers: Record<string, string | number> = {};
  for (const name of missing) {
    const isNumber = name === 'season' || name === 'episode';
    let answer = '';
    while (!(isNumber ? /^\d+$/ : /./).test(answer))
      answer = (await terminal.question(`${name === 'url' ? 'URL' : name[0]?.toUpperCase() + name.slice(1)}: `)).trim();
    answers[name] = isNumber ? Number(answer) : answer;
  }
  terminal.close();
  return answers;
}

function idOption(kind: 'imdb' | 'tmdb', given: string | undefined) {
  const id = given && (parseMediaId(`${kind}:${given}`) ?? parseMediaId(given));
  if (given && !id) throw new InputError(`"${given}" is not a valid --${kind} id`);
  return id || {};
}

async function test(session: Session, provider: Provider, options: Options): Promise<number> {
  const { title, year, season, episode, url = '', follow, verify, target, proxy, json } = options;
  const providers = withEnabled(session.providers, provider.id);
  const file = options.record ?? options.replay;
  const recording = file
    ? await openRecording(options.record ? 'record' : 'replay', file, providers, session.settings, {
        fetch: session.fetch,
        ignoreParams: options.ignoreParam,
      })
    : undefined;
  const engine = session.engine({
    providers,
    target,
    proxy,
    adult: true,
    fetch: recording?.fetch,
    settings: recording?.settings ?? session.settings,
  });

  // The provider gets the request as it was typed. Only an id without a title is looked up.
  const name = {
    ...idOption('imdb', options.imdb),
    ...idOption('tmdb', options.tmdb),
    ...(title && parseMediaName(title)),
  };
  const metadata = name.title
    ? makeMetadata({ fetcher: engine.fetcher, service: async () => undefined })
    : session.metadataOver(recording?.fetch);
  const subject =
    provider.type === 'embed' ? { url } : { media: await metadata.lookUp(name, { year, season, episode }) };
  const providerTest: ProviderTest = { id: provider.id, subject, follow, verify };

  const traces: Trace[] = [];
  const onTrace = (trace: Trace) => void (json ? traces.push(trace) : print(lineFor(trace)));
  const result = options.browser
    ? await (await import('../provider-testing/run-in-browser.ts')).runTestInBrowser(
        session,
        providerTest,
        { proxy, target },
        onTrace,
      )
    : await runProviderTest(engine, providerTest, onTrace);
  await recording?.finish();

  // This output is what people paste into bug reports, so it is masked as traces are.
  const masked = <T>(value: T) => mapTexts(value, (text, key) => maskHeader(key, text, engine.redact));
  if (json) printJson({ ...masked(result), traces });
  for (const { output, error } of json ? [] : [result, ...(result.followed ?? [])]) {
    if (output) printJson(masked(output));
    if (error?.at) print(`Thrown at ${safe(error.at)}`);
  }
  if (options.record) warn(`Recorded to ${safe(options.record)}`);
  return result.ok ? 0 : 1;
}

export function addTest(program: Command): void {
  episodeOptions(
    program
      .command('test')
      .description('run one provider, and show everything that it does')
      .argument('<id>', 'a source or an embed'),
  )
    .option('--title <title>', 'for a source; it may end in (1931) or S01E02')
    .option('--imdb <id>', 'for a source')
    .option('--tmdb <id>', 'for a source')
    .option('--url <url>', 'for an embed')
    .option('--follow', 'go on into the embeds that a source returns')
    .addOption(targetOption())
    .addOption(proxyOption())
    .addOption(
      new Option('--verify <depth>', 'how far to follow each stream (default: segment)').choices([
        'segment',
        'playlist',
        'none',
      ]),
    )
    .addOption(
      new Option('--browser', 'run it in Chromium, through the proxy, to catch CORS faults').conflicts([
        'record',
        'replay',
      ]),
    )
    .addOption(new Option('--record <file>', 'save the requests as HAR, without secrets').conflicts('replay'))
    .option('--replay <file>', 'answer from a HAR file, with no network')
    .option(
      '--ignore-param <names>',
      'with --replay: parameters that change from run to run, joined by commas',
      commaList,
    )
    .option('--watch', 'run again when a provider or the config changes')
    .option('--json', 'print only the result, as JSON')
    .action((id: string, options: Options, command: Command) =>
      withSession(command, async (session) => {
        // A file that does not load yet is just what one wants to watch.
        const isPending =
          options.watch &&
          session.extensions.problems.length &&
          !session.providers.some((provider) => provider.id === id);
        const answers = isPending
          ? {}
          : await askForMissing(findProvider(session.providers, id, 'Provider'), options, command);
        if (!options.watch)
          return test(session, findProvider(session.providers, id, 'Provider'), { ...options, ...answers });
        const { loaded, problems } = session.extensions;
        const folders = ['providers', ...[...loaded, ...problems].map(({ file }) => dirname(file))];
        const flags = Object.entries(answers).map(([name, value]) => `--${name}=${value}`);
        return rerunOnChange(folders, command.optsWithGlobals<GlobalOptions>().config ?? defaultConfigFile, flags);
      }),
    );
}
