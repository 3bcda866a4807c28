import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { get } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { setTimeout as wait } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { folder } from '../../../support/cleanup.ts';
import { embed } from '../../../support/engine.ts';
import { root } from '../../../support/root.ts';
import { linksIn, raw, server } from '../../../support/server.ts';
import { hang, reply, reset } from '../../../support/site.ts';
import { daemon, lacks, run } from '../../../support/tools.ts';
import { clipAt, decoded, linked, linkOf, mirror, ranged } from '../../mirrors.ts';

const film = clipAt('film.mp4');
const [hls, aes] = ['hls/360.m3u8', 'aes/index.m3u8'];
const children = async (url) => linksIn((await raw(url)).text, url);
const metrics = async ({ url }) => (await raw(`${url}/metrics`)).text;

/** From the first request for a path that matches, `happen` has happened. It returns the route from then on, if any. */
function from(one, pattern, happen) {
  one.answer = (path) => {
    if (!pattern.test(path)) return undefined;
    const route = happen();
    one.answer = () => route;
    return route;
  };
}

/** The same bytes but for one, which lies past those that verification sees unless `at` says otherwise. */
const altered = (bytes, at) => Buffer.from(bytes).fill(bytes[at] ^ 1, at, at + 1);

describe.skipIf(lacks('ffmpeg'))('plain FFmpeg decodes every frame', async () => {
  const control = await mirror('control', 1, hls);
  const direct = (entry) => decoded(`${control.url}/t1/${entry}`);

  test.each([
    ['fragmented MP4', hls],
    ['AES-128', aes],
  ])('when the token of %s expires twice between segments', async (_, entry) => {
    const a = await mirror('a', 2, entry);
    const b = await mirror('b', 1, entry);
    const { link, proxy } = await linked([a, b]);
    const due = new Set(['05', '12']);
    a.answer = (path) => void (due.delete(/(\d\d)\.(ts|m4s)$/.exec(path)?.[1]) && a.expire());
    const frames = await decoded(link);
    expect([frames.length, a.lookUps, b.lookUps]).toEqual([480, 2, 0]);
    expect(frames).toEqual(await direct(entry));
    expect(await metrics(proxy)).toMatch(/dowser_mendings_total\{outcome="same-source"\} [2-4]\n/);
    expect(proxy.logs).toContainEqual(expect.objectContaining({ event: 'mending', cause: 'The site answered 403.' }));
  });

  test.each([
    ['resets', reset],
    ['hangs', hang],
    ['sends a web page', reply(200, '<!DOCTYPE html><p>Gone')],
  ])('when the mirror %s, and another has the same files', async (_, route) => {
    const [a, b] = [await mirror('a', 2, aes), await mirror('b', 1, aes)];
    const { link, proxy } = await linked([a, b]);
    from(a, /07\.ts/, () => route);
    expect(await decoded(link)).toEqual(await direct(aes));
    expect([a.lookUps, b.lookUps]).toEqual([1, 1]);
    expect(await metrics(proxy)).toContain('dowser_mendings_total{outcome="other-source"}');
  });

  test('when the token of DASH expires', async () => {
    const home = folder({ 'film.en.srt': clipAt('film.en.srt') });
    const clip = `${root}src/demo/clips/film.mp4`;
    await run('ffmpeg', ['-v', 'error', '-i', clip, '-c', 'copy', '-f', 'dash', '-seg_duration', '4', `${home}/a.mpd`]);
    const a = await mirror('a', 1, 'a.mpd', { files: (path) => readFileSync(`${home}/${path}`) });
    const { link } = await linked([a]);
    from(a, /00005/, a.expire);
    expect([(await decoded(link)).length, a.lookUps]).toEqual([480, 1]);
  });

  test('when an MP4 is cut halfway, and its old address then gives 403', async () => {
    const a = await mirror('a', 1, 'film.mp4');
    const { link } = await linked([a]);
    a.answer = () => {
      a.answer = () => undefined;
      a.expire();
      return ranged(film, { cutAt: 100_000 });
    };
    expect([await decoded(link), a.lookUps]).toEqual([await direct('film.mp4'), 1]);
  });
});

