import { describe, expect, test } from 'vitest';
import { fileStream } from '../../src/toolkit/streams.ts';
import { app, newPage } from '../support/browser.ts';
import { studio } from '../support/studio.ts';
import { lacks } from '../support/tools.ts';
import { verify } from '../support/verifying.ts';

const code = `
import { buildProviders, makeSourcerer, makeStandardFetcher } from '@source/core.ts';
import { mediaStream } from '@source/toolkit/probe.ts';

globalThis.find = (url) => {
  const scrapeMovie = async (ctx) => ({ stream: [await mediaStream(ctx, url)] });
  const source = makeSourcerer({ id: 'a', name: 'a', rank: 1, flags: ['cors-allowed'], scrapeMovie });
  const engine = buildProviders().setTarget('browser').setFetcher(makeStandardFetcher(fetch)).addSource(source).build();
  return engine.runAll({ media: { type: 'movie', title: 'A' } });
};

globalThis.outcome = (src) => new Promise((resolve) => {
  const video = Object.assign(document.querySelector('video'), { src });
  video.ontimeupdate = () => video.currentTime > 0.2 && resolve(video.webkitAudioDecodedByteCount ? 'plays' : 'silent');
  video.play().catch(() => resolve('fails'));
});`;

describe.skipIf(lacks('ffmpeg', 'chromium'))(
  'in Chromium, with files on a host that sends no CORS header',
  async () => {
    if (lacks('ffmpeg', 'chromium')) return;
    const [{ url, ffmpeg, routes }, { url: home }, page] = await Promise.all([studio(), app(code), newPage()]);
    await ffmpeg(
      '-i film.mp4 -c copy film.mkv -c:v copy -c:a ac3 ac3.mp4 -map 0:v -map 0:a -map 0:a -c copy -c:a:0 ac3 two.mp4 -c copy film.avi',
    );
    await page.goto(home);

    test('a page verifies an MP4 that it may not read, and tells it from a dead one', async () => {
      routes['/page.mp4'] = '<html>Sorry';
      const find = (name) => page.evaluate((link) => globalThis.find(link), `${url}/${name}`);
      const found = await find('film.mp4');
      expect(found).toMatchObject({ duration: expect.closeTo(4, 0), stream: { type: 'file', flags: [] } });
      expect([found.warning, await find('gone.mp4'), await find('page.mp4')]).toEqual([undefined, null, null]);
    });

    test.each([
      ['film.mkv', 'plays'],
      ['ac3.mp4', 'silent'],
      ['two.mp4', 'plays'],
      ['film.avi', 'fails'],
    ])('%s %s, as verification foretells', async (name, expected) => {
      const foretold = await verify(fileStream(`${url}/${name}`), {
        target: 'browser',
        decodes: ['mp4', 'webm', 'mkv', 'h264', 'aac'],
      }).then(
        ({ warning }) => (warning ? 'silent' : 'plays'),
        () => 'fails',
      );
      const seen = await page.evaluate((link) => globalThis.outcome(link), `${url}/${name}`);
      expect([foretold, seen]).toEqual([expected, expected]);
    });
  },
);
