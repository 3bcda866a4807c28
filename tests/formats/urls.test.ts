import { expect, test } from 'vitest';
import { expiryOf } from '../../src/formats/urls.ts';

test('a signed URL tells when it expires', () => {
  const urls = [
    '?Expires=1900000000',
    '?hdnts=st=1~exp=1900000000~a',
    '?X-Amz-Date=20300317T174540Z&X-Amz-Expires=60',
    '?id=1900000000',
  ];
  expect(urls.map(expiryOf)).toEqual([1.9e12, 1.9e12, 1.9e12, undefined]);
});