describe('a file', () => {
  async function broken(other, cut?) {
    const [a, b] = [await mirror('a', 2, 'film.mp4'), await mirror('b', 1, 'film.mp4', { files: () => other })];
    const made = await linked([a, b], { limits: { idleMs: 3000 } });
    a.answer = () => {
      a.answer = () => reset;
      return ranged(film, { cutAt: 100_000, cut });
    };
    return { a, b, ...made };
  }

  test('that is only cut goes on from the same address, with no look-up', async () => {
    const a = await mirror('a', 1, 'film.mp4');
    const { link } = await linked([a]);
    const cuts = [50_000, 50_100, 150_000];
    a.answer = () => ranged(film, { cutAt: cuts.shift() });
    expect([(await raw(link)).body.equals(film), a.lookUps]).toEqual([true, 0]);
  });

  test.each([
    ['a range', { range: 'bytes=5000-150000' }, undefined, [5000, 150_001]],
    ['a mirror that ignores Range', { range: 'bytes=5000-150000' }, () => film, [5000, 150_001]],
    ['a stall', {}, undefined, [0], () => {}],
  ])('goes on from another source, after %s', async (_, headers, answer, span, cut) => {
    const { b, link } = await broken(film, cut);
    if (answer) b.answer = answer;
    expect((await raw(link, { headers })).body.equals(film.subarray(...span))).toBe(true);
  });

  test.each([
    ['other first bytes', altered(film, 3000)],
    ['another size', Buffer.concat([film, Buffer.alloc(1)])],
    ['the same fingerprint, but other bytes at the break', altered(film, 99_990)],
  ])('is never spliced with one that has %s', async (_, other) => {
    const { link } = await broken(other);
    await expect(raw(link)).rejects.toThrow('aborted');
  });

  test('is not sought in a copy that differs from what was last sent, past its fingerprint', async () => {
    const other = Buffer.from(film).fill(1, 60_000);
    const [a, b] = [await mirror('a', 2, 'film.mp4'), await mirror('b', 1, 'film.mp4', { files: () => other })];
    const { link } = await linked([a, b]);
    await raw(link, { headers: { range: 'bytes=0-99999' } });
    await a.close();
    expect([(await raw(link, { headers: { range: 'bytes=100000-' } })).status, b.lookUps]).toEqual([502, 1]);
  });

  test('is not spliced with what its own source has put in its place', async () => {
    let bytes = film;
    const a = await mirror('a', 1, 'film.mp4', { files: () => bytes });
    const { link } = await linked([a]);
    bytes = altered(film, 3000);
    a.expire();
    expect([(await raw(link, { headers: { range: 'bytes=9000-' } })).status, a.lookUps]).toEqual([403, 1]);
  });

  test('outlives its token and its connection while the viewer reads nothing', async () => {
    const long = Buffer.concat([film, randomBytes(30e6)]);
    const a = await mirror('a', 1, 'film.mp4', { files: () => long });
    const [paused] = await once(get((await linked([a])).link), 'response');
    a.expire();
    a.requests.at(-1).socket.resetAndDestroy();
    expect([(await buffer(paused)).equals(long), a.lookUps]).toEqual([true, 1]);
  });

  test('whose site is only slow is waited for', async () => {
    const a = await mirror('a', 1, 'film.mp4');
    const { link } = await linked([a], { limits: { idleMs: 3000 } });
    a.answer = () => {
      a.answer = () => reply(503);
      return () => wait(2000, ranged(film));
    };
    expect((await raw(link)).body.equals(film)).toBe(true);
  });

  test('asked for past its end is no failure', async () => {
    const a = await mirror('a', 1, 'film.mp4');
    const { link } = await linked([a]);
    expect([(await raw(link, { headers: { range: 'bytes=999999-' } })).status, a.lookUps]).toEqual([416, 0]);
  });
});

