import { type GivenSettings, missingSettings, resolveSettings, secretsOf, settingsIdOf } from '../engine/index.ts';
import type { FetchLike } from '../model/fetcher.ts';
import type { Provider } from '../model/provider.ts';
import { mask } from '../util/secrets.ts';
import type { HarEntry } from './har.ts';
import { recordTraffic } from './record.ts';
import { replay } from './replay.ts';

export interface Recording {
  fetch: FetchLike;
  settings: GivenSettings;
  /** The values of the secret settings. */
  secrets: string[];
  /** The requests of this run so far, with their replies, masked as a recording is. */
  entries(): HarEntry[];
  /** Saves the recording, if one is being made. */
  finish(): Promise<void>;
}

/** Recording or replay for a set of providers, whose secret settings it knows. */
export async function openRecording(
  mode: 'record' | 'replay',
  file: string,
  providers: Provider[],
  given: GivenSettings,
  { fetch, ignoreParams }: { fetch?: FetchLike; ignoreParams?: string[] } = {},
): Promise<Recording> {
  const secrets = providers.flatMap((provider) => secretsOf(provider, resolveSettings(provider, given)));
  if (mode === 'record') {
    const recorder = recordTraffic({ fetch, secrets });
    return { ...recorder, settings: given, secrets, finish: () => recorder.save(file) };
  }
  // A replay needs no credentials: the mask matches what the recording holds in their place.
  const settings = structuredClone(given);
  for (const provider of providers) {
    for (const name of missingSettings(provider, resolveSettings(provider, given))) {
      if (provider.settings?.[name]?.secret)
        settings[settingsIdOf(provider)] = { ...settings[settingsIdOf(provider)], [name]: mask };
    }
  }
  const recorder = recordTraffic({ fetch: await replay(file, { secrets, ignoreParams }), secrets });
  return { ...recorder, settings, secrets, finish: async () => {} };
}
