import { expect, it } from 'vitest';
import { isoSeconds, secondsOf } from '../../src/formats/durations.ts';

it.each([
  ['PT1H2M3.5S', 3723.5],
  ['P0Y0M0DT0H9M40S', 580],
  ['P1DT1S', 86_401],
  ['pt1,5m', 90],
])('reads %s alike in a manifest and on a page', (text, seconds) => {
  expect([isoSeconds(text), secondsOf(text)]).toEqual([seconds, seconds]);
});

it('tells a start at zero from a text that is no duration', () => {
  expect(['PT0S', 'PT1.2.3S', '90', undefined].map(isoSeconds)).toEqual([0, undefined, undefined, undefined]);
});
