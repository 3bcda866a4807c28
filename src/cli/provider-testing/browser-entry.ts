import { type DemoUrls, demoProviders } from '../../demo/providers.ts';
import type { GivenSettings } from '../../engine/index.ts';
import { makeInstance, providersIn } from '../../host/config/providers.ts';
import type { ServerInstance } from '../../host/config/schema.ts';
import { messageOf } from '../../model/errors.ts';
import type { FetchLike } from '../../model/fetcher.ts';
import type { Targets } from '../../model/flags.ts';
import { gatherAllEmbeds, gatherAllSources } from '../../providers/all.ts';
import {
  type ProviderTest,
  runProviderTest,
  type TestHost,
  type TestOptions,
  testEngineOptions,
} from '../../testing/run-test.ts';
import { underTest } from '../../testing/wrap-provider.ts';
import { pageObserverKey } from '../../toolkit/html.ts';
import { engineFor } from '../engine.ts';

export interface BrowserTestPlan {
  id: string;
  tests: ProviderTest[];
  options: TestOptions;
  headers?: Record<string, string>;
  engine: { proxy: string; target: Targets; settings: GivenSettings };
  /** The server in the command. Under `directPath` it passes on the requests that are not for it. */
  network: string;
  directPath: string;
  instances: ServerInstance[];
  demoUrls?: DemoUrls;
}

function fetchThrough({ network, directPath }: BrowserTestPlan): FetchLike {
  const prefix = network + directPath;
  return async (url, ops) => {
    if (url.startsWith(`${network}/`) || !url.startsWith('http')) return fetch(url, ops);
    const reply = await fetch(prefix + encodeURIComponent(url), ops);
    return Object.defineProperty(reply, 'url', { value: decodeURIComponent(reply.url.slice(prefix.length)) });
  };
}

/** The part of `dowser test --browser` that runs in the page. It reports back over HTTP, in order. */
export async function runInPage(extensions: Array<() => Promise<Record<string, unknown>>>): Promise<void> {
  let sent: Promise<unknown> = Promise.resolve();
  const report = (message: object) => {
    sent = sent.then(() => fetch('report', { method: 'POST', body: JSON.stringify(message) }));
  };
  const host: TestHost = {
    onTrace: (trace) => report({ trace }),
    observing(observer, work) {
      Reflect.set(globalThis, pageObserverKey, observer);
      return work();
    },
  };
  try {
    const plan: BrowserTestPlan = await (await fetch('plan')).json();
    const loaded = (await Promise.all(extensions.map((load) => load()))).flatMap(providersIn);
    const known = plan.demoUrls
      ? demoProviders(plan.demoUrls)
      : [...plan.instances.map(makeInstance), ...gatherAllSources(), ...gatherAllEmbeds(), ...loaded];
    const providers = underTest(known, plan.id, plan.headers);
    const engine = engineFor(providers, { ...plan.engine, ...testEngineOptions, fetch: fetchThrough(plan) });
    for (const test of plan.tests) report({ result: await runProviderTest(engine, test, plan.options, host) });
  } catch (error) {
    report({ crash: messageOf(error) });
  }
}
