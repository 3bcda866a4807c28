import type { EmbedOptions, Provider, SourcererOptions } from '../../model/provider.ts';
import { makeEmbed, makeSourcerer } from '../../toolkit/define.ts';
import { isRecord } from '../../util/values.ts';

function toProvider(value: Record<string, unknown>): Provider {
  const { id, name, rank } = value;
  if (typeof id !== 'string' || !id) throw new Error('it exports a provider with no id');
  if (typeof name !== 'string') throw new Error(`"${id}" has no name`);
  if (!Number.isFinite(rank)) throw new Error(`"${id}" has no rank`);
  return 'scrape' in value
    ? makeEmbed(value as EmbedOptions)
    : makeSourcerer({ flags: [], ...value } as unknown as SourcererOptions);
}

/** The providers among a module's exports, each of which may be one provider or a list. */
export function providersIn(module: Record<string, unknown>): Provider[] {
  const looksLikeOne = (value: unknown): value is Record<string, unknown> =>
    isRecord(value) &&
    (value.type === 'source' || ['scrape', 'scrapeMovie', 'scrapeShow', 'catalog'].some((key) => key in value));
  // A CommonJS module's exports arrive under `default`.
  const exported = [...Object.values(module), ...(isRecord(module.default) ? Object.values(module.default) : [])];
  return [...new Set(exported.flat())].filter(looksLikeOne).map(toProvider);
}
