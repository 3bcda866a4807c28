// Runs in Node and in the page of `dowser test --browser`, so what goes in and what comes out is plain data.
import {
  candidates,
  collect,
  type Engine,
  findProvider,
  itemCandidates,
  mediaPlan,
  openCatalog,
  runEmbed,
  runSource,
  type VerifyDepth,
} from '../engine/index.ts';
import { shortUrl } from '../fetchers/request.ts';
import type { EmbedOutput, SourcererOutput } from '../model/context.ts';
import {
  detailsOf,
  type ErrorDetails,
  hasCode,
  InputError,
  messageOf,
  mostTelling,
  NotFoundError,
  type Reason,
  reasonOf,
  ScrapeError,
} from '../model/errors.ts';
import type { Trace, UpdateEvent } from '../model/events.ts';
import type { PageObserver } from '../toolkit/html.ts';
import { mapTexts } from '../util/values.ts';
import { type Example, type FoundStream, type Subject, unmetBy } from './examples.ts';
import { maskHeader } from './scrub.ts';
import { type Selection, selectorCounter } from './selectors.ts';

/** An example, or a work or an address that was typed. */
export type ProviderTest = Example | { id: string; subject: Subject; follow?: boolean; name?: undefined };

export interface TestError extends ErrorDetails {
  reason: Reason;
  message: string;
  /** What the site changed. */
  field?: string;
  stack?: string;
  /** The author's line that threw. */
  at?: string;
}

type Settled<T> = { output: T; error?: undefined } | { output?: undefined; error: TestError };

type Verdict = Partial<Settled<SourcererOutput | EmbedOutput>> & {
  ok: boolean;
  followed?: Array<Settled<EmbedOutput> & { embedId: string; url: string }>;
  /** Why it failed although a stream plays: an expectation, or a caption. */
  problem?: string;
  streams?: FoundStream[];
};

export type TestResult = Verdict & { name?: string; traces: Trace[]; selections: Selection[] };

export interface TestOptions {
  verify?: VerifyDepth;
  /** The addresses, without their queries, of the only captions that are checked. All are by default. */
  captions?: string[];
}

/** The memory gives providers a `ctx.store`. It starts empty and keeps no result, so that every run is alike. */
export const testEngineOptions = { adult: true, memory: { ttlMs: 0, restMs: 0 } };

type RunOptions = { verify?: VerifyDepth; onTrace(trace: Trace): void };

export function testErrorOf(error: unknown): TestError {
  const { name, stack, field } = Object(error) as Error & { field?: string };
  const isDeliberate = /^(Scrape|NotFound|SiteChanged)Error$/.test(name) && !hasCode(error, 'provider-error');
  return {
    reason: reasonOf(error),
    message: messageOf(error),
    ...detailsOf(error),
    field,
    ...(!isDeliberate && { stack }),
  };
}

const settle = <T>(work: Promise<T>): Promise<Settled<T>> =>
  work.then(
    (output) => ({ output }),
    (error) => (error instanceof InputError ? Promise.reject(error) : { error: testErrorOf(error) }),
  );

/** The first film or episode that a catalogue lists. */
async function firstItem(engine: Engine, id: string, options: RunOptions): Promise<string> {
  const catalog = openCatalog(engine, id);
  let [item] = (await (catalog.popular ?? catalog.latest)?.(options))?.items ?? [];
  for (let depth = 0; depth < 2 && (item?.type === 'show' || item?.type === 'season'); depth++)
    [item] = (await catalog.children?.(item.id, options)) ?? [];
  if (!item) throw new NotFoundError('its catalogue is empty', 'not-found', { code: 'empty-catalog' });
  return item.id;
}

