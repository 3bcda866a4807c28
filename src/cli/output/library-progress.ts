import type { ScrapeContext } from '../../model/context.ts';
import type { Provider } from '../../model/provider.ts';
import { monotonicNow } from '../../util/clock.ts';
import { safe } from './terminal.ts';

const out = process.stderr;
/** Where the line cannot be drawn over, a new one is printed this seldom. */
const logEveryMs = 10_000;

/** The libraries that are being read, each with what is said of it. */
const reading = new Map<object, string>();

/** The line for a terminal. It leaves the cursor at its start, so that the timeline can draw above it. */
export const libraryProgressLine = (): string =>
  reading.size ? `${[...reading.values()].join('; ').slice(0, (out.columns || 80) - 1)}\r` : '';

const redraw = () => out.isTTY && out.write(`\x1b[K${libraryProgressLine()}`);

function withProgress<C extends ScrapeContext, A extends unknown[], R>(
  name: string,
  operation: ((ctx: C, ...rest: A) => Promise<R>) | undefined,
): typeof operation {
  if (!operation) return undefined;
  return (ctx, ...rest) => {
    const began = monotonicNow();
    let logAt = 0;
    function progress(percentage: number) {
      const ms = monotonicNow() - began;
      const share = percentage ? `, ${percentage}% of the folders found so far` : '';
      reading.set(ctx, `Reading ${safe(name)}: ${Math.round(ms / 1000)} s${share}`);
      redraw();
      if (out.isTTY || ms < logAt) return;
      out.write(`${reading.get(ctx)}\n`);
      logAt = ms + logEveryMs;
    }
    return operation({ ...ctx, progress }, ...rest).finally(() => reading.delete(ctx) && redraw());
  };
}

/**
 * A scan ends with the command, so a library that timed out once would time out at every run. This waits for it
 * instead, with a progress line on stderr. Each of its requests still has a deadline.
 */
export function waitingForLibrary(provider: Provider): Provider {
  if (provider.type !== 'source' || !provider.catalog?.indexStatus) return provider;
  const { name, catalog } = provider;
  return {
    ...provider,
    timeoutMs: Number.POSITIVE_INFINITY,
    scrapeMovie: withProgress(name, provider.scrapeMovie),
    scrapeShow: withProgress(name, provider.scrapeShow),
    catalog: {
      ...catalog,
      popular: withProgress(name, catalog.popular),
      latest: withProgress(name, catalog.latest),
      search: withProgress(name, catalog.search),
      details: withProgress(name, catalog.details),
    },
  };
}
