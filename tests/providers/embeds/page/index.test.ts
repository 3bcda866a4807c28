import { describe, expect, test } from 'vitest';
import { getBuiltinEmbeds, NotFoundError } from '../../../../src/index.ts';
import { streamUrl } from '../../../../src/model/stream.ts';
import { engine } from '../../../support/engine.ts';
import { mp4, oneSegment, open, reply, segment, site, webm } from '../../../support/site.ts';
import { anyMedia } from '../../../support/stand-ins.ts';

const controls = engine(getBuiltinEmbeds());
const media = ({ path }) =>
  /\.(mp4|webm|m3u8|m4s)$/.test(path) && !path.includes('gone') ? anyMedia({ path }) : reply(404);

async function resolve(page, routes = {}) {
  const server = await site({ '/dir/page': page, '*': media, ...routes });
  const output = await controls.resolveUrl({ url: `${server.url}/dir/page` });
  return { ...server, ...output, found: output.stream.map((stream) => streamUrl(stream).replace(server.url, '')) };
}

const ld = (value) => `<script type="application/ld+json">${JSON.stringify(value)}</script>`;
const script = (code) => `<script>${code}</script>`;
const video = '<video src="/a.mp4"></video>';

test.each([
  ['a relative source', '<VIDEO><SOURCE SRC=" a.mp4 "></VIDEO>', '/dir/a.mp4'],
  ['a base', '<base href="/cdn/"><video src="a.mp4">', '/cdn/a.mp4'],
  ['a lazy source', '<video src="data:," data-src="/a.mp4">', '/a.mp4'],
  ['srcdoc', '<iframe srcdoc="<video src=a.mp4></video>"></iframe>', '/dir/a.mp4'],
  ['a custom element', '<media-player src="/a.m3u8"></media-player>', '/a.m3u8'],
  ['noscript', `<noscript>${video}</noscript>`, '/a.mp4'],
  [
    'JSON-LD in a graph',
    ld({
      '@graph': [
        {
          '@type': 'Movie',
          trailer: { '@type': 'VideoObject', contentUrl: '/t.mp4' },
          video: [{ '@type': ['VideoObject'], contentUrl: ['/a.mp4'] }],
        },
      ],
    }),
    '/a.mp4',
  ],
  [
    'JSON-LD after a broken block',
    `<script type="application/ld+json">{oops</script>${ld([{ '@type': 'VideoObject', contentUrl: '/a.mp4' }])}`,
    '/a.mp4',
  ],
  [
    'hand-written JSON-LD',
    '<script type="application/ld+json">{"@type":"VideoObject","name":"two\nlines","contentUrl":"/a.mp4",}</script>',
    '/a.mp4',
  ],
  [
    'microdata',
    '<div itemscope itemtype="http://schema.org/VideoObject"><p itemprop="thumbnail" itemscope><link itemprop="contentUrl" href="/t.mp4"></p><b><link itemprop="contentUrl" href="/a.mp4"></b></div>',
    '/a.mp4',
  ],
  ['Open Graph, encoded twice', '<meta property="og:video" content="/a.mp4?a=1&amp;amp;b=2">', '/a.mp4?a=1&b=2'],
  ['a Twitter card', '<meta name="twitter:player:stream" content="/a.mp4">', '/a.mp4'],
  [
    'JW Player’s playlist',
    script(
      'var p = jwplayer("x"); p.setup({ playlist: [{ sources: [{ file: "\\/a.m3u8" }] }], advertising: { schedule: [{ file: "/x.mp4" }] } })',
    ),
    '/a.m3u8',
  ],
  [
    'JW Player after a broken script',
    script('var = ;') + script('jwplayer("x").setup({ file: atob("L2EubXA0"), image: get() })'),
    '/a.mp4',
  ],
  [
    'a clear source beside a protected one',
    script('jwplayer("x").setup({ sources: [{ file: "/x.m3u8", drm: { fairplay: {} } }, { file: "/a.mp4" }] })'),
    '/a.mp4',
  ],
  [
    'a packed set-up',
    script(`eval(function(p,a,c,k,e,d){}('0("1").2({3:"/4.5"})',6,6,'jwplayer|x|setup|file|a|mp4'.split('|'),0,{}))`),
    '/a.mp4',
  ],
  ['Video.js inside ready', script('videojs("x").ready(function () { this.src([{ src: "/a.m3u8" }]) })'), '/a.m3u8'],
  [
    'Clappr’s sources, over its source',
    script('new Clappr.Player({ source: "/x.mp4", sources: [{ source: "/a.mp4" }] })'),
    '/a.mp4',
  ],
  ['Flowplayer', script('flowplayer("#v", { src: [{ src: "/a.mp4", type: "video/mp4" }], autoplay: true })'), '/a.mp4'],
  ['Flowplayer 7', script('flowplayer("#x", { clip: { sources: [{ type: "video/mp4", src: "/a.mp4" }] } })'), '/a.mp4'],
  ['Flash-era Flowplayer', script('flowplayer("x", "p.swf", { clip: { url: "/a.mp4" } })'), '/a.mp4'],
  [
    'a page’s state',
    '<script type="application/json">{"props":{"adUrl":"/x.mp4","stream":"/a.m3u8"}}</script>',
    '/a.m3u8',
  ],
  ['a download link', '<a href="/a.webm">Download</a>', '/a.webm'],
  [
    'a video beside an advert, a comment and a blob',
    `<div class="ad-slot"><video src="/x.mp4"></video></div><!-- <video src="/y.mp4"> --><video src="blob:http://a/1"></video>${script('// jwplayer().setup({file:"/z.mp4"})')}<div class="header loaded">${video}</div>`,
    '/a.mp4',
  ],
  [
    'a live source beside a dead one',
    `<video src="/gone.mp4"></video>${ld({ '@type': 'VideoObject', contentUrl: '/a.mp4' })}`,
    '/a.mp4',
  ],
])('%s', async (_, page, path) => expect((await resolve(page)).found).toEqual([path]));

