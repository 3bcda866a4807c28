import { describe, expect, test } from 'vitest';
import { line, makeFilm, mirror } from '../../bench/support/mirrors.js';
import { fileStream, hlsStream } from '../../src/toolkit/streams.ts';
import { playsPast, seek, videoState } from '../support/browser.ts';
import { folder, later } from '../support/cleanup.ts';
import { open, reply, reset } from '../support/site.ts';
import { lacks } from '../support/tools.ts';
import { filmVersions, playerApp } from './support.ts';

describe.skipIf(lacks('chromium', 'ffmpeg'))('changing over', async () => {
  const { start } = await playerApp();
  const home = folder();
  makeFilm(home, { size: '160x90', kbits: 1000 });
  makeFilm(`${home}/low`, { size: '160x90', kbits: 100 });
  const versions = filmVersions();

  async function source(sourceId, kind, options?) {
    const site = await mirror(home, options);
    later(site.close);
    const files = [
      { url: `${site.url}/film.mp4`, quality: 720 },
      { url: `${site.url}/low/film.mp4`, quality: 360 },
    ];
    const streams = { hls: hlsStream(`${site.url}/film.m3u8`), mp4: fileStream(files[0].url), both: fileStream(files) };
    return { ...site, candidate: { sourceId, stream: streams[kind] } };
  }
  const failures = async (log) => (await log()).filter(({ type }) => type === 'failed');
  const stateOf = (page, read) => page.evaluate(`(${read})(window.player.state)`);

  test('stays within one video of a page, and starts another from its beginning', async () => {
    const sources = [await source('first', 'mp4'), await source('other', 'mp4'), await source('copy', 'mp4')];
    const candidates = sources.map(({ candidate: { sourceId, stream } }) => ({
      sourceId,
      stream: { ...stream, video: { id: sourceId === 'other' ? '2of2' : '1of2' } },
      expiresAt: sourceId === 'first' ? 1 : undefined,
    }));
    const { page, event } = await start([candidates], { startAt: 5 });
    expect(await event('ready')).toMatchObject({ candidate: 'copy', position: expect.closeTo(5, 0) });
    await page.evaluate(() => window.player.selectSource(window.player.state.candidates[1]));
    expect((await event('ready', 'other')).position).toBeLessThan(1);
  });

  test.each([
    ['hls', true],
    ['mp4', true],
    ['hls', false],
    ['mp4', false],
  ])(
    'leaves a hanging %s mirror for a standby, not for a time-out (replaceElement: %s)',
    async (kind, replaceElement) => {
      const [first, second] = [await source('first', kind, { until: () => 7 }), await source('second', kind)];
      const options = { replaceElement, stallMs: 600_000, hlsConfig: {} };
      const { page, event } = await start([[first.candidate, second.candidate]], options);
      await playsPast(page, 0.1);
      await page.evaluate(() => Object.assign(window.given, { volume: 0.4, muted: true, playbackRate: 1.25 }));
      await page.evaluate(() => document.querySelector('div').requestFullscreen());

      const [failed, ready] = [await event('failed'), await event('ready', 'second')];
      expect([failed.reason, failed.position > 4, Math.abs(ready.position - failed.position) < 0.5]).toEqual([
        'stalled',
        true,
        true,
      ]);
      await playsPast(page, 8.2);
      expect(await videoState(page)).toMatchObject({ paused: false, volume: 0.4, muted: true, playbackRate: 1.25 });
      const elements = await page.evaluate(() => [
        document.querySelectorAll('video').length,
        window.player.state.video === document.querySelector('video'),
        window.given.isConnected,
        Boolean(document.fullscreenElement),
      ]);
      expect(elements).toEqual([1, true, !replaceElement, true]);
      // What the standby loaded is not loaded again.
      if (kind === 'hls') expect(second.requests.filter((path) => path === '/film.m3u8')).toHaveLength(1);
      await page.close();
    },
  );

  test('keeps an element that is itself full screen', async () => {
    const [first, second] = [await source('first', 'hls'), await source('second', 'mp4')];
    const { page, event } = await start([[first.candidate, second.candidate]], { replaceElement: true });
    await playsPast(page, 0.1);
    await page.evaluate(() => window.given.requestFullscreen());
    first.fail('403');
    await event('ready', 'second');
    expect(await page.evaluate(() => document.fullscreenElement === window.player.state.video)).toBe(true);
    await page.close();
  });

  test('leaves a slow mirror, and asks no other while all is well', async () => {
    const over = line(40e6);
    const [first, second] = [await source('first', 'hls', { over }), await source('second', 'hls')];
    const { page, event } = await start([[first.candidate, second.candidate]], {
      hlsConfig: { maxMaxBufferLength: 5 },
    });
    await playsPast(page, 2);
    expect(second.requests).toEqual([]);
    over.bitsPerSecond = 400e3;
    expect(await event('failed')).toMatchObject({ candidate: 'first', reason: 'stalled' });
    await event('ready', 'second');
    await page.close();
  });

  test('steps down in quality, and stays with its mirror, when the line is slow', async () => {
    let until = 5;
    const over = line(40e6);
    const sources = [
      await source('first', 'both', { over, until: () => until }),
      await source('second', 'both', { over }),
    ];
    const candidates = sources.map(({ candidate }) => ({ ...candidate, bitrate: 1e6 }));
    const { page, log } = await start([candidates], { replaceElement: true });
    await playsPast(page, 0.1);
    [over.bitsPerSecond, until] = [450e3, 40];
    await page.waitForFunction(() => document.querySelector('video').src.includes('/low/'), null, { timeout: 40_000 });
    expect([await stateOf(page, (state) => state.current.sourceId), await failures(log)]).toEqual(['first', []]);
    await page.close();
  }, 60_000);

  test.each([
    [700e3, '/low/film.mp4'],
    [400e6, '/film.mp4'],
  ])('starts on what a line of %d bit/s carries', async (bitsPerSecond, path) => {
    const { candidate, url } = await source('only', 'both', { over: line(bitsPerSecond) });
    const { page, event } = await start([[{ ...candidate, stream: { ...candidate.stream, flags: ['cors-allowed'] } }]]);
    await event('ready');
    expect(await page.evaluate(() => window.given.src)).toBe(url + path);
    await page.close();
  });

  test('resolves again while film is still in hand, when the only link has expired', async () => {
    const [old, renewed] = [await source('old', 'hls'), await source('renewed', 'hls')];
    const { page, log, event } = await start([[old.candidate], [renewed.candidate]], {
      hlsConfig: { maxMaxBufferLength: 6 },
    });
    await playsPast(page, 0.1);
    old.fail('403');
    await event('ready', 'renewed');
    expect((await log()).map(({ type }) => type).slice(3)).toEqual([
      'asked afresh',
      'resolving',
      'failed',
      'loading',
      'ready',
    ]);
    await page.close();
  });

  test('carries audio language, the playlist’s subtitles and their delay to a source that names them otherwise', async () => {
    const [first, second] = [await versions.serve(), await versions.serve()];
    const candidates = [
      { sourceId: 'first', stream: hlsStream(`${first.url}/master.m3u8`) },
      { sourceId: 'second', stream: hlsStream(`${second.url}/other.m3u8`) },
    ];
    const { page, event } = await start([candidates], { replaceElement: true, caption: 'fr', audio: 'fr' });
    await playsPast(page, 0.1);
    await page.evaluate(() => window.player.setCaptionDelay(-16));
    first.routes['*'] = reset;
    await event('ready', 'second');
    await expect.poll(async () => (await videoState(page)).caption, { timeout: 10_000 }).toMatch(/Elles|vent/);
    expect([await stateOf(page, (state) => state.audio), second.paths().includes('/en.m3u8')]).toEqual([
      { language: 'fr', label: 'Doublage' },
      false,
    ]);
    await page.close();
  });

  test('asks the browser what it decodes, and keeps a stream with other sound for last', async () => {
    const [first, second] = [await versions.serve(), await versions.serve()];
    const { page, event } = await start([
      [
        { sourceId: 'dolby', audioCodec: 'truehd', stream: fileStream(`${first.url}/film.mp4`) },
        { sourceId: 'plain', audioCodec: 'aac', stream: hlsStream(`${second.url}/master.m3u8`) },
      ],
    ]);
    expect((await event('ready')).candidate).toBe('plain');
    expect(await page.evaluate(() => window.browserDecodes())).toEqual(expect.arrayContaining(['mp4', 'h264', 'aac']));
    second.routes['*'] = open(reply(404));
    await seek(page, 30);
    await event('ready', 'dolby');
    expect(await stateOf(page, (state) => state.warning)).toBe('This browser cannot decode its sound (TRUEHD).');
    await page.close();
  });
});
