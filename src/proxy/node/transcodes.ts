// Starts and ends the transcodes that sealed links lead to, since only the proxy sees a viewer come and go.
import { after, withDeadline } from '../../util/signals.ts';
import { discardingWriter } from '../body-writers.ts';
import { upstreamError } from '../errors.ts';
import type { Address, Grant } from '../grant.ts';
import { Relay } from '../relay.ts';
import { Upstream, type UpstreamContext } from '../upstream.ts';

interface Transcode {
  started: Promise<void>;
  /** Requests that are being relayed. */
  requests: number;
  cancelTimer?(): void;
  stop(): Promise<void>;
}

/** Jellyfin waits as long before it ends a transcode by itself. */
const maxIdleMs = 60_000;
const stopTimeoutMs = 3000;

/** A failure is ignored: after a start, the viewer's own request reports it, and after a stop nothing is left to do. */
function send(grant: Grant, url: string, method: string, context: UpstreamContext): Promise<void> {
  return new Promise((resolve) => {
    const done = () => resolve();
    const listener = { receive: () => ({ ...discardingWriter, end: done }), fail: done };
    new Upstream({ grant, target: { url, kind: 'file' } }, { method }, context, listener);
  });
}

export class Transcodes {
  readonly #running = new Map<string, Transcode>();
  readonly #stopping = new Map<string, Promise<unknown>>();

  /** Relays a request once its transcode has been started. `undefined` for a link that leads to none. */
  relay(...args: ConstructorParameters<typeof Relay>): Pick<Relay, 'stop'> | undefined {
    const [request, viewer, context, fail] = args;
    if (!request.grant.transcode) return undefined;
    const { started, release } = this.#hold(request, request.grant.transcode, context);
    let running: Pick<Relay, 'stop'> | undefined = viewer;
    started
      .then(() => {
        if (running) running = new Relay(...args);
      })
      .catch((error) => fail(upstreamError(error)));
    return {
      stop() {
        running?.stop();
        running = undefined;
        release();
      },
    };
  }

  /** Keeps a link's transcode running until `release` is called. One that was ended, as in a pause, is started again. */
  #hold({ grant, target }: Address, control: NonNullable<Grant['transcode']>, context: UpstreamContext) {
    const { start, playlist, stop, stopMethod = 'GET' } = control;
    const begin = async () => {
      await this.#stopping.get(stop);
      if (!start) return;
      await send(grant, start, 'GET', context);
      if (!target.isEntry) await send(grant, playlist, 'GET', context);
    };
    const transcode = this.#running.get(stop) ?? {
      started: begin(),
      requests: 0,
      stop: () => send(grant, stop, stopMethod, context),
    };
    this.#running.set(stop, transcode);
    transcode.requests++;
    transcode.cancelTimer?.();
    const release = () => {
      if (--transcode.requests || this.#running.get(stop) !== transcode) return;
      transcode.cancelTimer = after(Math.min(maxIdleMs, context.limits.viewerIdleMs), () => this.#end(stop, transcode));
    };
    return { started: transcode.started, release };
  }

  #end(key: string, transcode: Transcode): void {
    this.#running.delete(key);
    transcode.cancelTimer?.();
    const stopped = withDeadline({ ms: stopTimeoutMs, what: 'ending a transcode' }, transcode.stop);
    const forget = () => this.#stopping.delete(key);
    this.#stopping.set(key, stopped.then(forget, forget));
  }

  async endAll(): Promise<void> {
    for (const [key, transcode] of this.#running) this.#end(key, transcode);
    await Promise.all(this.#stopping.values());
  }
}