test.each([
  ['an iframe', '<iframe src="/pixel" width="1"></iframe><iframe data-src="/player"></iframe>'],
  ['a background loop', '<video autoplay muted loop src="/x.mp4"></video><iframe src="/player"></iframe>'],
  ['a refresh', '<meta http-equiv="Refresh" content="0; URL=/player">'],
  ['embedUrl', ld({ '@type': 'VideoObject', embedUrl: '/player' })],
  ['a contentUrl that is a page', ld({ '@type': 'VideoObject', contentUrl: '/player' })],
  ['an embedUrl that is media', ld({ '@type': 'VideoObject', embedUrl: '/a.mp4' })],
  [
    'Open Graph’s player',
    '<meta property="og:video" content="/player"><meta property="og:video:type" content="text/html">',
  ],
  ['Twitter’s player', '<meta name="twitter:player" content="/player">'],
  ['oEmbed', '<link rel="alternate" type="application/json+oembed" href="/oembed">'],
  ['oEmbed in XML', '<link rel="alternate" type="text/xml+oembed" href="/oembed.xml">'],
  ['oEmbed in a header', reply(200, '<p>', { link: '</oembed>; rel="alternate"; type="application/json+oembed"' })],
  ['a script file of the site', '<script src="/jquery.js"></script><script src="/setup.js"></script>'],
  ['a JW Player feed', script('jwplayer("x").setup({ playlist: "/feed" })')],
])('%s leads to the video', async (_, page) => {
  const { found, paths } = await resolve(page, {
    '/player': ({ headers, origin }) => (headers.referer === `${origin}/dir/page` ? video : reply(403)),
    '/oembed': { type: 'video', html: '<iframe src="/player"></iframe>' },
    '/oembed.xml': '<?xml version="1.0"?><oembed><html>&lt;iframe src="/player"&gt;</html></oembed>',
    '/setup.js': 'new Hls().loadSource("/a.mp4")',
    '/feed': { playlist: [{ file: '/a.mp4' }] },
  });
  expect([found, paths().filter((path) => /page|pixel|jquery/.test(path))]).toEqual([['/a.mp4'], ['/dir/page']]);
});

test('a stream comes with its qualities, captions, poster and licence, from wherever each stood', async () => {
  const sources = '<source src="/a.mp4" size="1080"><source src="/b-480p.mp4"><source src="/a.webm" label="HD">';
  const tracks =
    '<track src="/en.vtt" label="English (SDH)"><track src="/x.srt" srclang="Elvish"><track kind="chapters" src="/c.vtt">';
  const about = ld({
    '@type': 'VideoObject',
    name: 'A',
    contentUrl: '/a.mp4',
    thumbnailUrl: '/p.jpg',
    license: 'https://creativecommons.org/licenses/by/4.0/',
    duration: 'PT1M5S',
  });
  const { stream, work, url } = await resolve(`<video>${sources}${tracks}</video>${about}`);
  expect(stream.map(({ qualities }) => Object.keys(qualities))).toEqual([['480', '1080'], ['720']]);
  expect(stream[0]).toMatchObject({
    poster: `${url}/p.jpg`,
    flags: ['cors-allowed'],
    captions: [{ language: 'en' }, { language: 'Elvish', type: 'srt' }],
  });
  expect([work, stream[0].headers]).toMatchObject([
    { title: 'A', duration: 65, license: { name: 'CC BY 4.0' } },
    undefined,
  ]);
});

