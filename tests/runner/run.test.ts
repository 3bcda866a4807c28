import { describe, expect, test, vi } from 'vitest';
import { NotFoundError } from '../../src/index.ts';
import { fetchText, fileStream, hlsStream, mediaStream } from '../../src/toolkit/index.ts';
import { embed, engine, eventLog, film, source, traced } from '../support/engine.ts';
import { hang, mediaPlaylist, mp4, oneSegment, reply, reset, segment, site, stall } from '../support/site.ts';

const encrypted = (key) => mediaPlaylist(`#EXT-X-KEY:METHOD=AES-128,URI="${key}"`, '#EXTINF:2,', 'seg.m4s');

const { url } = await site({
  '/good.mp4': mp4,
  '/seg.m4s': segment,
  '/hang': hang,
  '/stall': stall,
  '/reset': reset,
  '/page': reply(200, '<!doctype html><p>Not here', { 'content-type': 'video/mp4' }),
  '/nothing': '',
  '/empty.m3u8': mediaPlaylist(),
  '/drm.m3u8': mediaPlaylist(
    '#EXT-X-KEY:METHOD=SAMPLE-AES,URI="skd://a",KEYFORMAT="com.apple.streamingkeydelivery"',
    '#EXTINF:2,',
    'seg.m4s',
  ),
  '/drm-master.m3u8':
    '#EXTM3U\n#EXT-X-SESSION-KEY:METHOD=SAMPLE-AES-CTR,KEYFORMAT="urn:uuid:edef8ba9"\n#EXT-X-STREAM-INF:BANDWIDTH=1\nok.m3u8',
  '/dash': '<?xml version="1.0"?><MPD></MPD>',
  '/dead-variant.m3u8': '#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\ngone.m3u8',
  '/dead-audio.m3u8':
    '#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="a",URI="gone"\n#EXT-X-STREAM-INF:BANDWIDTH=1,AUDIO="a"\nok.m3u8',
  '/ok.m3u8': oneSegment(),
  '/dead-key.m3u8': encrypted('gone'),
  '/page-key.m3u8': encrypted('page'),
  '/dead-init.m3u8': mediaPlaylist('#EXT-X-MAP:URI="gone"', '#EXTINF:2,', 'seg.m4s'),
  '/dead-segment.m3u8': oneSegment('gone'),
  '/page-segment.m3u8': oneSegment('page'),
});

const backup = source('backup', 1, async () => ({ stream: [fileStream(`${url}/good.mp4`)] }));
const hls = (path) => async () => ({ stream: [hlsStream(url + path)] });
const file = (path) => async () => ({ stream: [fileStream(url + path)] });

