import { describe, expect, test } from 'vitest';
import { streamUrl } from '../../../../src/model/stream.ts';
import { lacksData, recorded } from '../../../support/data.ts';
import { reply } from '../../../support/site.ts';
import { web } from '../../../support/web.ts';

const resolve = async (url, routes = {}) => (await web(routes)).resolve(url);
const inPage = (markup, routes = {}) => resolve('https://news.test/', { 'news.test/': markup, ...routes });
const urlsOf = ({ stream, message }) => stream?.map(streamUrl) ?? message;

describe.skipIf(lacksData())('from recorded replies', () => {
  const jw = () => ({ 'cdn.jwplayer.com/v2/playlists/dGSUzs9o': recorded('jwplatform/playlist.json') });

  test('JW Platform: a playlist’s first video, without its sound-only file or thumbnails', async () => {
    expect(await resolve('https://content.jwplatform.com/players/dGSUzs9o-abcdefgh.html', jw())).toMatchObject({
      embedId: 'jw-platform',
      work: { title: 'Agent 327', duration: 231 },
      stream: [
        { playlist: 'https://cdn.jwplayer.com/manifests/uB8aRnu6.m3u8', captions: [] },
        { qualities: { 720: { url: expect.stringContaining('8Qy0yY7A') } } },
      ],
    });
  });

  test.each([
    '<script src="//cdn.jwplayer.com/players/dGSUzs9o-abcdefgh.js"></script>',
    '<amp-jwplayer data-media-id="dGSUzs9o" data-player-id="abcdefgh"></amp-jwplayer>',
    '<script>jwplayer("p").setup({ playlist: "https://cdn.jwplayer.com/v2/playlists/dGSUzs9o" })</script>',
  ])('JW Platform from %s', async (markup) => expect((await inPage(markup, jw())).work?.title).toBe('Agent 327'));

  test.each([
    '/@a/117020620300441304',
    '/@a@b.test/117020620300441304/embed',
    '/ap/users/1/statuses/117020620300441304',
  ])('Mastodon at %s', async (path) => {
    const routes = { 'toot.test/api/v1/statuses/117020620300441304': recorded('mastodon/status-video.json') };
    expect(await resolve(`https://toot.test${path}`, routes)).toMatchObject({
      embedId: 'mastodon',
      work: { title: 'LOL check this out', duration: 7.3, credit: '@mastodonpy_test' },
    });
  });

  test.each([
    ['episode', 'Strong river flowing down the forest', '4k'],
    ['search', 'I 🖤 Opencast (0001)', '1080'],
  ])('Opencast’s %s', async (name, title, quality) => {
    const { work, stream } = await resolve('https://uni.test/play/1', {
      'uni.test/search/episode.json': recorded(`opencast/${name}.json`),
    });
    expect([work.title, Object.keys(stream[0].qualities), stream[0].poster]).toEqual([
      title,
      [quality],
      expect.stringContaining('-player.jpg'),
    ]);
  });

  test.each([
    ['<blockquote class="mastodon-embed" data-embed-url="https://toot.test/@a/1/embed"></blockquote>', 'LOL'],
    ['<div data-manifest="https://lib.test/b"></div>', 'For ladies'],
    [
      '<link rel="alternate" type=\'application/ld+json;profile="http://iiif.io/api/presentation/3/context.json"\' href="https://lib.test/b">',
      'For ladies',
    ],
  ])('from %s', async (markup, title) => {
    const routes = {
      'toot.test/api/v1/statuses/1': recorded('mastodon/status-video.json'),
      'lib.test/b': recorded('iiif/caption-choice.json'),
    };
    expect((await inPage(markup, routes)).work?.title).toContain(title);
  });

  const parts = [{ label: 'Part 1 of 2' }, { label: 'Part 2 of 2' }];
  test.each([
    ['simple', { stream: [{ type: 'file' }] }],
    ['placeholder', { stream: [{ poster: expect.stringContaining('.png') }] }],
    ['quality-choice', { stream: [{ qualities: { unknown: { url: expect.stringContaining('/high/') } } }] }],
    ['two-canvases', { stream: parts, work: { title: 'The Elixir of Love' } }],
    ['two-files-one-canvas', { stream: parts }],
    [
      'caption-choice',
      {
        stream: [{ captions: [{ language: 'en' }, { language: 'it' }] }],
        work: { license: { name: 'In copyright' }, credit: 'All rights reserved Cinecittà Luce spa' },
      },
    ],
  ])('IIIF’s %s', async (name, expected) => {
    const manifest = recorded(`iiif/${name}.json`);
    const routes = { 'lib.test/a/manifest.json': manifest, 'lib.test/b': manifest };
    for (const url of [
      'https://lib.test/a/manifest.json',
      'https://lib.test/b',
      'https://view.test/#?manifest=https://lib.test/b',
    ])
      expect(await resolve(url, routes)).toMatchObject(expected);
  });
});

