/** Milliseconds for measuring an interval within one process. Unlike `Date.now()`, it does not move when the clock is set. */
export const monotonicNow = (): number => performance.now();

/**
 * Returns a function that tells whether `ms` have passed, for things that expire in the outside world, such as a token.
 * Either clock ends the wait: the monotonic one stands still while a computer sleeps, and the other may be put back.
 */
export function expiresAfter(ms: number): () => boolean {
  const [monotonicEnd, wallEnd] = [monotonicNow() + ms, Date.now() + ms];
  return () => monotonicNow() >= monotonicEnd || Date.now() >= wallEnd;
}

/** How far the clocks of machines that share a store may differ. */
const maxSkewMs = 5000;

/** The age of a stored `Date.now()`. One from the future was taken before the clock was put back, so it may be any age. */
export function ageOf(timestamp: number): number {
  const age = Date.now() - timestamp;
  return age < -maxSkewMs ? Number.POSITIVE_INFINITY : Math.max(0, age);
}
