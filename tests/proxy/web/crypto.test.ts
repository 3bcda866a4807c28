import fc from 'fast-check';
import { expect, test } from 'vitest';
import { makeSealer as makeNodeSealer } from '../../../src/proxy/node/crypto.ts';
import { makeSealer } from '../../../src/proxy/web/crypto.ts';

test('both transports seal any link alike, and neither opens another spelling of it', async () => {
  const text = fc.string({ unit: 'binary', maxLength: 60 });
  const property = fc.asyncProperty(text, text, fc.constantFrom('A', '=', ' ', '%'), async (secret, name, extra) => {
    const grant = { headers: { name }, home: 'https://cdn.example', expiresAt: 9e12 };
    const target = { url: `https://cdn.example/${name}`, kind: 'file' };
    const [web, node] = [await makeSealer(secret), makeNodeSealer(secret)];
    const link = node.sealLink(grant, target);
    expect([web.sealLink(grant, target), web.digest(name)]).toEqual([link, node.digest(name)]);
    expect(web.open(link).target).toEqual(target);
    for (const sealer of [web, node]) expect(() => sealer.open(link + extra)).toThrow('not made by this server');
  });
  await fc.assert(property, { seed: 1931, numRuns: 40 });
});
