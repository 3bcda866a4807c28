import { InputError } from '../model/errors.ts';
import type { Fetcher } from '../model/fetcher.ts';
import type { Targets } from '../model/flags.ts';
import type { Embed, Sourcerer } from '../model/provider.ts';
import type { SettingValue } from '../model/settings.ts';
import { makeControls, type ProviderControls } from './controls.ts';
import { type EngineOptions, findProvider, makeEngine } from './engine.ts';
import type { MemoryOptions } from './open-memory.ts';

export type ProviderBuilder = {
  setTarget(target: Targets): ProviderBuilder;
  setFetcher(fetcher: Fetcher): ProviderBuilder;
  setProxiedFetcher(fetcher: Fetcher): ProviderBuilder;
  setStreamProxy(url: string): ProviderBuilder;
  /** What the player can decode, as `Features.decodes` names it. */
  setDecodes(decodes: string[]): ProviderBuilder;
  /** Values for one provider's settings. */
  setSettings(id: string, values: Record<string, SettingValue | undefined>): ProviderBuilder;
  /** A source, or the id of a built-in one. */
  addSource(source: Sourcerer | string): ProviderBuilder;
  /** An embed, or the id of a built-in one. */
  addEmbed(embed: Embed | string): ProviderBuilder;
  addBuiltinProviders(): ProviderBuilder;
  enableConsistentIpForRequests(): ProviderBuilder;
  enableAdultProviders(): ProviderBuilder;
  /** Cache results, join equal runs, and learn which sources to ask first. */
  enableMemory(options?: MemoryOptions): ProviderBuilder;
  build(): Required<ProviderControls>;
};

export function makeBuilder(builtin: { sources: Sourcerer[]; embeds: Embed[] }): ProviderBuilder {
  const options: Partial<EngineOptions> = {};
  const sources: Sourcerer[] = [];
  const embeds: Embed[] = [];

  const chained =
    <Args extends unknown[]>(change: (...args: Args) => unknown) =>
    (...args: Args) => {
      change(...args);
      return builder;
    };
  const set = (change: Partial<EngineOptions>) => Object.assign(options, change);

  const builder: ProviderBuilder = {
    setTarget: chained((target) => set({ target })),
    setFetcher: chained((fetcher) => set({ fetcher })),
    setProxiedFetcher: chained((proxiedFetcher) => set({ proxiedFetcher })),
    setStreamProxy: chained((streamProxy) => set({ streamProxy })),
    setDecodes: chained((decodes) => set({ decodes })),
    setSettings: chained((id, values) =>
      set({ settings: { ...options.settings, [id]: { ...options.settings?.[id], ...values } } }),
    ),
    addSource: chained((source) =>
      sources.push(typeof source === 'string' ? findProvider(builtin.sources, source, 'Source') : source),
    ),
    addEmbed: chained((embed) =>
      embeds.push(typeof embed === 'string' ? findProvider(builtin.embeds, embed, 'Embed') : embed),
    ),
    addBuiltinProviders: chained(() => {
      sources.push(...builtin.sources);
      embeds.push(...builtin.embeds);
    }),
    enableConsistentIpForRequests: chained(() => set({ consistentIpForRequests: true })),
    enableAdultProviders: chained(() => set({ adult: true })),
    enableMemory: chained((memory) => set({ memory: memory ?? true })),
    build() {
      const { target, fetcher } = options;
      if (!target) throw new InputError('Target not set');
      if (!fetcher) throw new InputError('Fetcher not set');
      return makeControls(makeEngine({ ...options, target, fetcher, sources, embeds }));
    },
  };
  return builder;
}