/** Every stream of an example that plays. A source's example goes the whole way that an app's request would. */
async function streamsOf(engine: Engine, { id, name, subject }: Example, options: RunOptions): Promise<FoundStream[]> {
  if (subject !== 'catalog' && 'url' in subject) {
    const found: FoundStream[] = [];
    const onVerified = (verified: FoundStream) => found.push(verified);
    const { embedId = id, work } = await runEmbed(engine, { ...options, id, ...subject, onVerified });
    return found.map((one) => ({ ...one, embedId, duration: one.duration ?? work?.duration }));
  }
  const excluded = engine.excluded.find(({ source }) => source.id === id);
  if (excluded) throw excluded.error;
  const errors = new Map<string, unknown>();
  const walk = {
    ...options,
    // One at a time, so that a replay makes its requests in the order of the recording.
    concurrency: 1,
    onTrace(trace: Trace) {
      options.onTrace(trace);
      if (trace.type === 'end' && trace.reason && !errors.has(trace.id))
        errors.set(trace.id, new ScrapeError(trace.reason, trace.message ?? '', detailsOf(trace)));
    },
    // Traces cover every failure, but only these events carry the error itself, with its field or its stack.
    events: { update: ({ id, error }: UpdateEvent) => void (error && errors.set(id, error)) },
  };
  const sources = [findProvider(engine.sources, id, 'Source')];
  const found = await collect(
    subject === 'catalog'
      ? itemCandidates(engine, id, await firstItem(engine, id, options), walk)
      : candidates(engine, { ...mediaPlan(engine, subject, false), sources, excluded: [] }, walk),
  );
  if (found.length) return found;
  throw mostTelling([...errors.values()]) ?? new NotFoundError(name);
}

async function runExample(engine: Engine, example: Example, options: RunOptions): Promise<Verdict> {
  const { output, error } = await settle(streamsOf(engine, example, options));
  if (error) return { ok: example.expect === 'not-found' && error.reason === 'not-found', error };
  const streams = output.map(({ stream, qualities, duration, embedId }) => ({ stream, qualities, duration, embedId }));
  const problem = unmetBy(streams, example.expect);
  return { ok: !problem, problem, streams };
}

async function runTest(engine: Engine, test: ProviderTest, options: RunOptions): Promise<Verdict> {
  if (test.name !== undefined) return runExample(engine, test, options);
  const { id, subject, follow } = test;
  if ('url' in subject) {
    const result = await settle(runEmbed(engine, { ...options, id, ...subject }));
    return { ok: !result.error, ...result };
  }
  const result = await settle(runSource(engine, { ...options, id, ...subject }));
  if (!follow || !result.output) return { ok: !result.error, ...result };

  const followed = [];
  for (const { embedId, url, referer } of result.output.embeds) {
    followed.push({ embedId, url, ...(await settle(runEmbed(engine, { ...options, id: embedId, url, referer }))) });
  }
  return { ok: Boolean(result.output.stream?.length) || followed.some(({ output }) => output), ...result, followed };
}

export interface TestHost {
  /** Runs `work` with the observer in place. */
  observing<T>(observer: PageObserver, work: () => Promise<T>): Promise<T>;
  onTrace?(trace: Trace): void;
}

/** Runs one test. The result is masked as traces are, since it is what people paste into bug reports. */
export async function runProviderTest(
  given: Engine,
  test: ProviderTest,
  { verify, captions }: TestOptions,
  host: TestHost,
): Promise<TestResult> {
  const engine = { ...given, requiresCaption: (url: string) => captions?.includes(shortUrl(url)) ?? true };
  const traces: Trace[] = [];
  const selections: Selection[] = [];
  let latestUrl: string | undefined;
  let deadCaption: string | undefined;
  function onTrace(trace: Trace) {
    traces.push(trace);
    host.onTrace?.(trace);
    if (trace.type === 'request') latestUrl = trace.finalUrl ?? trace.url;
    if (trace.type === 'stream' && hasCode(trace, 'dead-caption')) deadCaption ??= trace.message;
  }
  const counter = selectorCounter(selections, () => latestUrl);
  const verdict = await host.observing(counter, () => runTest(engine, test, { verify, onTrace }));
  const masked = (text: string, key: string) => maskHeader(key, text, engine.redact);
  const failure = verdict.ok && deadCaption && { ok: false, problem: deadCaption };
  return { ...mapTexts({ name: test.name, ...verdict, ...failure, selections }, masked), traces };
}
