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
import type { Provider } from '../model/provider.ts';
import { gatherAllEmbeds } from '../providers/all.ts';
import { listOf } from '../util/values.ts';
import { openRecording } from './recording.ts';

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

/**
 * Runs a test against an engine that answers from a HAR file. With `DOWSER_RECORD=1` in the environment it asks the
 * real sites instead, and adds to the file if the test passes. A request that the file lacks fails the test.
 */
export async function withRecording<T>(
  file: string | URL,
  options: RecordingOptions,
  test: (controls: ProviderControls) => Promise<T>,
): Promise<T> {
  const own = listOf(options.providers);
  const providers = [...own, ...gatherAllEmbeds().filter((embed) => !own.some(({ id }) => id === embed.id))];
  const mode = process.env.DOWSER_RECORD === '1' ? 'record' : 'replay';
  const { fetch, settings, missing, finish } = await openRecording(
    mode,
    file instanceof URL ? fileURLToPath(file) : file,
    providers,
    options.settings ?? {},
    { ignoreParams: options.ignoreParams, test: runningTest() },
  );
  const engine = makeEngine({
    ...byStage(providers),
    fetcher: makeStandardFetcher(fetch),
    target: options.target ?? 'native',
    settings,
    adult: true,
    consistentIpForRequests: true,
  });
  const result = await (async () => test(makeControls(engine)))().catch(async (error) => {
    // A request that is missing is the cause, and the failed expectation only its effect.
    throw missing.length ? new Error(missing.join('\n'), { cause: error }) : error;
  });
  await finish();
  return result;
}
