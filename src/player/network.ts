import { sleep, withDeadline } from '../util/signals.ts';

/**
 * Tells whether the network is gone. `navigator.onLine` alone does not say: it is false for good on a machine that has
 * only loopback, where a local server works well. So it counts if it has been true, or if the page's server is gone too.
 */
export class Network {
  #wasOnline = navigator.onLine;

  async isGone(signal: AbortSignal): Promise<boolean> {
    this.#wasOnline ||= navigator.onLine;
    if (this.#wasOnline) return !navigator.onLine;
    const ask = (own: AbortSignal) => fetch(location.href, { method: 'HEAD', cache: 'no-store', signal: own });
    return withDeadline({ signal, ms: 3000, what: 'the page' }, ask).then(
      () => false,
      () => true,
    );
  }

  async untilBack(signal: AbortSignal): Promise<void> {
    do await sleep(500, signal).catch(() => {});
    while (!signal.aborted && (await this.isGone(signal)));
  }
}
