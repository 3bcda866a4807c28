// The browser extension sets headers by one network rule, which each request replaces as it starts and removes as it
// ends. So a request that sets headers must have the extension to itself. Those that set none may go together.
import { after } from '../util/signals.ts';
import { asides } from './requests.ts';
import type { Fetcher } from './types.ts';

/** A request that never ends gives up its turn after this long. */
const longestTurnMs = 15_000;

/** A page has one extension however many engines it builds, and apps build one for each run. */
const queue = { alone: Promise.resolve(), all: Promise.resolve() };

export const takingTurns =
  (fetcher: Fetcher): Fetcher =>
  async (url, ops) => {
    const setsHeaders = Object.keys(ops.headers).length > 0;
    const turn = setsHeaders ? queue.all : queue.alone;
    let leave = () => {};
    const left = new Promise<void>((resolve) => {
      leave = resolve;
    });
    queue.all = queue.all.then(() => left);
    if (setsHeaders) queue.alone = queue.all;

    await turn;
    const clear = after(longestTurnMs, leave);
    try {
      const signal = asides.get(ops)?.engine?.signal;
      if (signal?.aborted) throw signal.reason;
      return await fetcher(url, ops);
    } finally {
      clear();
      leave();
    }
  };
