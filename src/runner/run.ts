import { nanoid } from 'nanoid/non-secure';
import type { RateLimiter } from '../fetchers/rate-limit.ts';
import type { Trace, TraceBody } from '../model/events.ts';
import type { Embed, Provider } from '../model/provider.ts';
import type { SettingValues } from '../model/settings.ts';
import type { ProviderStore } from '../model/store.ts';
import type { Redact } from '../util/secrets.ts';
import type { SharedLoader } from '../util/shared-loader.ts';
import { onDemand } from '../util/shared-loader.ts';
import { mapTexts } from '../util/values.ts';
import type { Delivery } from '../verify/deliver.ts';
import type { Rules } from './options.ts';

/** What the engine gives to each of its runs. */
export interface Setup extends Delivery {
  /** By rank, then in the order of registration. */
  embeds: Embed[];
  settingsOf(provider: Provider): SettingValues;
  redact: Redact;
  /** The cookies and tokens that sites have lately handed out, which `redact` masks too. */
  liveSecrets: Set<string>;
  limiter: RateLimiter;
  shared: SharedLoader;
  adult: boolean;
  memory?: { storeFor(providerId: string): ProviderStore };
}

export type Fetchers = Pick<Setup, 'fetcher' | 'proxiedFetcher'>;

/** One call of a method such as `runAll`. */
export interface Run {
  setup: Setup;
  rules: Rules;
  /** The length of the work that is asked for, when the request gives it. */
  expectedSeconds?: number;
  trace(id: string, body: TraceBody): void;
}

// A run needs these only once a site has answered. They are a large part of a bundle, so they load beside the first request.
export const loadValidation = /* @__PURE__ */ onDemand(() => import('./validation/index.ts'));
export const loadVerifier = /* @__PURE__ */ onDemand(() => import('../verify/deliver.ts'));

export function startRun(given: Setup, rules: Rules, onTrace?: (trace: Trace) => void): Run {
  void loadValidation();
  void loadVerifier();
  const { decodes } = rules;
  const setup = decodes ? { ...given, features: { ...given.features, decodes } } : given;
  if (!onTrace) return { setup, rules, trace() {} };
  const runId = nanoid(12);
  const began = performance.now();
  return {
    setup,
    rules,
    trace(id, body) {
      const trace = { ...body, runId, id, at: Math.round(performance.now() - began) };
      onTrace(mapTexts(trace, (text, key) => (/^(url|finalUrl|message)$/.test(key) ? setup.redact(text) : text)));
    },
  };
}
