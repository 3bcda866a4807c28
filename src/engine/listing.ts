import { catalogOperations } from '../model/catalog.ts';
import { type MetaOutput, missingSettings, type Provider, rateLimitsOf, type Sourcerer } from '../model/provider.ts';
import { compact } from '../util/values.ts';
import { supports } from './candidates.ts';
import type { Engine } from './engine.ts';
import { hostsOf } from './settings.ts';

export function describeProvider(engine: Engine, provider: Provider): MetaOutput {
  const { id, name, rank, version, language, adult } = provider;
  const source = engine.embeds.some((embed) => embed === provider) ? undefined : (provider as Sourcerer);
  const values = engine.settingsOf(provider);
  const hosts = hostsOf(provider, values);
  const declared = Object.entries(provider.settings ?? {});
  const secrets = declared.filter(([, setting]) => setting.secret);

  const settings = declared.map(([key, { default: _, ...setting }]) => {
    const set = values[key] !== undefined;
    const shown = set && !setting.secret && { value: JSON.parse(engine.redact(JSON.stringify(values[key]))) };
    return [key, { ...setting, set, ...shown }];
  });
  const credentials = {
    needed: secrets.some(([, setting]) => setting.required),
    set: !missingSettings(provider, values).length && secrets.some(([key]) => values[key] !== undefined),
  };

  return compact({
    type: source ? 'source' : 'embed',
    id,
    rank,
    name,
    mediaTypes: source && (['movie', 'show'] as const).filter((type) => supports(source, type)),
    version,
    language,
    adult,
    private: provider.private,
    hosts: hosts.length ? hosts : undefined,
    rateLimits: rateLimitsOf(provider, values),
    settings: settings.length ? Object.fromEntries(settings) : undefined,
    credentials: secrets.length ? credentials : undefined,
    hasHealthCheck: provider.healthCheck && true,
    catalog: source?.catalog && {
      operations: catalogOperations.filter((operation) => source.catalog?.[operation]),
      filters: source.catalog.filters ?? {},
    },
  });
}