test('a Referer that the media needs is passed on, without a secret of the page', async () => {
  const cdn = await site({
    '/a': ({ headers }) => (headers.referer ? oneSegment() : '<p>No hotlinking'),
    '/seg.m4s': segment,
  });
  const { url } = await site({ '/p': `<video src="${cdn.url}/a">` });
  expect((await controls.resolveUrl({ url: `${url}/p?token=hush#x` })).stream).toMatchObject([
    { type: 'hls', headers: { Referer: `${url}/p` } },
  ]);
});

test('a cookie that the page sets is passed on only when the media needs it', async () => {
  const page = reply(200, video, { 'set-cookie': 'visit=1; Path=/' });
  const [free, guarded] = [
    await resolve(page),
    await resolve(page, { '/a.mp4': ({ headers }) => (headers.cookie ? mp4 : reply(403)) }),
  ];
  expect([free, guarded].map(({ stream }) => stream[0].headers?.Cookie)).toEqual([undefined, 'visit=1']);
});

test('a frame that another embed claims goes to that embed', async () => {
  const api = ({ origin }) => ({
    uuid: '1',
    name: 'Tube',
    licence: { id: 7 },
    streamingPlaylists: [{ playlistUrl: `${origin}/a.m3u8` }],
  });
  expect(await resolve('<iframe src="/videos/embed/7"></iframe>', { '/api/v1/videos/7': api })).toMatchObject({
    found: ['/a.m3u8'],
    work: { license: { name: 'CC0' } },
  });
});

test.each([
  ['/a', webm, 'file'],
  ['/a.mp4', oneSegment(), 'hls'],
  ['/a.m3u8', mp4, 'file'],
])('%s is told by its bytes', async (path, body, type) => {
  const { url } = await site({ [path]: open(body), '/seg.m4s': segment });
  expect(await controls.resolveUrl({ url: url + path })).toMatchObject({
    embedId: 'direct',
    stream: [{ type, flags: ['cors-allowed'] }],
  });
});

describe('when there is nothing, it says what it saw', () => {
  test.each([
    ['<p>Words', 'not-found', 'no video element'],
    ['<iframe src="https://www.youtube.com/embed/x"></iframe>', 'unsupported', 'a YouTube player'],
    ['<div data-plyr-provider="vimeo" data-plyr-embed-id="1"></div>', 'unsupported', 'a Vimeo player'],
    [script('var u = "/a.m3u8"; jwplayer("x").setup({ file: u, drm: { widevine: {} } })'), 'drm', 'DRM'],
    ['<video src="/dash"></video>', 'unsupported', 'DASH'],
    ['<video src="blob:http://a/1"></video>', 'not-found', 'blob:'],
    ['<video src="/gone.mp4"></video>', 'not-found', 'answered 404'],
    ['<iframe src="/dir/page"></iframe>', 'not-found', 'no video'],
    ['<iframe src="/deep/1"></iframe>', 'not-found', 'nest more than 3 deep'],
  ])('%s', async (page, reason, message) => {
    const deep = Object.fromEntries([1, 2, 3, 4].map((n) => [`/deep/${n}`, `<iframe src="${n + 1}"></iframe>`]));
    const error = await resolve(page, { '/dash': '<MPD></MPD>', ...deep }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(NotFoundError);
    expect(error).toMatchObject({ reason, message: expect.stringContaining(message) });
  });

  test('and keeps to its budget', async () => {
    const server = await site({
      '*': ({ path }) => Array.from({ length: 20 }, (_, n) => `<iframe src="${path}${n}-"></iframe>`).join(''),
    });
    await expect(controls.runEmbedScraper({ id: 'page', url: server.url })).rejects.toThrow('limit of 32 requests');
    expect(server.requests).toHaveLength(32);
  });
});

test.each(getBuiltinEmbeds().filter(({ examples }) => examples?.[0].startsWith('data:')))(
  'the example of $id works once its media is within reach',
  async ({ id, examples }) => {
    const { url } = await site({ '*': mp4 });
    const example = examples[0].replace(encodeURIComponent('https://archive.org'), encodeURIComponent(url));
    expect(streamUrl((await controls.runEmbedScraper({ id, url: example })).stream[0])).toContain(`${url}/download/`);
  },
);
