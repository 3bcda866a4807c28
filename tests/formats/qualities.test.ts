import { expect, test } from 'vitest';
import { qualityOf } from '../../src/formats/qualities.ts';

test.each([
  [240, '360'],
  [576, '480'],
  ['720p60', '720'],
  ['1920x800', '1080'],
  ['Full HD', '1080'],
  ['4K', '4k'],
  ['auto', 'unknown'],
  ['1500 kbps', 'unknown'],
])('the quality of %s is %s', (label, quality) => expect(qualityOf(label)).toBe(quality));
