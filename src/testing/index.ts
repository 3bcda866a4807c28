import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  byStage,
  makeControls,
  makeEngine,
  type ProviderControls,
  type ProviderMakerOptions,
} from '../engine/index.ts';
import { makeStandardFetcher } from '../fetchers/standard.ts';
import { InputError } from '../model/errors.ts';
import type { Targets } from '../model/flags.ts';
import type { Provider } from '../model/provider.ts';
import { gatherAllEmbeds } from '../providers/all.ts';
import { listOf } from '../util/values.ts';
import { saveChecked } from './check-recording.ts';
import { examplesOf } from './examples.ts';
import { emptySelectors, failureIn, type Network, observe, type Report, type Suite } from './observe.ts';
import { openRecording } from './recording.ts';
import { testEngineOptions } from './run-test.ts';
import { underTest } from './wrap-provider.ts';

export { type Recorder, record } from './record.ts';
export { replay } from './replay.ts';

export interface RecordingOptions extends Partial<Pick<ProviderMakerOptions, 'target' | 'settings'>> {
  /** The providers under test. The built-in embeds are added. */
  providers: Provider | Provider[];
  /** Query and form parameters that change from run to run, such as a nonce. */
  ignoreParams?: string[];
}

type Expect = { getState?(): { testPath?: string; currentTestName?: string } };

/** The file and the name of the test that Vitest or Jest is running, or ''. */
function runningTest(): string {
  const expect: Expect | undefined =
    Reflect.get(globalThis, Symbol.for('expect-global')) ?? Reflect.get(globalThis, 'expect');
  const { testPath = '', currentTestName } = expect?.getState?.() ?? {};
  return currentTestName ? `${basename(testPath)}: ${currentTestName}` : '';
}

const pathOf = (file: string | URL) => (file instanceof URL ? fileURLToPath(file) : file);

const modeOf = () => (process.env.DOWSER_RECORD === '1' ? 'record' : 'replay');

const withBuiltInEmbeds = (own: Provider[]) => [
  ...own,
  ...gatherAllEmbeds().filter((embed) => !own.some(({ id }) => id === embed.id)),
];

const engineFor = (providers: Provider[], { fetch, settings }: Network, target: Targets = 'native', more = {}) =>
  makeEngine({
    ...byStage(providers),
    ...more,
    adult: true,
    fetcher: makeStandardFetcher(fetch),
    target,
    settings,
    consistentIpForRequests: true,
  });

/**
 * Runs the examples of the first provider from a HAR file, and throws unless all pass. With `DOWSER_RECORD=1` in the
 * environment it records them as `dowser test --record` does.
 */
export async function testExamples(file: string | URL, options: RecordingOptions): Promise<void> {
  const [provider] = listOf(options.providers);
  if (!provider?.examples?.length) throw new InputError(`${provider?.id ?? 'The provider'} has no examples`);
  const providers = underTest(withBuiltInEmbeds(listOf(options.providers)), provider.id);
  const suite: Suite = {
    providers,
    settings: options.settings ?? {},
    ignoreParams: options.ignoreParams,
    name: provider.id,
    tests: () => examplesOf(provider),
    engineOver: (network) => engineFor(providers, network, options.target, testEngineOptions),
  };
  const run = await observe(suite, modeOf(), pathOf(file));
  const problems = [...run.reports.flatMap((report) => (report.ok ? [] : explain(report))), ...listOf(run.problem)];
  if (run.ok && modeOf() === 'record') problems.push(...(await saveChecked(suite, pathOf(file), run)));
  if (problems.length) throw new Error([`The examples of ${provider.id} fail.`, ...problems].join('\n'));
}

const explain = (report: Report) => [
  failureIn(report),
  ...listOf(report.error?.at).map((at) => `  Thrown at ${at}`),
  ...emptySelectors(report).map((selector) => `  Nothing matched ${selector}`),
];

/**
 * Runs a test against an engine that answers from a HAR file. With `DOWSER_RECORD=1` in the environment it asks the
 * real sites instead, and adds to the file if the test passes. A request that the file lacks fails the test.
 */
export async function withRecording<T>(
  file: string | URL,
  options: RecordingOptions,
  test: (controls: ProviderControls) => Promise<T>,
): Promise<T> {
  const providers = withBuiltInEmbeds(listOf(options.providers));
  const recording = await openRecording(modeOf(), pathOf(file), providers, options.settings ?? {}, {
    ignoreParams: options.ignoreParams,
    test: runningTest(),
  });
  const { missing, finish } = recording;
  const controls = makeControls(engineFor(providers, recording, options.target));
  const result = await (async () => test(controls))().catch(async (error) => {
    // A request that is missing is the cause, and the failed expectation only its effect.
    throw missing.length ? new Error(missing.join('\n'), { cause: error }) : error;
  });
  await finish();
  return result;
}
