import { dirname, join, relative } from 'node:path';
import type { VerifyDepth } from '../../engine/index.ts';
import type { Suite } from '../../testing/observe.ts';
import { testEngineOptions } from '../../testing/run-test.ts';
import { underTest } from '../../testing/wrap-provider.ts';
import type { Session } from '../session.ts';
import type { BrowserOptions } from './run-in-browser.ts';

export interface SuiteOptions extends BrowserOptions {
  verify?: VerifyDepth;
  ignoreParam?: string[];
  browser?: boolean;
}

export const fileOf = (session: Session, id: string): string | undefined =>
  session.extensions.loaded.find(({ provider }) => provider.id === id)?.file;

/** The recording of a provider's examples stands beside its code. */
export const recordingOf = (session: Session, id: string): string =>
  relative('.', join(dirname(fileOf(session, id) ?? 'providers/built-in'), `${encodeURIComponent(id)}.har`));

export function suiteFor(session: Session, id: string, tests: Suite['tests'], options: SuiteOptions = {}): Suite {
  const { proxy, verify, header, browser } = options;
  const providers = underTest(session.providers, id, header);
  // Away from the browser and its proxy, the same requests are a native app's.
  const target = browser ? undefined : options.target;
  return {
    name: id,
    tests,
    providers,
    verify,
    settings: session.settings,
    fetch: session.fetch,
    ignoreParams: options.ignoreParam,
    engineOver: ({ fetch, settings }) =>
      session.engine({ providers, target, proxy, fetch, settings, ...testEngineOptions }),
    runElsewhere: browser
      ? async (run) => (await import('./run-in-browser.ts')).runInBrowser(session, id, options, run)
      : undefined,
  };
}
