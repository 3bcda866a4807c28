import { existsSync } from 'node:fs';
import { createInterface } from 'node:readline/promises';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { findProvider } from '../../engine/index.ts';
import { makeStandardFetcher } from '../../fetchers/standard.ts';
import { httpUrl } from '../../formats/urls.ts';
import { defaultConfigFile } from '../../host/config/load.ts';
import { parseMediaId, parseMediaName } from '../../metadata/ids.ts';
import { makeMetadata } from '../../metadata/index.ts';
import { InputError } from '../../model/errors.ts';
import type { FetchLike } from '../../model/fetcher.ts';
import type { Provider } from '../../model/provider.ts';
import { saveChecked } from '../../testing/check-recording.ts';
import { compareWithRecording } from '../../testing/compare.ts';
import { examplesOf, type Subject } from '../../testing/examples.ts';
import { type Listener, observe } from '../../testing/observe.ts';
import { paint, print, printJson, safe, warn } from '../output/terminal.ts';
import { printDifferences, printReport, printTrace } from '../provider-testing/print-report.ts';
import { recordingOf, type SuiteOptions, suiteFor } from '../provider-testing/suite.ts';
import { printTraffic, writePages } from '../provider-testing/traffic.ts';
import {
  commaList,
  episodeOptions,
  type GlobalOptions,
  proxyOption,
  type Session,
  targetOption,
  withSession,
} from '../session.ts';

type Options = SuiteOptions &
  Partial<
    Record<'title' | 'imdb' | 'tmdb' | 'url' | 'referer' | 'writePages', string> &
      Record<'year' | 'season' | 'episode', number> &
      Record<'follow' | 'json' | 'watch' | 'printTraffic', boolean> &
      Record<'record' | 'replay' | 'compare', string | true>
  >;

const workOptions = ['title', 'imdb', 'tmdb', 'url', 'year', 'season', 'episode'] as const;

const namesWork = (options: Options) => workOptions.some((name) => options[name] !== undefined);

