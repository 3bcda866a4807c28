import { type HlsBasedStream, headersOf, type SessionControl } from '../model/stream.ts';
import { withNewSession } from '../util/session-ids.ts';
import { onAbort } from '../util/signals.ts';

/**
 * Starts a media server's transcode, and ends it when `signal` is aborted or the page is closed.
 * It gets a session of its own, since a stream may be attached anew before its last attachment is closed.
 */
export async function startTranscode(given: HlsBasedStream, signal: AbortSignal): Promise<HlsBasedStream> {
  const stream = withNewSession(given, given.session);
  const { start, stop, stopMethod } = stream.sessionControl as SessionControl;
  const send = (url: string, init: RequestInit) => fetch(url, { ...init, headers: headersOf(stream) }).catch(() => {});
  const end = () => void send(stop, { method: stopMethod, keepalive: true });
  onAbort(signal, end);
  globalThis.addEventListener?.('pagehide', ({ persisted }) => persisted || end(), { signal });
  if (start) await send(start, { signal });
  signal.throwIfAborted();
  return stream;
}
