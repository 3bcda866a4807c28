import { describe, expect, test, vi } from 'vitest';
import { caption, fileStream, hlsStream } from '../../src/toolkit/streams.ts';
import { playsPast, seek, videoState } from '../support/browser.ts';
import { root } from '../support/root.ts';
import { clip, hang, open, reply, reset, site } from '../support/site.ts';
import { lacks, nginx } from '../support/tools.ts';
import { playerApp } from './support.ts';

describe.skipIf(lacks('chromium', 'nginx'))('the player', async () => {
  const { host, start } = await playerApp();
  const files = await nginx(`root ${root}src/demo/clips; add_header Access-Control-Allow-Origin *;`);
  const fileCandidate = {
    sourceId: 'file',
    stream: fileStream([
      { url: `${files.url}/film.mp4`, quality: 360 },
      { url: `${files.url}/film.mp4?hd`, quality: 720 },
    ]),
  };

  async function mirror(sourceId, more = {}) {
    const server = await site({ '*': ({ path }) => open(clip(path.slice(1))) });
    const captions = ['en', 'fr'].map((language) => caption(`${server.url}/film.${language}.srt`, { language }));
    return {
      server,
      kill: (how) => Object.assign(server.routes, { '*': how }),
      candidate: { sourceId, stream: hlsStream(`${server.url}/hls/master.m3u8`, { captions }), ...more },
    };
  }

  test.each([
    ['HLS', 'resets', reset, 'error'],
    ['a file', 'answers 404', open(reply(404)), 'error'],
    ['HLS', 'hangs', hang, 'stalled'],
  ])('goes on with %s when the mirror %s, keeping position, caption, volume and rate', async (kind, _, how, reason) => {
    const first = await mirror('first');
    const next = kind === 'HLS' ? (await mirror('second')).candidate : fileCandidate;
    const { page, event } = await start([[first.candidate, next]], {
      caption: 'fr',
      startAt: 9,
    });
    await playsPast(page, 9.2);
    await page.evaluate(
      () => void Object.assign(document.querySelector('video'), { volume: 0.3, muted: true, playbackRate: 1.5 }),
    );
    first.kill(how);

    const [failed, ready] = [await event('failed'), await event('ready', next.sourceId)];
    expect([failed.reason, failed.position > 9.2, Math.abs(ready.position - failed.position) < 1]).toEqual([
      reason,
      true,
      true,
    ]);
    await playsPast(page, 16.3);
    expect(await videoState(page)).toMatchObject({
      paused: false,
      volume: 0.3,
      muted: true,
      playbackRate: 1.5,
      caption: expect.stringMatching(/Elles|Le vent/),
    });
    await page.close();
  });

  test('goes on from a file that breaks off', async () => {
    const film = clip('film.mp4');
    const half = (request, response) => {
      if (request.headers.range !== 'bytes=0-') return reset(request);
      response
        .writeHead(206, { 'content-length': film.length, 'content-range': `bytes 0-${film.length - 1}/${film.length}` })
        .write(film.subarray(0, film.length / 2));
    };
    const broken = { sourceId: 'broken', stream: fileStream(`${(await site({ '*': half })).url}/film.mp4`) };
    const { page, event } = await start([[broken, (await mirror('second')).candidate]], { stallMs: 4000 });
    await playsPast(page, 0.2);
    await seek(page, 35);
    expect((await event('ready', 'second')).position).toBeCloseTo(35, 0);
    await playsPast(page, 35.5);
    await page.close();
  });

  test('stays paused, at the place that was sought', async () => {
    const first = await mirror('first');
    const { page, event } = await start([[first.candidate, fileCandidate]]);
    await playsPast(page, 0.2);
    await page.evaluate(() => document.querySelector('video').pause());
    first.kill(reset);
    await seek(page, 30);
    await event('ready', 'file');
    expect(await videoState(page)).toMatchObject({ paused: true, currentTime: 30 });
  });

  test('resolves again when the links have expired, and gives up when nothing new plays', async () => {
    const [old, renewed] = [await mirror('old', { expiresAt: Date.now() - 1 }), await mirror('renewed')];
    const { page, log, event } = await start([[old.candidate], [renewed.candidate], [fileCandidate]]);
    await playsPast(page, 0.1);
    renewed.kill(open(reply(410)));
    await seek(page, 30);
    expect((await event('gave-up')).message).toMatch(/^renewed: .*410/);
    expect((await log()).map(({ type, reason }) => reason ?? type)).toEqual([
      'asked',
      'expired',
      'asked afresh',
      'resolving',
      'loading',
      'ready',
      'expired',
      'gave-up',
    ]);
    expect(old.server.requests).toEqual([]);
  });

  test('waits while really offline, says so, and goes on by itself', async () => {
    const [first, second] = [await mirror('first'), await mirror('second')];
    const { page, log } = await start([[first.candidate, second.candidate]]);
    await playsPast(page, 0.2);
    await page.context().setOffline(true);
    await seek(page, 30);
    await page.waitForFunction(() => window.player.state.offline);
    await page.context().setOffline(false);
    await playsPast(page, 30.2);
    const { offline, current } = await page.evaluate(() => window.player.state);
    expect([offline, current.sourceId, (await log()).some(({ type }) => type === 'gave-up')]).toEqual([
      false,
      'first',
      false,
    ]);
    await page.close();
  });

  test('lets the app choose source and quality, at the same position', async () => {
    const first = await mirror('first');
    const { page, event } = await start([[first.candidate, fileCandidate]], { startAt: 20 });
    await event('ready');
    for (const [quality, height] of [
      ['360', 360],
      ['480', 480],
    ]) {
      await page.evaluate((step) => window.player.selectQuality(step), quality);
      await page.waitForFunction((lines) => document.querySelector('video').videoHeight === lines, height);
    }
    await page.evaluate(() => window.player.selectSource(window.player.state.candidates[1]));
    await event('ready', 'file');
    await page.evaluate(() => window.player.selectQuality('360'));
    await page.waitForFunction(
      () => window.player.state.status === 'ready' && document.querySelector('video').src.endsWith('.mp4'),
    );
    expect(await page.evaluate(() => window.player.state.qualities)).toEqual(['720', '360']);
    expect((await videoState(page)).currentTime).toBeGreaterThanOrEqual(20);
    await page.close();
  });

  test('loads hls.js only for HLS, and plays HLS natively where there is no Media Source', async (context) => {
    const before = host.requests.length;
    await playsPast((await start([[fileCandidate]])).page, 0.1);
    const { page } = await start(
      [[{ sourceId: 'native', stream: hlsStream(`${files.url}/hls/360.m3u8`) }]],
      {},
      () => delete window.MediaSource,
    );
    expect(
      host
        .paths()
        .slice(before)
        .filter((path) => path.includes('hls')),
    ).toEqual([]);
    context.skip(
      !(await page.evaluate(() => document.querySelector('video').canPlayType('application/vnd.apple.mpegurl'))),
      'this Chromium has no native HLS',
    );
    await playsPast(page, 0.1);
  });

  test('starts although the element has data before it tells of its metadata, as on a busy machine', async () => {
    const { url } = await site({ '*': clip('film.mp4') });
    function tellLate(event) {
      if (!event.isTrusted) return;
      event.stopImmediatePropagation();
      const { target } = event;
      setTimeout(() => target.dispatchEvent(new Event('loadedmetadata')), 500);
    }
    const candidate = { sourceId: 'a', stream: fileStream(`${url}/a.mp4`) };
    const { page } = await start([[candidate]], {}, `addEventListener('loadedmetadata', ${tellLate}, true)`);
    await playsPast(page, 0.1);
    expect((await videoState(page)).paused).toBe(false);
  });

  test('an abort leaves the element empty and the network quiet', async () => {
    const first = await mirror('first');
    const { page, log } = await start([[first.candidate]], { caption: 'en' });
    await vi.waitFor(async () => expect((await videoState(page)).caption).toContain('Night'), 10_000);
    first.kill(hang);
    await vi.waitFor(() => expect(first.server.busy()).toBe(1), 10_000);
    const events = (await log()).length;
    await page.evaluate(() => window.controller.abort());
    await vi.waitFor(() => expect(first.server.busy()).toBe(0));
    const left = await page.evaluate(() => {
      const video = document.querySelector('video');
      return [video.getAttribute('src'), video.children.length, video.readyState, window.player.state.status];
    });
    expect([left, (await log()).length]).toEqual([[null, 0, 0, 'destroyed'], events]);
  });
});
