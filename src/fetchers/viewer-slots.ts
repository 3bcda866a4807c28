// Many live channels allow one viewer, and free that viewer's slot a moment after the connection has closed. A request
// that follows our own probe is then refused, though the channel is alive.
import { BoundedCache } from '../util/bounded-cache.ts';
import { monotonicNow } from '../util/clock.ts';

/** When a refused request is sent again, counted from our hang-up. */
const retryAtMs = [1200, 3000];
/** Timers may fire a little early. */
const slackMs = 20;

/** For the whole process, since the host sees its probes, its verifier and its proxy as one viewer. */
const hungUpAt = /* @__PURE__ */ new BoundedCache<string, number>(1000);

/** Whether a reply may be a live stream: a success that states no length. */
export const mayBeEndless = (status: number, contentLength: unknown): boolean => status === 200 && !contentLength;

/** Call it after leaving such a reply before its end. */
export const noteHangUp = (url: string): void => void hungUpAt.set(url, monotonicNow());

/** The pause before a request is repeated, or `undefined` unless this is a refusal just after our own success. */
export function slotDelayMs(url: string, status: number): number | undefined {
  // Hosts refuse with 401, 403, 409, 429, 458, 503, 509 and more. These few are about the address or the range.
  if (status < 401 || [404, 410, 416].includes(status)) return undefined;
  const elapsed = monotonicNow() - (hungUpAt.get(url) ?? Number.NEGATIVE_INFINITY);
  const next = retryAtMs.find((ms) => ms > elapsed + slackMs);
  return next && next - elapsed;
}
