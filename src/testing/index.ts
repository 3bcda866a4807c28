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

/**
 * Runs a test against an engine that answers from a HAR file. With `DOWSER_RECORD=1` in the environment it asks the
 * real sites instead, and writes the file if the test passes.
 */
export async function withRecording<T>(
  file: string | URL,
  options: RecordingOptions,
  test: (controls: ProviderControls) => Promise<T>,
): Promise<T> {
  const own = listOf(options.providers);
  const providers = [...own, ...gatherAllEmbeds().filter((embed) => !own.some(({ id }) => id === embed.id))];
  const mode = process.env.DOWSER_RECORD === '1' ? 'record' : 'replay';
  const { fetch, settings, finish } = await openRecording(
    mode,
    file instanceof URL ? fileURLToPath(file) : file,
    providers,
    options.settings ?? {},
    { ignoreParams: options.ignoreParams },
  );
  const engine = makeEngine({
    ...byStage(providers),
    fetcher: makeStandardFetcher(fetch),
    target: options.target ?? 'native',
    settings,
    adult: true,
    consistentIpForRequests: true,
  });
  const result = await test(makeControls(engine));
  await finish();
  return result;
}