describe('HLS', () => {
  test('every link of a stream outlives its token: master, variant, init section, segment and caption', async () => {
    const a = await mirror('a', 1, 'hls/master.m3u8');
    const { link, stream } = await linked([a]);
    const variant = (await children(link))[1];
    const [init, , second] = await children(variant);
    a.expire();
    expect((await raw(second)).body).toEqual(clipAt('hls/360-01.m4s'));
    expect((await raw(init)).body).toEqual(clipAt('hls/360-init.mp4'));
    expect((await raw((await children((await children(link))[0]))[3])).body).toEqual(clipAt('hls/480-02.m4s'));
    expect([(await raw(stream.captions[0].url)).text.slice(0, 6), a.lookUps]).toEqual(['WEBVTT', 1]);
  });

  test('what hls.js would refuse in a playlist is put right', async () => {
    const careless = `${clipAt(aes)}`
      .replace(/#EXT-X-TARGETDURATION.*/, '#EXT-X-VERSION:3')
      .replace(/IV=0x(0*)(\w+)/, (_, zeros, rest) => `IV=0x${zeros.slice(4)}${rest}`);
    const a = await mirror('a', 1, aes, { files: (path) => (path === aes ? Buffer.from(careless) : clipAt(path)) });
    const told = (text) => text.match(/(VERSION:|TARGETDURATION:|IV=)\w+/g).sort();
    expect(careless).toMatch(/IV=0x\w{28}\b/);
    expect(told((await raw((await linked([a])).link)).text)).toEqual(told(`${clipAt(aes)}`));
  });

  test('a mirror may name and number its segments in its own way', async () => {
    const renamed = (path) =>
      path === aes
        ? Buffer.from(`${clipAt(aes)}`.replace('SEQUENCE:0', 'SEQUENCE:1').replace(/^(?=\d)/gm, 'part-'))
        : clipAt(path.replace('part-', ''));
    const [a, b] = [await mirror('a', 2, aes), await mirror('b', 1, aes, { files: renamed })];
    const [key, , , third, ...rest] = await children((await linked([a, b])).link);
    await raw(rest[9]);
    await a.close();
    expect([(await raw(third)).body, (await raw(key)).body]).toEqual([clipAt('aes/02.ts'), clipAt('aes/film.key')]);
  });

  test.each([
    ['is not used if its later segments differ', 5, 502],
    ['is used if they do not', 99, 200],
  ])('a mirror with the same playlist and start %s', async (_, firstOther, status) => {
    const isOther = (path) => Number(/-(\d\d)\.m4s/.exec(path)?.[1]) >= firstOther;
    const files = (path) => (isOther(path) ? altered(clipAt(path), clipAt(path).length - 9) : clipAt(path));
    const [a, b] = [await mirror('a', 2, hls), await mirror('b', 1, hls, { files })];
    const segments = await children((await linked([a, b])).link);
    for (const url of segments.slice(0, 9)) await raw(url);
    await a.close();
    expect([(await raw(segments[9])).status, (await raw(segments[10])).status]).toEqual([status, status]);
  });

  test('a variant that the other mirror cuts in another way is not taken from there', async () => {
    const recut = (path) => Buffer.from(path === hls ? `${clipAt(hls)}`.replace(':2.0', ':1.9') : clipAt(path));
    const master = 'hls/master.m3u8';
    const [a, b] = [await mirror('a', 2, master), await mirror('b', 1, master, { files: recut })];
    const [high, low] = await Promise.all((await children((await linked([a, b])).link)).map(children));
    await raw(high[12]);
    await a.close();
    expect([(await raw(high[5])).status, (await raw(low[5])).status]).toEqual([200, 502]);
  });

  test('a live stream goes on with its own source, and its segments keep their paths', async () => {
    let list = `${clipAt(hls)}`.replace(/#EXT-X-(ENDLIST|PLAYLIST-TYPE).*\n/g, '');
    const a = await mirror('a', 1, hls, { files: (path) => (path === hls ? Buffer.from(list) : clipAt(path)) });
    const { link } = await linked([a]);
    const before = await children(link);
    await raw(before[2]);
    a.expire();
    expect((await raw(before[3])).body).toEqual(clipAt('hls/360-02.m4s'));
    const paths = (links) => links.map((url) => new URL(url).pathname);
    const after = await children(link);
    expect([paths(after), (await raw(after[0])).status]).toEqual([paths(before), 200]);
    list += '#EXTINF:2,\n360-00.m4s\n';
    expect([(await raw((await children(link)).at(-1))).status, a.lookUps]).toEqual([200, 1]);
  });
});

describe('looking again', () => {
  test('is done once for all viewers', async () => {
    const [a, b] = [await mirror('a', 2, hls), await mirror('b', 1, hls)];
    const segments = (await children((await linked([a, b])).link)).slice(1);
    await raw(segments[12]);
    a.answer = () => reply(403);
    const answers = await Promise.all(Array.from({ length: 300 }, (_, n) => raw(segments[n % 20])));
    expect([new Set(answers.map(({ status }) => status)), a.lookUps, b.lookUps]).toEqual([new Set([200]), 1, 1]);
    expect(b.paths().filter((path) => path.endsWith('.m3u8'))).toHaveLength(3);
  });

  test('is not repeated for a stream that cannot be mended, and other bytes are not asked for', async () => {
    const [a, b] = [await mirror('a', 2, hls), await mirror('b', 1, 'hls/480.m3u8')];
    const { link, proxy } = await linked([a, b]);
    const segments = await children(link);
    a.answer = () => reply(403);
    for (const url of [...segments, link]) expect((await raw(url)).status).toBe(403);
    expect([a.lookUps, b.lookUps, b.paths().filter((path) => /-(?!00|init)/.test(path))]).toEqual([1, 1, []]);
    expect(await metrics(proxy)).toContain('dowser_mendings_total{outcome="failed"} 22');
  });

  test('is not lost on a viewer whom the other site turns away once', async () => {
    const [a, b] = [await mirror('a', 2, hls), await mirror('b', 1, hls)];
    const segments = await children((await linked([a, b])).link);
    await raw(segments[12]);
    const refusals = [reply(503)];
    b.answer = (path) => (path.includes('04') ? refusals.pop() : undefined);
    await a.close();
    expect([(await raw(segments[5])).body, refusals]).toEqual([clipAt('hls/360-04.m4s'), []]);
  });

  test('is not waited for again once a site has hung, until the site answers', async () => {
    const a = await mirror('a', 1, hls);
    const segments = await children((await linked([a], { limits: { idleMs: 1000 } })).link);
    a.answer = (path) => (path === hls ? reply(503) : hang);
    const triesFor = async (url) => {
      const before = a.requests.length;
      expect((await raw(url)).status).toBe(504);
      return a
        .paths()
        .slice(before)
        .filter((path) => path.endsWith('.m4s')).length;
    };
    const tries = [await triesFor(segments[3]), await triesFor(segments[4])];
    a.answer = (path) => (path.includes('05') ? hang : undefined);
    expect([...tries, (await raw(segments[5])).status, await triesFor(segments[6])]).toEqual([2, 1, 200, 2]);
  });

  test('works on a replica that did not make the link', async () => {
    const [a, b] = [await mirror('a', 2, hls), await mirror('b', 1, hls)];
    const { link, proxy, replica } = await linked([a, b]);
    const { url } = await replica();
    const segments = (await children(link)).map((one) => one.replace(proxy.url, url));
    await proxy.close(0);
    a.expire();
    expect((await raw(segments[11])).body).toEqual(clipAt('hls/360-10.m4s'));
    await a.close();
    expect((await raw(segments[12])).body).toEqual(clipAt('hls/360-11.m4s'));
  });

  test.skipIf(lacks('redis-server'))('is done once for all replicas that share a Redis', async () => {
    const redis = await daemon('redis-server', (port) => ['--port', `${port}`, '--bind', '127.0.0.1', '--save', '']);
    const a = await mirror('a', 1, 'film.mp4');
    const { link, proxy, replica } = await linked([a], { redisUrl: `redis://${redis.host}` });
    const links = [link, link.replace(proxy.url, (await replica()).url)];
    a.expire();
    const answers = await Promise.all(links.map((url) => raw(url)));
    expect([...answers.map(({ status }) => status), a.lookUps]).toEqual([200, 200, 1]);
  });

  test('reaches no source that the link’s maker could not', async () => {
    const [a, own] = [await mirror('a', 2, 'film.mp4'), await mirror('own', 1, 'film.mp4', { private: true })];
    const { proxy, link: trusted } = await linked([a, own]);
    const ask = async (query, headers?) =>
      linkOf(
        JSON.parse((await raw(`${proxy.url}/api/v1/streams?title=A${query}`, { headers })).text).candidates[0].stream,
      );
    const narrow = [await ask('', { origin: 'https://other.test' }), await ask('&only=a')];
    for (const link of [...narrow, trusted]) await raw(link);
    await a.close();
    for (const link of narrow) expect([(await raw(link)).status, own.lookUps]).toEqual([502, 0]);
    expect((await raw(trusted)).status).toBe(200);
  });
});

describe('a link lasts when it comes from', async () => {
  const a = await mirror('a', 1, hls, {
    catalog: { popular: async () => ({ items: [], hasNextPage: false }), videos: async () => a.scrape() },
  });
  const player = embed('player', 1, async () => a.scrape(), { claims: [/\/watch$/], generic: true });
  const { json, post } = await server({ providers: [a.provider, player] });
  const watch = { url: `${a.url}/watch` };

  test.each([
    ['Stremio', async () => (await json('/stremio/stream/movie/tt99000001.json')).body.streams[0].url],
    ['OMSS', async () => (await json('/v1/movies/99000001')).body.sources[0].url],
    [
      'a catalogue',
      async () => linkOf((await json('/api/v1/sources/a/catalog/videos?item=1')).body.candidates[0].stream),
    ],
    ['resolve', async () => linkOf((await post('/api/v1/resolve', watch)).body.streams[0])],
    ['decode', async () => linkOf((await post('/api/v1/sources/player/decode', watch)).body.streams[0])],
  ])('%s', async (_, find) => {
    const fifth = (await children(await find()))[5];
    a.expire();
    expect((await raw(fifth)).body).toEqual(clipAt('hls/360-04.m4s'));
  });
});

test('a work with many titles gives a short link, and its sources get all the titles again', async () => {
  const otherTitles = Array.from({ length: 200 }, (_, n) => `Title number ${n}`);
  const work = { type: 'movie', title: 'Paper Lanterns', releaseYear: 1931, tmdbId: '1', otherTitles };
  const service = async () => work;
  const a = await mirror('a', 1, 'film.mp4');
  const seen = [];
  a.provider.scrapeMovie = async ({ media }) => seen.push(media.otherTitles?.length) && a.scrape();
  const { json } = await server({ providers: [a.provider], metadata: { service } });
  const link = linkOf((await json('/api/v1/streams?id=tmdb:1')).body.candidates[0].stream);
  a.expire();
  expect([link.length < 1200, (await raw(link)).status, seen]).toEqual([true, 200, [seen[0], seen[0]]]);
  expect(seen[0]).toBeGreaterThan(10);
});
