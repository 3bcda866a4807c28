import { describe, expect, test } from 'vitest';
import { stremioSource } from '../../src/index.ts';
import { createProxy } from '../../src/proxy/web/index.ts';
import { fileStream } from '../../src/toolkit/streams.ts';
import { embed, source } from '../support/engine.ts';
import { linksIn, raw, server } from '../support/server.ts';
import { freePort, mp4, oneSegment, redirect, site } from '../support/site.ts';

const stranger = { origin: 'https://stranger.test' };
const json = (value) => encodeURIComponent(JSON.stringify(value));

describe('a request that is relayed to a server with a private film', async () => {
  const library = await site({ '*': mp4 });
  const own = source('own', 1, async () => ({ stream: [fileStream(`${library.url}/a.mp4`)] }), {
    private: true,
    hosts: [library.host],
  });
  const port = await freePort();
  const api = `http://127.0.0.1:${port}/api/v1/streams?title=Paper+Lanterns`;
  const helper = await site({ '/hop': redirect(api), '/list.m3u8': oneSegment(api) });
  const allowHosts = [`127.0.0.1:${port}`, helper.host];
  const seen = [];
  const reader = embed('reader', 1, async (ctx) => void seen.push(await ctx.fetcher(ctx.url)), {
    claims: [/hop$/],
    generic: true,
  });
  const home = await server({ port, allowHosts, providers: [own, reader] });
  const replica = await server({ allowHosts, providers: [reader] });
  const web = await createProxy({ allowHosts, secret: 'a secret for tests' });

  const ask = (base) => async (path, headers?) =>
    (await raw(base + path, { headers: { ...stranger, ...headers } })).text;
  const askWeb = async (path, headers?) =>
    (await web.fetch(new Request(`http://localhost${path}`, { headers: { ...stranger, ...headers } }))).text();
  /** The server has answered, and has asked no private source. */
  const withoutLibrary = /"candidates":\[\]|No source/;

  test('would find it, were it made directly', async () => expect((await raw(api)).text).toContain('"sourceId":"own"'));

  describe.each([
    ['the server itself', ask(home.url)],
    ['another replica', ask(replica.url)],
    ['the web-standard proxy', askWeb],
  ])('by %s', (_, send) => {
    const forged = { origin: home.url, 'X-Dowser-Relayed': '', connection: 'x-dowser-relayed' };
    test.each([
      ['destination', `/?destination=${encodeURIComponent(api)}`, {}],
      [
        'destination, with forged headers',
        `/?destination=${encodeURIComponent(api)}`,
        { 'x-origin': home.url, 'x-dowser-relayed': '' },
      ],
      ['m3u8-proxy', `/m3u8-proxy?url=${encodeURIComponent(api)}&headers=${json(forged)}`, {}],
      ['the OMSS proxy', `/v1/proxy?data=${json({ url: api, headers: forged })}`, {}],
      ['a redirect', `/?destination=${helper.url}/hop`, {}],
    ])('does not find it through %s', async (_, path, headers) =>
      expect(await send(path, headers)).toMatch(withoutLibrary),
    );

    test('does not find it through a sealed link from a playlist', async () => {
      const [link] = linksIn(await send(`/m3u8-proxy?url=${helper.url}/list.m3u8`), 'http://localhost/');
      expect(await send(link.replace('http://localhost', ''))).toMatch(withoutLibrary);
    });
  });

  test('by an embed that resolves an address does not find it', async () => {
    await home.post('/api/v1/resolve', { url: `${helper.url}/hop` }, stranger);
    expect(JSON.stringify(seen)).toMatch(withoutLibrary);
  });

  test('by an add-on source finds it only with the key', async () => {
    const locked = await server({ providers: [own], apiKey: 'the-key-of-this-server' });
    async function sourcesThrough(url) {
      const { json } = await server({
        providers: [stremioSource({ id: 'addon', url: `${url}/stremio/manifest.json` })],
      });
      const { body } = await json('/api/v1/streams?id=tt99000001', { headers: stranger });
      return body.candidates?.map(({ sourceId }) => sourceId) ?? [];
    }
    expect([await sourcesThrough(home.url), await sourcesThrough(`${locked.url}/key/the-key-of-this-server`)]).toEqual([
      [],
      ['addon'],
    ]);
  });
});
