import { expect, test } from 'vitest';
import { flags } from '../../src/index.ts';
import { caption, fileStream } from '../../src/toolkit/streams.ts';
import { source } from '../support/engine.ts';
import { raw, server } from '../support/server.ts';
import { clip, mp4, open, redirect, site } from '../support/site.ts';

const host = await site({ '/hush/a.srt': clip('film.en.srt'), '*': open(mp4) });
const at = (name) => `${host.url}/hush/${name}`;

/** The stream that the API hands out for a provider's. */
async function handedOut(more, { others = [], headers = {} } = {}) {
  const stream = [{ ...fileStream(at('a.mp4')), ...more }];
  const { json } = await server({
    providers: [source('s', 1, async () => ({ stream }), { hosts: [host.host] }), ...others],
  });
  return (await json('/api/v1/streams?title=A', { headers })).body.candidates[0].stream;
}

test('a stream’s poster, thumbnails, caption ids and headers show nothing of its site', async () => {
  const stream = await handedOut({
    headers: { cookie: 'a=hush' },
    poster: at('a.jpg'),
    thumbnailTrack: { type: 'vtt', url: at('thumbnails.vtt') },
    captions: [{ ...caption(at('a.srt')), id: at('a.srt'), language: 'en' }],
  });
  const sealed = expect.stringContaining('/v1/s/');
  expect(stream).toMatchObject({ poster: sealed, thumbnailTrack: { url: sealed }, captions: [{ url: sealed }] });
  expect(JSON.stringify(stream)).not.toMatch(new RegExp(`hush|${host.host}`));
});

test('a stream that may not be proxied expires when its site says', async () => {
  const expiresAt = Date.now() + 3_600_000;
  expect(await handedOut({ flags: [flags.CORS_ALLOWED, flags.PROXY_BLOCKED], expiresAt })).toMatchObject({
    qualities: { unknown: { url: at('a.mp4') } },
    expiresAt,
  });
});

test('a link that was made for another site’s page cannot lead to the user’s own library', async () => {
  const nas = await site({ '*': mp4 });
  const library = source('library', 2, async () => ({ stream: [] }), { private: true, hosts: [nas.host] });
  host.routes['/hush/moved.jpg'] = redirect(`${nas.url}/private.mp4`);
  const statusFor = async (headers) =>
    (await raw((await handedOut({ poster: at('moved.jpg') }, { others: [library], headers })).poster)).status;
  expect([await statusFor({ origin: 'https://other.test' }), nas.requests.length]).toEqual([403, 0]);
  expect(await statusFor({})).toBe(200);
});
