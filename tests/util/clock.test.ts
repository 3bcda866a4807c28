import { afterEach, expect, test, vi } from 'vitest';
import { makeMemoryStore } from '../../src/engine/open-memory.ts';
import { makeTurns } from '../../src/fetchers/rate-limit.ts';
import { ageOf } from '../../src/util/clock.ts';

const hourMs = 3_600_000;
afterEach(() => vi.useRealTimers());

test('a rate limit frees its turn on time after the clock is put back', () => {
  vi.useFakeTimers();
  const [takeTurn, limit] = [makeTurns(), { requests: 1, perMs: 1000 }];
  takeTurn('site', limit);
  vi.setSystemTime(Date.now() - hourMs);
  expect(takeTurn('site', limit)).toBe(1000);
  vi.advanceTimersByTime(1000);
  expect(takeTurn('site', limit)).toBe(0);
});

test.each([
  ['the clock is put back', -hourMs, 1000],
  ['the computer has slept', hourMs, 0],
])('a cached value expires when %s', async (_, jumpMs, passedMs) => {
  vi.useFakeTimers();
  const store = makeMemoryStore();
  await store.set('key', 'value', 1000);
  vi.setSystemTime(Date.now() + jumpMs);
  vi.advanceTimersByTime(passedMs);
  expect(await store.get('key')).toBeUndefined();
});

test('a stored time from the future counts as old, unless clocks that differ a little explain it', () => {
  expect(ageOf(Date.now() + hourMs)).toBe(Number.POSITIVE_INFINITY);
  expect(ageOf(Date.now() + 1000)).toBe(0);
});
