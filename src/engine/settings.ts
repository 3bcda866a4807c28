import { hostAndPort, httpUrl } from '../formats/urls.ts';
import { InputError } from '../model/errors.ts';
import type { Provider } from '../model/provider.ts';
import type { Setting, SettingValue, SettingValues } from '../model/settings.ts';
import { secretPartsOf, secretsInLogin, secretsInUserInfo } from '../util/find-secrets.ts';
import { suggest } from '../util/spelling.ts';
import { compact, listOf } from '../util/values.ts';

/** Values by provider id, then by setting name. */
export type GivenSettings = Record<string, Record<string, SettingValue | undefined>>;

const expected: Record<Setting['type'], [fits: (value: unknown) => boolean, description: string]> = {
  string: [(value) => typeof value === 'string', 'text'],
  url: [(value) => Boolean(httpUrl(value)), 'an http(s) URL'],
  number: [(value) => Number.isFinite(value), 'a number'],
  boolean: [(value) => typeof value === 'boolean', 'true or false'],
  urls: [(value) => Array.isArray(value) && value.every((url) => httpUrl(url)), 'a list of http(s) URLs'],
};

export const settingsIdOf = (provider: Provider): string => provider.settingsId ?? provider.id;

/** Refuses values for a provider or a setting that does not exist. */
export function checkSettingNames(providers: Provider[], given: GivenSettings): void {
  for (const [id, values] of Object.entries(given)) {
    const owners = providers.filter((provider) => settingsIdOf(provider) === id);
    if (!owners.length) {
      const ids = providers.filter((provider) => provider.settings).map(settingsIdOf);
      throw new InputError(`Settings were given for "${id}", which takes none. ${suggest(id, [...new Set(ids)])}`);
    }
    const names = [...new Set(owners.flatMap((owner) => Object.keys(owner.settings ?? {})))];
    const unknown = Object.keys(values).find((name) => !names.includes(name));
    if (unknown) throw new InputError(`"${id}" has no setting "${unknown}". ${suggest(unknown, names)}`);
  }
}

export function resolveSettings(provider: Provider, given: GivenSettings): SettingValues {
  const values = Object.entries(provider.settings ?? {}).map(([name, setting]) => {
    const value = given[settingsIdOf(provider)]?.[name] ?? setting.default;
    if (value === undefined || value === '') return [name, undefined];
    const [fits, description] = expected[setting.type];
    if (!fits(value)) throw new InputError(`The setting "${name}" of "${provider.id}" must be ${description}`);
    return [name, value];
  });
  return Object.fromEntries(values);
}

const urlsIn = (provider: Provider, values: SettingValues): URL[] =>
  Object.entries(provider.settings ?? {})
    .filter(([, { type }]) => type === 'url' || type === 'urls')
    .flatMap(([name]) => listOf(values[name]).map((url) => new URL(String(url))));

/** Every value that must never be shown, in each form in which it travels. */
export function secretsOf(provider: Provider, values: SettingValues, sparingWords = false): string[] {
  const declared = Object.keys(values).flatMap((name) =>
    provider.settings?.[name]?.secret ? listOf(values[name]) : [],
  );
  const logins = [
    ...urlsIn(provider, values).flatMap(secretsInUserInfo),
    ...secretsInLogin(String(values.username ?? ''), String(values.password || '')),
  ];
  const parts = declared.flatMap((value) =>
    httpUrl(value) ? secretPartsOf(new URL(String(value)), sparingWords) : [],
  );
  return [...declared.map(String), ...parts, ...logins];
}

/** The declared hosts, and `host:port` for each URL setting that they do not cover. */
export function hostsOf(provider: Provider, values: SettingValues): string[] {
  const declared = provider.hosts ?? [];
  const configured = urlsIn(provider, values).filter((url) => url.port || !declared.includes(url.hostname));
  return [...new Set([...declared, ...configured.map(hostAndPort)])];
}

/** Gives metadata's contact and Wikidata address to each provider that asks Wikimedia, unless it has its own. */
export function withWikimedia(
  settings: GivenSettings,
  providers: Provider[],
  { contact, wikidataUrl }: { contact?: string; wikidataUrl?: string } = {},
): GivenSettings {
  const shared = compact({ contact, wikidataUrl });
  if (!Object.keys(shared).length) return settings;
  const ids = providers.filter((provider) => provider.settings?.wikidataUrl).map(settingsIdOf);
  return { ...settings, ...Object.fromEntries(ids.map((id) => [id, { ...shared, ...compact(settings[id] ?? {}) }])) };
}