describe('the next source plays when the first', () => {
  test.each([
    ['throws', () => Promise.reject(new Error('boom')), 'site-failed'],
    ['throws at once', () => JSON.parse('{'), 'site-failed'],
    ['throws nothing', () => Promise.reject(), 'site-failed'],
    ['finds nothing', () => Promise.reject(new NotFoundError()), 'not-found'],
    ['returns null', async () => null, 'not-found'],
    ['misspells its result', async () => ({ streams: [] }), 'site-failed'],
    ['forgets an await', async (ctx) => ({ stream: [mediaStream(ctx, `${url}/hang`)] }), 'site-failed'],
    [
      'leaves requests behind',
      async (ctx) => void [ctx.fetcher(`${url}/hang`), fetchText(ctx, `${url}/hang`)],
      'not-found',
    ],
    ['returns a number', async () => 42, 'site-failed'],
    [
      'returns junk in its lists',
      async () => ({ stream: [null, { type: 'hls' }, { type: 'file', qualities: { 720: 1 } }], embeds: [7] }),
      'not-found',
    ],
    ['returns a javascript: address', async () => ({ stream: [hlsStream('javascript:alert(1)')] }), 'not-found'],
    ['never settles', () => new Promise(() => {}), 'timed-out'],
    ['meets a site that hangs', (ctx) => ctx.fetcher(`${url}/hang`), 'timed-out'],
    ['meets a site that stalls', (ctx) => ctx.fetcher(`${url}/stall`), 'timed-out'],
    ['meets a site that resets', (ctx) => ctx.fetcher(`${url}/reset`), 'site-failed'],
    ['names an unknown embed', async () => ({ embeds: [{ embedId: 'nope', url }] }), 'not-found'],
    ['has a dead playlist', hls('/gone.m3u8'), 'dead-link'],
    ['has a playlist that stalls', hls('/stall'), 'timed-out'],
    ['has an empty playlist', hls('/empty.m3u8'), 'dead-link'],
    ['has a page for a playlist', hls('/page'), 'dead-link'],
    ['has DRM', hls('/drm.m3u8'), 'drm'],
    ['has DRM in its master', hls('/drm-master.m3u8'), 'drm'],
    ['has DASH', hls('/dash'), 'unsupported'],
    ['has a dead variant', hls('/dead-variant.m3u8'), 'dead-link'],
    ['has dead audio', hls('/dead-audio.m3u8'), 'dead-link'],
    ['has a dead key', hls('/dead-key.m3u8'), 'dead-link'],
    ['has a page for a key', hls('/page-key.m3u8'), 'dead-link'],
    ['has a dead init section', hls('/dead-init.m3u8'), 'dead-link'],
    ['has a dead segment', hls('/dead-segment.m3u8'), 'dead-link'],
    ['has a page for a segment', hls('/page-segment.m3u8'), 'dead-link'],
    ['has a page for a file', file('/page'), 'dead-link'],
    ['has an empty file', file('/nothing'), 'dead-link'],
    ['has a file whose host resets', file('/reset'), 'dead-link'],
  ])('%s', async (_, scrape, reason) => {
    const { lines, events } = eventLog();
    const timeoutMs = reason === 'timed-out' ? 700 : undefined;
    const { result, ends } = await traced(engine([source('first', 2, scrape), backup]), {
      events,
      timeoutMs,
      patienceMs: Number.POSITIVE_INFINITY,
    });
    expect([result.sourceId, ends.first.reason]).toEqual(['backup', reason]);
    expect(lines).toEqual([
      'init first,backup',
      'start first',
      expect.stringMatching(/^(failure|notfound) first$/),
      'start backup',
    ]);
  });
});

test('listeners that throw or reject do no harm', async () => {
  const boom = vi.fn(() => {
    throw new Error('boom');
  });
  const events = { init: boom, start: async () => boom(), update: boom, discoverEmbeds: boom };
  const controls = engine([source('first', 2, async (ctx) => ctx.progress(5)), backup]);
  expect((await controls.runAll({ media: film, events, onTrace: boom })).sourceId).toBe('backup');
  expect(boom).toHaveBeenCalled();
});

test('direct streams come first, then embeds by rank, each failure under its own id', async () => {
  const { lines, events } = eventLog();
  const players = ['low', 'nope', 'high', 'off'].map((embedId) => ({ embedId, url }));
  const controls = engine([
    source('a', 1, async () => ({ stream: [fileStream(`${url}/gone`)], embeds: players })),
    embed('low', 1, async () => ({ stream: [hlsStream(`${url}/gone`), hlsStream(`${url}/ok.m3u8`)] })),
    embed('high', 2, () => Promise.reject(new Error('boom'))),
    embed('off', 3, file('/good.mp4'), { disabled: true }),
  ]);
  expect(await controls.runAll({ media: film, events })).toMatchObject({
    sourceId: 'a',
    embedId: 'low',
    stream: { playlist: `${url}/ok.m3u8` },
  });
  expect(lines).toEqual(['init a', 'start a', 'discover a-0=high,a-1=low', 'start a-0', 'failure a-0', 'start a-1']);
});

test('it resolves null when nothing plays', async () => {
  expect(await engine([source('a', 1, hls('/gone'))]).runAll({ media: film })).toBeNull();
});