const id = '0123456789abcdef0123456789abcdef';
const kalturaApi = 'cdnapisec.kaltura.com/api_v3/service/multirequest';
const kalturaUrl =
  'https://cdnapisec.kaltura.com/p/12/sp/1200/embedIframeJs/uiconf_id/3/partner_id/12?iframeembed=true&entry_id=1_abcdefgh';
const kaltura = (playback) => ({
  [kalturaApi]: [{ ks: 'x' }, { objects: [{ name: 'A', mediaType: 1, status: 2 }] }, playback],
});
const hls = { format: 'applehttp', url: 'https://k.test/a.m3u8', drm: [] };
const postUrl = 'https://bsky.app/profile/a.test/post/3k';
const bluesky = (embed, labels = []) => ({
  'public.api.bsky.app/xrpc/app.bsky.feed.getPostThread': {
    thread: { post: { author: { handle: 'a.test', labels }, record: { text: 'Hi' }, embed } },
  },
});
const video = { playlist: 'https://video.bsky.app/a.m3u8' };
const quote = (labels = []) => ({ record: { author: { handle: 'b.test', labels }, embeds: [video] } });
const signedInOnly = [{ val: '!no-unauthenticated' }];

test.each([
  [
    '<mux-player playback-id="abcdefgh1?max_resolution=720p"></mux-player>',
    'https://stream.mux.com/abcdefgh1.m3u8?max_resolution=720p',
  ],
  [
    '<mux-video playback-id="abcdefgh1?max_resolution=720p" playback-token="a.b.c" custom-domain="v.test"></mux-video>',
    'https://stream.v.test/abcdefgh1.m3u8?token=a.b.c',
  ],
  ['<iframe src="https://stream.new/v/abcdefgh1/embed"></iframe>', 'https://stream.mux.com/abcdefgh1.m3u8'],
  [
    '<iframe src="https://customer-a1.cloudflarestream.com/eyJa.b.c/iframe?poster=x"></iframe>',
    'https://customer-a1.cloudflarestream.com/eyJa.b.c/manifest/video.m3u8',
  ],
  [
    `<script src="https://embed.videodelivery.net/embed/r4xu.fla9.latest.js?video=${id}"></script>`,
    `https://cloudflarestream.com/${id}/manifest/video.m3u8`,
  ],
  [`<stream src="${id}"></stream>`, `https://cloudflarestream.com/${id}/manifest/video.m3u8`],
  [`<iframe src="${kalturaUrl}"></iframe>`, hls.url],
  ['<script>kWidget.embed({ targetId: "p", wid: "_12", entry_id: "1_abcdefgh" })</script>', hls.url],
  ['<amp-kaltura-player data-partner="12" data-entryid="1_abcdefgh"></amp-kaltura-player>', hls.url],
  [
    '<blockquote class="bluesky-embed" data-bluesky-uri="at://did:plc:a/app.bsky.feed.post/3k"></blockquote>',
    video.playlist,
  ],
  [
    '<video src="https://cdn.jwplayer.com/manifests/abcdefgh.m3u8"></video>',
    'https://cdn.jwplayer.com/manifests/abcdefgh.m3u8',
  ],
])('%s', async (markup, url) => {
  const routes = {
    ...kaltura({ sources: [{ ...hls, url: 'https://k.test/x.m3u8', drm: [{}] }, hls] }),
    ...bluesky(video),
  };
  expect(urlsOf(await inPage(markup, routes))).toEqual([url]);
});

test.each([[{ media: video, record: {} }], [quote()]])('Bluesky, with a quote %#', async (embed) =>
  expect(urlsOf(await resolve(postUrl, bluesky(embed)))).toEqual([video.playlist]),
);

test('Cloudflare’s manifests are neither cached nor proxied, however they are reached', async () => {
  const url = `https://customer-a1.cloudflarestream.com/${id}/manifest/video.m3u8`;
  const { controls } = await web();
  for (const { stream } of [
    await resolve(url),
    await inPage(`<video src="${url}">`),
    await controls.runEmbedScraper({ id: 'direct', url }),
  ])
    expect(stream).toMatchObject([{ playlist: url, cacheable: false, flags: ['cors-allowed', 'proxy-blocked'] }]);
});

