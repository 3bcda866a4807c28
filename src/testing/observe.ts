import { AsyncLocalStorage } from 'node:async_hooks';
import type { Engine, GivenSettings } from '../engine/index.ts';
import { shortUrl } from '../fetchers/request.ts';
import type { Trace } from '../model/events.ts';
import type { FetchLike } from '../model/fetcher.ts';
import type { Provider } from '../model/provider.ts';
import { type PageObserver, pageObserverKey } from '../toolkit/html.ts';
import { authorLine, selectorLine } from './author-line.ts';
import { type HarEntry, readHar } from './har.ts';
import { openRecording, type Recording } from './recording.ts';
import { type ProviderTest, runProviderTest, type TestError, type TestOptions, type TestResult } from './run-test.ts';
import type { Selection } from './selectors.ts';

export type Selector = Pick<Selection, 'selector' | 'url' | 'matches'> & { at?: string };

/** A result with the author's lines in the place of stacks. */
export type Report = Omit<TestResult, 'selections'> & { selectors: Selector[] };

export interface Listener {
  onTrace?(trace: Trace): void;
  onReport?(report: Report): void;
}

export type Network = Pick<Recording, 'fetch' | 'settings'>;

export interface RemoteRun extends Network, Pick<Listener, 'onTrace'> {
  tests: ProviderTest[];
  options: TestOptions;
  onResult(result: TestResult): void;
}

/** One provider's tests, and all that is needed to run them, live or from a recording. */
export interface Suite extends TestOptions {
  /** A function, since a work that is given by its id is looked up over the same network. */
  tests(fetch: FetchLike): ProviderTest[] | Promise<ProviderTest[]>;
  /** Tells its entries from those of other tests in the same file. Without it, a recording replaces the file. */
  name?: string;
  providers: Provider[];
  settings: GivenSettings;
  fetch?: FetchLike;
  ignoreParams?: string[];
  engineOver(network: Network): Engine;
  /** Runs the tests somewhere else, and hands in each result. */
  runElsewhere?(run: RemoteRun): Promise<void>;
}

/** All that one run of a suite showed. */
export interface Observation {
  ok: boolean;
  reports: Report[];
  entries: HarEntry[];
  recording: Recording;
  /** The first request that a replay's recording lacks. It fails the run, whatever the tests say. */
  problem?: string;
}

/** Tests may run side by side, and the toolkit knows one observer. */
const observers = new AsyncLocalStorage<PageObserver>();

function observing<T>(observer: PageObserver, work: () => Promise<T>): Promise<T> {
  Reflect.set(globalThis, pageObserverKey, ((...page) => observers.getStore()?.(...page)) satisfies PageObserver);
  return observers.run(observer, work);
}

export const located = ({ stack, ...error }: TestError): TestError => ({ ...error, at: authorLine(stack) });

function reportOf({ selections, ...result }: TestResult): Report {
  for (const part of [result, ...(result.followed ?? [])]) part.error &&= located(part.error);
  const selectors = selections.flatMap(({ stack, isFetched, ...selector }) => {
    const at = selectorLine(stack);
    // The toolkit and the page reader try many selectors that need not match. Our own providers have no author's line.
    return at || (isFetched && !authorLine(stack)) ? { ...selector, at } : [];
  });
  return { ...result, selectors };
}

/** Runs a suite against the sites, or against a recording, and keeps the requests. Nothing is written. */
export async function observe(
  suite: Suite,
  mode: 'record' | 'replay',
  file: string,
  listener: Listener = {},
): Promise<Observation> {
  const recording = await openRecording(mode, file, suite.providers, suite.settings, {
    fetch: suite.fetch,
    ignoreParams: suite.ignoreParams,
    test: suite.name,
  });
  const reports: Report[] = [];
  function onResult(result: TestResult) {
    const report = reportOf(result);
    reports.push(report);
    listener.onReport?.(report);
  }
  // Recordings from a browser or from an earlier release hold no captions.
  const held = mode === 'replay' ? (await readHar(file)).map(({ request }) => shortUrl(request.url)) : undefined;
  const options = { verify: suite.verify, captions: suite.captions ?? held };
  const tests = await suite.tests(recording.fetch);
  if (suite.runElsewhere) await suite.runElsewhere({ ...recording, ...listener, tests, options, onResult });
  else {
    const engine = suite.engineOver(recording);
    for (const test of tests) onResult(await runProviderTest(engine, test, options, { ...listener, observing }));
  }
  const problem = recording.missing[0];
  return { ok: !problem && reports.every(({ ok }) => ok), reports, entries: recording.entries(), recording, problem };
}

export const failureIn = ({ name, problem, error }: Report): string =>
  [name ?? [], problem ?? error?.message ?? 'no stream plays'].flat().join(': ');

export const emptySelectors = ({ selectors }: Report): string[] => [
  ...new Set(
    selectors.flatMap(({ selector, matches, at, url }) =>
      matches ? [] : `"${selector}"${at ? ` at ${at}` : ''}${url ? `, on ${url}` : ''}`,
    ),
  ),
];
