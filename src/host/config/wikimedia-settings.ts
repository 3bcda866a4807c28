import { type GivenSettings, settingsIdOf } from '../../engine/index.ts';
import type { MetadataOptions } from '../../metadata/index.ts';
import type { Provider } from '../../model/provider.ts';
import { compact } from '../../util/values.ts';

/** Gives metadata's contact and Wikidata address to each provider that asks Wikimedia, unless it has its own. */
export function withWikimedia(
  settings: GivenSettings,
  providers: Provider[],
  { contact, wikidataUrl }: Pick<MetadataOptions, 'contact' | 'wikidataUrl'> = {},
): GivenSettings {
  const shared = compact({ contact, wikidataUrl });
  if (!Object.keys(shared).length) return settings;
  const ids = providers.filter((provider) => provider.settings?.wikidataUrl).map(settingsIdOf);
  return { ...settings, ...Object.fromEntries(ids.map((id) => [id, { ...shared, ...compact(settings[id] ?? {}) }])) };
}
