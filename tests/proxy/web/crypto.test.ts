import fc from 'fast-check';
import { expect, test } from 'vitest';
import { makeSealer as makeNodeSealer } from '../../../src/proxy/node/crypto.ts';
import { makeSealer } from '../../../src/proxy/web/crypto.ts';

test('both transports seal any link alike, and neither opens a changed one', async () => {
  const text = fc.string({ unit: 'binary', maxLength: 60 });
  const property = fc.asyncProperty(
    text,
    text,
    fc.constantFrom('A', '=', ' ', '%'),
    fc.nat(),
    async (secret, name, extra, place) => {
      const grant = { headers: { name }, home: 'https://cdn.example', expiresAt: 9e12 };
      const target = { url: `https://cdn.example/${name}`, kind: 'file' };
      const [web, node] = [await makeSealer(secret), makeNodeSealer(secret)];
      const link = node.sealLink(grant, target);
      expect([web.sealLink(grant, target), web.digest(name)]).toEqual([link, node.digest(name)]);
      expect(web.open(link).target).toEqual(target);
      const at = place % link.length;
      const changed = `${link.slice(0, at)}${link[at] === 'A' ? 'B' : 'A'}${link.slice(at + 1)}`;
      for (const sealer of [web, node])
        for (const forged of [link + extra, changed, link.slice(0, at)])
          expect(() => sealer.open(forged)).toThrow('not made by this server');
    },
  );
  await fc.assert(property, { seed: 1931, numRuns: 40 });
});
