import { describe, expect, test } from 'vitest';
import { source } from '../../../support/engine.ts';
import { linksIn, raw, server } from '../../../support/server.ts';
import { reply } from '../../../support/site.ts';
import { clipAt, linked, linkOf, mirror } from '../../mirrors.ts';

const hls = 'hls/360.m3u8';
const children = async (url) => linksIn((await raw(url)).text, url);
const statusOf = async (url, headers?) => (await raw(url, { headers })).status;
const play = async (urls) => {
  for (const url of urls) await raw(url);
};

/** The same playlists and first three segments, and the same size and first 30,000 bytes of the file. */
function otherFilm(path) {
  const bytes = Buffer.from(clipAt(path));
  if (path === 'film.mp4') return bytes.fill(1, 30_000);
  return Number(/-(\d\d)\.m4s/.exec(path)?.[1]) >= 3 ? bytes.fill(1, bytes.length - 100) : bytes;
}

describe('a mirror with the same opening', () => {
  async function mirrors(entry, files = otherFilm) {
    const [a, b] = [await mirror('a', 2, entry), await mirror('b', 1, entry, { files })];
    return { a, b, ...(await linked([a, b])) };
  }

  test.each([
    ['another film', otherFilm, 502],
    ['the same film', clipAt, 200],
  ])('that has %s and refuses each comparison once is compared again', async (_, files, status) => {
    const { a, b, link } = await mirrors(hls, files);
    const segments = await children(link);
    await play(segments.slice(0, 9));
    const refused = new Set();
    b.answer = (path) => (/0[4-7]\.m4s/.test(path) && !refused.has(path) && refused.add(path) ? reply(503) : undefined);
    await a.close();
    const first = await statusOf(segments[9]);
    expect([first === 502 || first === status, await statusOf(segments[10]), refused.size]).toEqual([true, status, 4]);
  });

  test('is not used when only the opening has been relayed', async () => {
    const { a, link } = await mirrors(hls);
    const segments = await children(link);
    await play(segments.slice(0, 4));
    await a.close();
    expect(await statusOf(segments[4])).toBe(502);
  });

  test('is not used for a file of which only the opening has been relayed', async () => {
    const { a, link } = await mirrors('film.mp4');
    await raw(link, { headers: { range: 'bytes=0-19999' } });
    await a.close();
    expect(await statusOf(link, { range: 'bytes=20000-' })).toBe(502);
  });

  test.each([hls, 'aes/index.m3u8', 'film.mp4'])(
    'gives nothing of %s on a replica that has relayed nothing',
    async (entry) => {
      const { a, link, stream, proxy, replica } = await mirrors(entry);
      const links = [link, stream.captions[0].url, ...(entry === 'film.mp4' ? [] : (await children(link)).slice(0, 6))];
      await a.close();
      const { url } = await replica();
      for (const one of links) expect(await statusOf(one.replace(proxy.url, url))).toBe(502);
    },
  );

  test.each([
    ['another film', otherFilm, 502],
    ['the same film', clipAt, 200],
  ])(
    'that has %s is judged by one variant for the others, after a viewer has started again',
    async (_, files, status) => {
      const { a, link } = await mirrors('hls/master.m3u8', files);
      const variants = await children(link);
      const [high, low] = await Promise.all(variants.map(children));
      await play([high[10], ...high.slice(0, 4)]);
      await a.close();
      expect([await statusOf(variants[1]), await statusOf(low[0]), await statusOf(low[12])]).toEqual([
        status,
        status,
        status,
      ]);
    },
  );

  test('needs the same proof when the link’s own source lists it', async () => {
    const [a, b] = [await mirror('a', 2, hls), await mirror('b', 1, hls, { files: otherFilm })];
    const both = async () => ({ stream: [a, b].map((one, id) => ({ ...one.scrape().stream[0], id: `${id}` })) });
    const { json } = await server({ providers: [source('both', 1, both, { hosts: [a.host, b.host] })] });
    const { candidates } = (await json('/api/v1/streams?title=Paper+Lanterns')).body;
    const segments = await children(linkOf(candidates.find(({ stream }) => stream.id === '0').stream));
    await a.close();
    expect(await statusOf(segments[9])).toBe(502);
  });
});

describe('a live stream under a new token', () => {
  /** Six segments, named by their numbers. The second token numbers the same moments `shift` higher. */
  async function renewed(shift, watched) {
    const files = (path) => {
      const first = a.token > 1 ? 10 + shift : 10;
      const number = /^hls\/(\d+)\.m4s/.exec(path)?.[1];
      if (number) return clipAt(`hls/360-0${number - first}.m4s`);
      if (path !== hls) return clipAt(path);
      const segments = Array.from({ length: 6 }, (_, n) => `#EXTINF:2,\n${first + n}.m4s\n`).join('');
      return Buffer.from(
        `#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXT-X-MEDIA-SEQUENCE:${first}\n#EXT-X-MAP:URI="360-init.mp4"\n#EXT-X-PART:DURATION=1,URI="360-19.m4s"\n${segments}`,
      );
    };
    const a = await mirror('a', 1, hls, { files });
    const { link } = await linked([a]);
    const [init, part, ...segments] = await children(link);
    await play([...segments.slice(0, watched), part, init]);
    a.expire();
    return [await statusOf(segments[3]), await statusOf(link)];
  }

  test.each([
    ['goes on if a segment that was sent has kept its number', 0, 3, [200, 200]],
    ['is refused if it is numbered two lower', -2, 3, [403, 403]],
    ['is refused if it is numbered two higher', 2, 3, [403, 403]],
    ['gives only a new playlist if there is no segment to compare', -2, 0, [403, 200]],
  ])('%s', async (_, shift, watched, statuses) => expect(await renewed(shift, watched)).toEqual(statuses));
});