test('Opencast’s old envelope, with two pictures, HLS and captions', async () => {
  const track = (type, url, more = {}) => ({
    type,
    url,
    mimetype: url.endsWith('mp4') ? 'video/mp4' : 'application/x-mpegURL',
    video: {},
    ...more,
  });
  const tracks = [
    track('presenter/delivery', '/camera.mp4'),
    track('presentation/delivery', 'rtmp://a/b.mp4'),
    track('presentation/delivery', '/one.m3u8', { audio: {} }),
    track('presentation/delivery', '/all.m3u8', { master: true }),
  ];
  const mediapackage = {
    license: 'CC-BY-SA',
    creators: '',
    media: { track: tracks },
    attachments: { attachment: { type: 'captions/vtt+de', url: '/a.vtt' } },
  };
  const routes = { 'uni.test/search/episode.json': { 'search-results': { result: { mediapackage } } } };
  expect(await resolve('https://uni.test/paella7/ui/watch.html?id=1', routes)).toMatchObject({
    work: { license: { name: 'CC BY-SA' } },
    stream: [
      { label: 'Slides', playlist: 'https://uni.test/all.m3u8', captions: [{ language: 'de' }] },
      { label: 'Camera' },
    ],
  });
});

const jwUrl = 'https://cdn.jwplayer.com/previews/abcdefgh';
const jwApi = 'cdn.jwplayer.com/v2/media/abcdefgh';

test.each([
  [jwUrl, { [jwApi]: reply(403) }, 'needs-credentials', 'signed address'],
  [jwUrl, { [jwApi]: { playlist: [{ sources: [{ file: 'https://a.test/a.m3u8', drm: {} }] }] } }, 'drm', 'DRM'],
  ['https://player.mux.com/a1', { 'stream.mux.com/a1.m3u8': reply(403) }, 'needs-credentials', 'playback token'],
  ['https://player.mux.com/a1', { 'stream.mux.com/a1.m3u8': reply(412) }, 'not-found', 'not ready'],
  ['https://player.mux.com/a1?drm-token=x', {}, 'drm', 'DRM'],
  [
    `https://watch.videodelivery.net/${id}`,
    { [`cloudflarestream.com/${id}/manifest/video.m3u8`]: reply(401) },
    'needs-credentials',
    'signed address',
  ],
  [
    kalturaUrl,
    kaltura({ actions: [{ type: 1 }], messages: [{ code: 'COUNTRY_RESTRICTED' }] }),
    'needs-credentials',
    'COUNTRY_RESTRICTED',
  ],
  [kalturaUrl, kaltura({ sources: [{ ...hls, drm: [{ scheme: 'fairplay' }] }] }), 'drm', 'DRM'],
  [
    kalturaUrl,
    kaltura({ objectType: 'KalturaAPIException', code: 'ENTRY_ID_NOT_FOUND' }),
    'not-found',
    'ENTRY_ID_NOT_FOUND',
  ],
  [
    'https://toot.test/@a/1',
    { 'toot.test/api/v1/statuses/1': reply(401, '{"error":"This method requires an authenticated user"}') },
    'needs-credentials',
    'signed in',
  ],
  [postUrl, bluesky(video, signedInOnly), 'needs-credentials', 'signed in'],
  [postUrl, bluesky(quote(signedInOnly)), 'needs-credentials', 'signed in'],
])('a refusal is reported, and is the end: %s %#', async (url, routes, reason, message) => {
  for (const pasted of [true, false]) {
    const { resolve: go, asked } = await web({
      ...routes,
      'news.test/': `<iframe allowfullscreen src="${url}"></iframe>`,
    });
    expect(await go(pasted ? url : 'https://news.test/')).toMatchObject({
      reason,
      message: expect.stringContaining(message),
    });
    if (reason !== 'not-found') expect(asked).not.toContain(url);
  }
});

test.each(['/@someone/123', '/play/123', '/films/manifest'])(
  '%s on another kind of site goes to the page reader',
  async (path) => {
    const routes = {
      [`blog.test${path}`]: '<video src="/a.mp4"></video>',
      'blog.test/search/episode.json': reply(401),
      'blog.test/api/v1/statuses/123': reply(401),
    };
    expect(urlsOf(await resolve(`https://blog.test${path}`, routes))).toEqual(['https://blog.test/a.mp4']);
    expect(urlsOf(await inPage(`<iframe src="https://blog.test${path}"></iframe>`, routes))).toEqual([
      'https://blog.test/a.mp4',
    ]);
  },
);
