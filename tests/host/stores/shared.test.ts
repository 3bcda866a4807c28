import { afterEach, expect, test, vi } from 'vitest';
import { makeLocalStore } from '../../../src/host/stores/shared.ts';

afterEach(() => vi.useRealTimers());

test('a counter in memory starts again when its time is up, though an older one lives longer', async () => {
  vi.useFakeTimers();
  const { count } = makeLocalStore();
  expect([await count('hour', 3_600_000), await count('second', 1000), await count('second', 1000)]).toEqual([1, 1, 2]);
  vi.advanceTimersByTime(1000);
  expect([await count('second', 1000), await count('hour', 3_600_000)]).toEqual([1, 2]);
});
