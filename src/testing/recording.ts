import { type GivenSettings, missingSettings, resolveSettings, secretsOf, settingsIdOf } from '../engine/index.ts';
import { httpUrl, sameOrigin } from '../formats/urls.ts';
import { ScrapeError } from '../model/errors.ts';
import type { FetchLike } from '../model/fetcher.ts';
import type { Provider } from '../model/provider.ts';
import { checksum } from '../util/encodings.ts';
import { makeMasker, mask } from '../util/secrets.ts';
import { listOf, mapTexts } from '../util/values.ts';
import { type HarEntry, type HarLog, readHarLog } from './har.ts';
import { withLock } from './lock.ts';
import { recordTraffic, writeHar } from './record.ts';
import { replayEntries } from './replay.ts';
import { makeScrubber } from './scrub.ts';

export interface Recording {
  fetch: FetchLike;
  settings: GivenSettings;
  /** The values of the secret settings. */
  secrets: string[];
  /** The requests of this run so far, with their replies, masked as a recording is. */
  entries(): HarEntry[];
  /** A sentence for each request of a replay that the file has no answer to. A run may have swallowed its error. */
  missing: string[];
  /** Saves the recording, if one is being made. A replay rejects when a request was missing. */
  finish(): Promise<void>;
}

interface RecordingOptions {
  fetch?: FetchLike;
  ignoreParams?: string[];
  /** The test's name, or '' when it is not known. With it, a recording keeps what other tests have put in the file. */
  test?: string;
}

type StoredSettings = NonNullable<HarLog['_settings']>;

const secretsIn = (providers: Provider[], given: GivenSettings) =>
  providers.flatMap((provider) => secretsOf(provider, resolveSettings(provider, given)));

/** The settings that a replay needs. A text is kept only if the requests show it, so that nothing more is given away. */
function settingsUsed(providers: Provider[], given: GivenSettings, sent: string): StoredSettings {
  const wasSent = (value: unknown) =>
    typeof value === 'string' && makeMasker([httpUrl(value) ? new URL(value).host : value])(sent) !== sent;
  // A secret address loses its keys and keeps its shape, since the provider builds others from it.
  const scrub = makeScrubber(secretsIn(providers, given).filter((secret) => !httpUrl(secret)));
  const stored: StoredSettings = {};
  for (const provider of providers) {
    const id = settingsIdOf(provider);
    const values = Object.entries(given[id] ?? {}).filter(([name]) => provider.settings?.[name]);
    if (!values.some(([, value]) => listOf(value).some(wasSent))) continue;
    for (const [name, value] of values) {
      const { type, secret } = provider.settings?.[name] ?? {};
      const isShown = type === 'number' || type === 'boolean' ? !secret : listOf(value).some(wasSent);
      const kept = type === 'string' && secret ? value && mask : isShown ? mapTexts(value, scrub.text) : undefined;
      if (kept !== undefined) stored[id] = { ...stored[id], [name]: kept };
    }
  }
  return stored;
}

/** A replay needs no settings: those that are not given come from the file, or else are the mask, which matches any value. */
function settingsToReplay(providers: Provider[], given: GivenSettings, stored: StoredSettings = {}): GivenSettings {
  const settings = structuredClone(given);
  for (const provider of providers) {
    const id = settingsIdOf(provider);
    const unset = missingSettings(provider, resolveSettings(provider, given));
    for (const [name, { type }] of Object.entries(provider.settings ?? {})) {
      const value = stored[id]?.[name] ?? (type === 'string' && unset.includes(name) ? mask : undefined);
      if (value !== undefined && (given[id]?.[name] ?? '') === '') settings[id] = { ...settings[id], [name]: value };
    }
  }
  return settings;
}

/** A test's name may quote a password, so the file holds its checksum. */
const isOfTest = ({ _test }: HarEntry, test: string) => _test?.startsWith(`${checksum(test)}-`) ?? false;

/** What this process has recorded, so that a test that records twice does not take its first part for an old one. */
const recordedNow = new Set<string>();

/** Puts a test's entries in the place of those that it recorded before, and keeps those of other tests. */
function addToFile(file: string, test: string, entries: HarEntry[], settings: StoredSettings): Promise<void> {
  const requests = entries.map(({ request }) => `${request.url} ${request.postData?.text}`);
  const _test = `${checksum(test)}-${checksum([...new Set(requests)].sort().join())}`;
  const stays = (entry: HarEntry) =>
    entry._test !== undefined &&
    entry._test !== _test &&
    (!test || !isOfTest(entry, test) || recordedNow.has(file + entry._test));
  recordedNow.add(file + _test);
  return withLock(file, async () => {
    const { entries: old = [], _settings: merged = {} }: Partial<HarLog> = await readHarLog(file).catch(() => ({}));
    for (const [id, values] of Object.entries(settings)) merged[id] = { ...merged[id], ...values };
    // Of two entries that fit a request, a replay takes the first.
    await writeHar(file, [...entries.map((entry) => ({ ...entry, _test })), ...old.filter(stays)], merged);
  });
}

/** Recording or replay for a set of providers, whose secret settings it knows. */
export async function openRecording(
  mode: 'record' | 'replay',
  file: string,
  providers: Provider[],
  given: GivenSettings,
  { fetch, ignoreParams, test }: RecordingOptions = {},
): Promise<Recording> {
  const secrets = secretsIn(providers, given);
  const missing: string[] = [];
  if (mode === 'record') {
    const recorder = recordTraffic({ fetch, secrets });
    function finish() {
      const [entries, settings] = [recorder.entries(), settingsUsed(providers, given, recorder.sent())];
      return test === undefined ? writeHar(file, entries, settings) : addToFile(file, test, entries, settings);
    }
    return { ...recorder, settings: given, secrets, missing, finish };
  }

  const { entries, creator, _settings } = await readHarLog(file);
  const settings = settingsToReplay(providers, given, _settings);
  // Releases that stored no settings left out the requests that got no reply, too.
  const mayHaveBeenDown = (url: string) =>
    creator?.name === 'stream-dowser' && !_settings && !entries.some(({ request }) => sameOrigin(request.url, url));
  const replayed = replayEntries(entries, file, {
    secrets: secretsIn(providers, settings),
    ignoreParams,
    isOwn: (entry) => !test || isOfTest(entry, test),
    onMissing: (url, message) => mayHaveBeenDown(url) || missing.includes(message) || missing.push(message),
  });
  async function finish() {
    if (missing.length) throw new ScrapeError('site-failed', missing.join('\n'));
  }
  return { ...recordTraffic({ fetch: replayed, secrets }), settings, secrets, missing, finish };
}
