import { aessiv } from '@noble/ciphers/aes.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Siv } from '../../../src/proxy/node/siv.ts';

const padded = (text) => Buffer.from(text + ' '.repeat(text ? (16 - (Buffer.byteLength(text) % 16)) % 16 : 16));

test('any batch agrees with an independent AES-SIV, opens again, and does not open once changed', () => {
  const texts = fc
    .constantFrom('grapheme-ascii', 'binary')
    .chain((unit) => fc.string({ unit, maxLength: 90, size: 'max' }))
    .map((text) => text.trimEnd());
  const property = fc.property(
    fc.uint8Array({ minLength: 64, maxLength: 64 }),
    texts,
    fc.array(texts),
    fc.nat(),
    (key, associated, batch, bit) => {
      const siv = new Siv(Buffer.from(key));
      const context = siv.context(associated);
      for (const [at, sealed] of siv.seal(context, batch).entries()) {
        const bytes = Buffer.from(aessiv(key, padded(associated)).encrypt(padded(batch[at])));
        expect([sealed, siv.open(context, sealed)]).toEqual([bytes.toString('base64url'), batch[at]]);
        bytes[(bit >> 3) % bytes.length] ^= 1 << (bit % 8);
        expect([
          siv.open(context, bytes.toString('base64url')),
          siv.open(siv.context(`${associated}x`), sealed),
        ]).toEqual([undefined, undefined]);
      }
    },
  );
  fc.assert(property, { seed: 1931, numRuns: 300 });
});
