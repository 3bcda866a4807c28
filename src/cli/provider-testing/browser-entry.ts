import { type DemoUrls, demoProviders } from '../../demo/providers.ts';
import type { GivenSettings } from '../../engine/index.ts';
import { makeInstance, providersIn } from '../../host/config/providers.ts';
import type { ServerInstance } from '../../host/config/schema.ts';
import { messageOf } from '../../model/errors.ts';
import type { Targets } from '../../model/flags.ts';
import { gatherAllEmbeds, gatherAllSources } from '../../providers/all.ts';
import { engineFor } from '../engine.ts';
import { type ProviderTest, runProviderTest, withEnabled } from './run-test.ts';

export interface BrowserTestPlan {
  providerTest: ProviderTest;
  proxy: string;
  target: Targets;
  settings: GivenSettings;
  instances: ServerInstance[];
  demoUrls?: DemoUrls;
}

/** The part of `dowser test --browser` that runs in the page. It reports back over HTTP, in order. */
export async function runInPage(extensions: Array<() => Promise<Record<string, unknown>>>): Promise<void> {
  let sent: Promise<unknown> = Promise.resolve();
  const report = (message: object) => {
    sent = sent.then(() => fetch('report', { method: 'POST', body: JSON.stringify(message) }));
  };
  try {
    const { providerTest, instances, demoUrls, ...options }: BrowserTestPlan = await (await fetch('plan')).json();
    const loaded = (await Promise.all(extensions.map((load) => load()))).flatMap(providersIn);
    const known = demoUrls
      ? demoProviders(demoUrls)
      : [...instances.map(makeInstance), ...gatherAllSources(), ...gatherAllEmbeds(), ...loaded];
    const engine = engineFor(withEnabled(known, providerTest.id), {
      ...options,
      adult: true,
      fetch: (url, ops) => fetch(url, ops),
    });
    report({ result: await runProviderTest(engine, providerTest, (trace) => report({ trace })) });
  } catch (error) {
    report({ crash: messageOf(error) });
  }
}
