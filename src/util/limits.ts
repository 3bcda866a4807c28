/** A check against a table of limits. It throws what `refuse` makes of a phrase such as "more than 500 periods". */
export function makeLimitCheck<What extends string>(limits: Record<What, number>, refuse: (excess: string) => Error) {
  return (what: What, count: number): void => {
    if (count > limits[what]) throw refuse(`more than ${limits[what]} ${what}`);
  };
}

/** Does `work` for each item, on at most `size` at a time. After a failure no more are started, and the call rejects. */
export async function inPool<T>(items: readonly T[], size: number, work: (item: T) => Promise<unknown>): Promise<void> {
  let next = 0;
  async function worker() {
    while (next < items.length) await work(items[next++] as T);
  }
  await Promise.all(Array.from({ length: size }, worker)).finally(() => {
    next = items.length;
  });
}