/** Asks on a terminal for what the options leave out. Returns the answers as options. */
async function askForMissing(provider: Provider, options: Options, command: Command): Promise<Options> {
  if (!namesWork(options) && provider.examples?.length) return {};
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

function header(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value] = /^([\w!#$%&'*+.^`|~-]+):([\t -~]*)$/.exec(text) ?? [];
  // Commander's own error would repeat the value, which may be a credential.
  if (!name || value === undefined) throw new InputError('Write --header as "Name: value", in ASCII.');
  return { ...earlier, [name.toLowerCase()]: value.trim() };
}

function address(text: string): string {
  if (httpUrl(text)) return text;
  throw new InvalidArgumentError('It must be an http(s) URL.');
}

/** The provider gets the request as it was typed. Only an id without a title is looked up. */
async function typedSubject(
  session: Session,
  provider: Provider,
  options: Options,
  fetch: FetchLike,
): Promise<Subject> {
  const { title, year, season, episode, url = '', referer } = options;
  if (provider.type === 'embed') return { url, referer };
  const name = {
    ...idOption('imdb', options.imdb),
    ...idOption('tmdb', options.tmdb),
    ...(title && parseMediaName(title)),
  };
  const metadata = name.title
    ? makeMetadata({ fetcher: makeStandardFetcher(fetch), service: async () => undefined })
    : session.metadataOver(options.record || options.replay || options.compare ? fetch : undefined);
  return { media: await metadata.lookUp(name, { year, season, episode }) };
}

/** Runs one provider on what was typed, or else on its examples. Returns what `--json` shows. */
async function testProvider(session: Session, provider: Provider, options: Options, listener: Listener) {
  const { id } = provider;
  const { record, replay, compare, referer, follow, json } = options;
  const isTyped = namesWork(options);
  const examples = (isTyped ? [] : examplesOf(provider)).map((example) =>
    referer && example.subject !== 'catalog' ? { ...example, subject: { ...example.subject, referer } } : example,
  );
  const tests = async (fetch: FetchLike) =>
    isTyped ? [{ id, follow, subject: await typedSubject(session, provider, options, fetch) }] : examples;
  const name = [id, ...workOptions.flatMap((option) => options[option] ?? [])].join();
  const suite = { ...suiteFor(session, id, tests, options), name };
  const named = [record, replay, compare].find((value) => typeof value === 'string');
  if (isTyped && record === true)
    throw new InputError('Give --record a file. Without one it would replace the recording of the examples.');
  const file = named ?? recordingOf(session, id);
  if (compare && !existsSync(file))
    throw new InputError(`The recording ${file} does not exist. Make it with --record.`);

  const run = await observe(suite, replay ? 'replay' : 'record', file, listener);
  const problems = run.problem ? [run.problem] : [];
  // What was typed is recorded even if it fails, for a bug report.
  if (record && isTyped) await run.recording.finish();
  else if (record && run.ok) problems.push(...(await saveChecked(suite, file, run)));
  const ok = run.ok && !problems.length;
  const isCompared = compare || (!run.ok && !isTyped && !replay && existsSync(file));
  const differences = isCompared ? await compareWithRecording(suite, file, run) : undefined;

  if (!json) {
    if (options.printTraffic) printTraffic(run.entries);
    for (const problem of problems) print(`${paint('red', '✗')} ${safe(id)}: ${safe(problem)}`);
    if (differences) printDifferences(differences);
  }
  if (options.writePages)
    warn(`Wrote ${await writePages(run.entries, options.writePages, id)} replies to ${safe(options.writePages)}`);
  if (record) warn(ok || isTyped ? `Recorded to ${safe(file)}` : `${safe(file)} was not written.`);
  return {
    ...(isTyped ? run.reports[0] : { id, examples: run.reports }),
    ok: ok && !differences?.length,
    problems: problems.length ? problems : undefined,
    differences,
    traffic: options.printTraffic && run.entries,
  };
}

async function testOne(session: Session, provider: Provider, options: Options): Promise<number> {
  if (options.referer && provider.type !== 'embed')
    throw new InputError('--referer is for an embed. To send one from a source, use --header "Referer: …".');
  const listener: Listener = { onTrace: printTrace, onReport: (report) => printReport(provider.id, report) };
  const result = await testProvider(session, provider, options, options.json ? {} : listener);
  if (options.json) printJson(result);
  return result.ok ? 0 : 1;
}

/** The examples of every provider of the user's own. Only those that fail show their requests. */
async function testAll(session: Session, options: Options): Promise<number> {
  const { record, replay, compare, referer, header, json } = options;
  if (namesWork(options) || referer || header || [record, replay, compare].some((file) => typeof file === 'string'))
    throw new InputError('A work, a header or a file is for one provider. Name it first: dowser test ID …');
  const { loaded, problems } = session.extensions;
  const local = session.demo ? session.providers : loaded.map(({ provider }) => provider);
  if (!problems.length && !local.some(({ examples }) => examples?.length))
    throw new InputError('No provider in ./providers/ has examples. Name one, or write one with dowser new.');

  const providers = [];
  for (const provider of local) {
    const onReport: Listener['onReport'] = (report) => {
      if (!report.ok) report.traces.forEach(printTrace);
      printReport(provider.id, report);
    };
    if (!provider.examples?.length) {
      warn(`${safe(provider.id)} has no examples.`);
      continue;
    }
    // A missing recording or a malformed example fails its own provider, and the rest still run.
    const result = await testProvider(session, provider, options, json ? {} : { onReport }).catch((error) => {
      if (!(error instanceof InputError)) throw error;
      if (!json) print(`${paint('red', '✗')} ${safe(provider.id)}: ${safe(error.message)}`);
      return { id: provider.id, ok: false, problems: [error.message] };
    });
    providers.push(result);
  }
  const passed = providers.filter(({ ok }) => ok).length;
  const ok = passed === providers.length && !problems.length;
  if (json) printJson({ ok, providers, unloaded: problems });
  else print(`\n${passed} of ${providers.length + problems.length} providers passed.`);
  return ok ? 0 : 1;
}

export function addTest(program: Command): void {
  episodeOptions(
    program
      .command('test')
      .description('run a provider on a work or on its examples, and show everything that it does')
      .argument('[id]', 'a source or an embed (default: the examples of all in ./providers/)'),
  )
    .option('--title <title>', 'for a source; it may end in (1931) or S01E02')
    .option('--imdb <id>', 'for a source')
    .option('--tmdb <id>', 'for a source')
    .option('--url <url>', 'for an embed')
    .option('--referer <url>', 'for an embed: the page on which its player stood', address)
    .option('--header <header>', '"Name: value", added to the requests to its site; may be repeated', header)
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
    .option('--browser', 'run it in Chromium, through the proxy, to catch CORS faults')
    .option('--print-traffic', 'print the headers and the body of each request and reply')
    .option('--write-pages <folder>', 'write each reply to a file')
    .addOption(new Option('--record [file]', 'save the requests as HAR, without secrets').conflicts('replay'))
    .option('--replay [file]', 'answer from a recording, with no network')
    .addOption(
      new Option('--compare [file]', 'say where the site now differs from a recording').conflicts(['record', 'replay']),
    )
    .option(
      '--ignore-param <names>',
      'with --replay: parameters that change from run to run, joined by commas',
      commaList,
    )
    .option('--watch', 'run again when a provider, a file that it imports or the config changes')
    .option('--json', 'print only the result, as JSON')
    .action((id: string | undefined, options: Options, command: Command) =>
      withSession(command, async (session) => {
        const { loaded, problems } = session.extensions;
        // A file that does not load yet is just what one wants to watch.
        const isPending = options.watch && problems.length && !session.providers.some((one) => one.id === id);
        const provider = id === undefined || isPending ? undefined : findProvider(session.providers, id, 'Provider');
        const answers = provider ? await askForMissing(provider, options, command) : {};
        if (!options.watch)
          return provider ? testOne(session, provider, { ...options, ...answers }) : testAll(session, options);
        const { rerunOnChange } = await import('../provider-testing/watch.ts');
        const files = [...loaded, ...problems].map(({ file }) => file);
        const flags = Object.entries(answers).map(([name, value]) => `--${name}=${value}`);
        return rerunOnChange(files, command.optsWithGlobals<GlobalOptions>().config ?? defaultConfigFile, flags);
      }),
    );
}
