import { expect, test } from 'vitest';
import { answerRange, contentRangeOf } from '../../src/formats/ranges.ts';

const unknown = Number.NaN;

test.each([
  [206, 'bytes 10-19/100', '10', [10, 19, 100, true]],
  [200, 'bytes 10-19/100', '10', [10, 19, 100, true]],
  [200, 'Bytes=10-19/100', undefined, [10, 19, 100, true]],
  [206, '10 - 19 / 100', undefined, [10, 19, 100, true]],
  [206, 'bytes 10-19/*', '10', [10, 19, unknown, true]],
  [206, 'bytes 10-100/100', '90', [10, 99, 100, true]],
  [200, 'bytes 0-99/100', '100', [0, 99, 100, true]],
  [200, 'bytes 10-19/100', '100', [0, 99, 100, false]],
  [200, 'bytes */100', '100', [0, 99, 100, false]],
  [200, undefined, undefined, [0, unknown, unknown, false]],
  [206, undefined, '10', [unknown, unknown, unknown, true]],
  [206, 'bytes 19-10/100', '10', [unknown, unknown, 100, true]],
])('a %i with Content-Range %s and Content-Length %s holds %j', (status, range, length, expected) => {
  expect(Object.values(contentRangeOf(status, range, length))).toEqual(expected);
});

test.each([
  ['bytes=10-19', 206, 'bytes 10-19/100', '10'],
  ['bytes=90-500', 206, 'bytes 90-99/100', '10'],
  ['bytes=90-', 206, 'bytes 90-99/100', '10'],
  ['bytes=-500', 206, 'bytes 0-99/100', '100'],
  ['bytes=-0', 416, 'bytes */100', '0'],
  ['bytes=200-', 416, 'bytes */100', '0'],
  ['bytes=19-10', 200, undefined, '100'],
  ['bytes=0-1,5-6', 200, undefined, '100'],
  ['bytes=-', 200, undefined, '100'],
])('a request for %s of 100 bytes is answered with %i', (range, ...expected) => {
  const { status, headers } = answerRange(range, 100);
  expect([status, headers['content-range'], headers['content-length']]).toEqual(expected);
});
