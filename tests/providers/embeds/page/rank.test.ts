import { describe, expect, test } from 'vitest';
import { streamUrl } from '../../../../src/model/stream.ts';
import { data, lacksData } from '../../../support/data.ts';
import { web } from '../../../support/web.ts';
import * as kinds from './site-kinds.ts';

const title = 'The ferry returns to the island';
const words = `<p>${'The island has its boat back after a winter in dry dock. '.repeat(8)}</p>`.repeat(3);

/** A news page, laid out as themes do it. */
const page = ({ head = '', lead = '', story = '', side = '', after = '' }) =>
  `<!doctype html><title>${title} | Harbour News</title>${head}<body class="has-sidebar">
  <header><h1 class="logo">Harbour News</h1><nav><a href="https://www.youtube.com/@harbour">Follow</a></nav></header>
  <div class="layout-sidebar-right"><main>${lead}<article class="post tag-popular"><h1>${title}</h1>
  <div class="entry-content">${words}${story}${words}</div></article></main><div id="secondary" class="widget-area">${side}</div></div>${after}`;

async function resolve(parts, routes = {}) {
  const { resolve: go, asked } = await web({ 'news.test/2024/ferry-returns': page(parts), ...routes });
  const result = await go('https://news.test/2024/ferry-returns');
  return Object.assign(result, { asked, found: result.stream?.map(streamUrl) });
}

const [own, other] = ['https://cdn.test/a1.mp4', 'https://cdn.test/b2.mp4'];
const script = (code) => `<script>${code}</script>`;
const json = (value, more = '') => `<script type="application/json" ${more}>${JSON.stringify(value)}</script>`;
const ld = (value) => `<script type="application/ld+json">${JSON.stringify(value)}</script>`;
const state = (value) => script(`window.__STATE__ = ${JSON.stringify(value)}`);
const flight = (text) => script(`self.__next_f.push(${JSON.stringify([1, text])})`);
const player = (url) => `<video controls src="${url}"></video>`;
const clips = (count) =>
  Array.from({ length: count }, (_, n) => ({
    title: `Weather for day ${n}`,
    video: { url: `https://cdn.test/w${n}.mp4` },
  }));

test.each([
  ['a lead video above the headline', { lead: player(own), side: player(other) }],
  ['a player that floats', { story: `<div class="sticky-video has-ads vjs-ad-playing">${player(own)}</div>` }],
  ['an embed in an aside of the text', { story: `<aside>${player(own)}</aside>` }],
  ['a page builder’s widget', { story: `<div class="elementor-widget elementor-widget-video">${player(own)}</div>` }],
  ['a template that waits for consent', { story: `<template>${player(own)}</template>` }],
  ['AMP', { story: `<amp-video><source src="${own}"></amp-video>` }],
  ['a lazy loader', { story: `<video src="/blank.mp4" data-lazy-src="${own}"></video>` }],
  [
    'a recipe’s graph',
    {
      head: ld({
        '@graph': [
          { '@type': 'ItemList', itemListElement: [{ '@type': 'VideoObject', contentUrl: other }] },
          { '@type': 'Recipe', video: { name: 'Crossing', contentUrl: own } },
        ],
      }),
    },
  ],
  [
    'the one of several declared that has the title',
    {
      head: ld([
        { '@type': 'VideoObject', name: 'Owls', contentUrl: other },
        { '@type': 'VideoObject', name: title, contentUrl: own },
      ]),
    },
  ],
  ['an address in an attribute', { story: `<div data-video-src="${own}" data-preview="${other}"></div>` }],
  [
    'escaped JSON in an attribute',
    { story: `<x-clip props="${encodeURIComponent(JSON.stringify({ sources: [{ src: own }] }))}"></x-clip>` },
  ],
  [
    'Next.js pages',
    {
      after: json(
        { props: { pageProps: { rail: clips(30), post: { title, video: { url: own }, related: clips(3) } } } },
        'id="__NEXT_DATA__"',
      ),
    },
  ],
  [
    'the Next.js app router',
    {
      after: flight(`1:T3,é\n2:["$","div",null,{"post":{"title":"${title}","vid`) + flight(`eo":{"src":"${own}"}}}]\n`),
    },
  ],
  [
    'Nuxt 2',
    {
      after: script(
        `window.__NUXT__=(function(a,b){return {data:[{article:{title:a,video:{src:b}}}]}}("${title}","${own}"))`,
      ),
    },
  ],
  [
    'Nuxt 3',
    {
      after: json(
        [['ShallowReactive', 1], { latest: 5, item: 2 }, { title: 3, file: 4 }, title, own, [6], other],
        'id="__NUXT_DATA__"',
      ),
    },
  ],
  [
    'Arc’s lead art',
    {
      after: script(
        `window.Fusion=window.Fusion||{};Fusion.globalContent=${JSON.stringify({ headlines: { basic: title }, related_content: clips(2), promo_items: { lead_art: { type: 'video', headlines: { basic: 'Crowds at the quay' }, streams: [{ url: own }] } } })}`,
      ),
    },
  ],
  [
    'a store that refers to its records',
    {
      after: state({
        'Video:1': { title: 'Owls', url: other },
        'Video:2': { title: 'Crowds', url: own },
        'Article:9': { headline: title, lead: { __ref: 'Video:2' } },
      }),
    },
  ],
  [
    'a record whose id is in the story',
    {
      story: '<div data-uuid="abc-12345"></div>',
      after: state({
        videos: [
          { id: 'abc-99999', url: other },
          { id: 'abc-12345', url: own },
        ],
      }),
    },
  ],
  ['JSON in a string', { after: state({ cache: JSON.stringify({ title, video: own }) }) }],
  ['markup in the state', { after: state({ post: { title, body: `<p>Look</p>${player(own)}` } }) }],
  [
    'the first of a playlist',
    {
      story: `<div id="p"></div>${script(`jwplayer("p").setup({ playlist: [{ file: "${own}" }, { file: "${other}" }] })`)}`,
    },
  ],
  ['an aside between paragraphs', { story: `<aside class="embed">${player(own)}</aside>` }],
  ['a heading that only opens like a list’s', { story: `<h2>Latest timetable</h2>${player(own)}` }],
  ['a player whose class tells of adverts', { story: `<div class="player--preroll ads-loaded">${player(own)}</div>` }],
  ['a product’s gallery', { lead: `<div class="product-media"><template>${player(own)}</template></div>` }],
  [
    'a Flash player',
    { story: `<object data="/p.swf"><param name="FlashVars" value="file=${encodeURIComponent(own)}"></object>` },
  ],
  [
    'a frame that carries the file',
    { story: `<iframe src="https://p.test/gone?url=${encodeURIComponent(own)}"></iframe>` },
  ],
  ['the forerunner of Open Graph', { head: `<link rel="video_src" href="${own}">` }],
  ['JSON-LD with a file as its url', { head: ld({ '@type': 'videoObject', url: own }) }],
  [
    'JSON-LD that a quote broke',
    {
      head: `<script type="application/ld+json">{"@type":"VideoObject","name":"A "new" boat","contentUrl":"${own}"}</script>`,
    },
  ],
  ['microdata without a type', { story: `<div itemprop="video"><meta itemprop="contentUrl" content="${own}"></div>` }],
  ['a hidden field', { story: `<input type="hidden" value="${own}">` }],
  ['a click handler', { story: `<button onclick="show('${own}')">Play</button>` }],
  [
    'a titled part among untitled ones',
    { after: state({ title, content: [{ text: 'Look' }, { title: 'Crowds', video: own }] }) },
  ],
  ['a record with the page’s address', { after: state({ title: 'Boats', url: '/2024/ferry-returns', video: own }) }],
])('the story’s own video: %s', async (_, parts) => {
  const { found, work, message } = await resolve(parts);
  expect([message, found, work?.guessed]).toEqual([undefined, [own], undefined]);
});

test.each([
  ['a silent loop in the story', { story: `<video autoplay muted loop src="${own}"></video>` }],
  ['a set-up in the story', { story: script(`(function () { make({ file: "${own}" }) })()`) }],
  ['a link in the story', { story: `<a href="${own}">the film</a>` }],
  ['a player after the story', { after: `<div>${player(own)}</div>` }],
  ['state, and a place for a player', { story: '<div class="video"></div>', after: state({ video: { url: own } }) }],
  ['a loop that links to its own page', { story: `<a href="?from=clip"><video muted loop src="${own}"></video></a>` }],
  ['a live channel under the story’s record', { after: state({ title, liveStream: { url: own } }) }],
  ['markup in state that is tied to nothing', { after: state({ html: player(own) }) }],
  ['a player in a pop-up', { after: `<div class="video-popup">${player(own)}</div>` }],
  ['a set-up that a quote broke', { story: script(`make({ file: "${own}", title: "A "new" boat" })`) }],
])('a guess is marked: %s', async (_, parts) =>
  expect(await resolve(parts)).toMatchObject({ found: [own], work: { guessed: true } }),
);

test.each([
  ['a sidebar', { side: player(other) }],
  [
    'a sidebar whose clip is in the state too',
    { story: '<div class="video"></div>', side: player(other), after: state({ video: other }) },
  ],
  ['a set-up for the sidebar', { side: '<video id="v"></video>', after: script(`videojs("v").src("${other}")`) }],
  ['recommendations inside the story', { story: `<div class="RelatedVideos_root__x1">${player(other)}</div>` }],
  ['a heading of other stories', { story: `<section><h3>You may also like</h3><div>${player(other)}</div></section>` }],
  ['a teaser that links away', { story: `<a href="/owls"><video autoplay muted src="${other}"></video></a>` }],
  ['a preview on a link', { after: `<a href="/owls" data-video="${other}">Owls</a>` }],
  ['the next article', { after: `<article><h2>Owls</h2>${player(other)}</article>` }],
  ['an advert in the story', { story: `<div class="inlineAdSlot">${player(other)}</div>` }],
  ['a background', { lead: `<div class="hero-bg-video"><video autoplay muted loop src="${other}"></video></div>` }],
  ['an app’s promotion', { after: `<video autoplay loop controls src="${other}"></video>` }],
  ['a list under the story’s record', { after: state({ title, videos: clips(4) }) }],
  [
    'a list without titles',
    { story: '<div class="video"></div>', after: state({ clips: clips(3).map(({ video }) => ({ video })) }) },
  ],
  ['the live channel', { after: state({ config: { liveStream: { url: 'https://cdn.test/tv.m3u8' } } }) }],
  ['a lone address, and no place for a player', { after: state({ config: { videoUrl: other } }) }],
  ['the story read aloud', { after: state({ title, audio: { url: 'https://cdn.test/a.m3u8' } }) }],
  ['an audio element', { story: `<audio src="${other}"></audio><a href="${other}" download>Save</a>` }],
  [
    'a link to YouTube in the text',
    { story: '<p><a href="https://youtu.be/aaaaaaaaaaa" data-out="https://youtu.be/aaaaaaaaaaa">said</a></p>' },
  ],
  [
    'such a link in the state',
    { after: state({ title, body: [{ type: 'link', href: 'https://youtu.be/aaaaaaaaaaa' }] }) },
  ],
  ['YouTube in the sidebar', { side: '<iframe src="https://www.youtube.com/embed/aaaaaaaaaaa"></iframe>' }],
  [
    'social widgets',
    {
      story:
        '<iframe src="https://www.facebook.com/v2.5/plugins/page.php?href=x"></iframe><iframe src="https://www.youtube.com/subscribe_embed?channel=x"></iframe>',
    },
  ],
  ...['関連動画', 'Читайте также', 'À lire aussi :', 'Zobacz także'].map((label) => [
    `a list headed ${label}`,
    { story: `<section><h3>${label}</h3>${player(other)}</section>` },
  ]),
  ['a box labelled as an advert', { story: `<div><span>– Anzeige –</span>${player(other)}</div>` }],
  ['a network’s filler', { story: player('https://cdn5.anyclip.com/a/480.mp4') }],
  ['a column on the right', { after: `<div id="right">${player(other)}</div>` }],
  ['a card', { after: `<div>${player(other)}<h3><a href="/owls">Owls</a></h3></div>` }],
  [
    'a carousel',
    {
      after: clips(3)
        .map(({ video }) => player(video.url))
        .join(''),
    },
  ],
  ['the record of another story', { story: '<div class="video"></div>', after: state({ breaking: clips(1)[0] }) }],
  ['a player of sound', { story: `<div class="audio-player" data-src="${other}"></div>` }],
  ['a source that the story cites', { after: state({ title, notes: [{ url: 'https://youtu.be/aaaaaaaaaaa' }] }) }],
  [
    'a still that links to YouTube',
    { story: '<a href="https://youtu.be/aaaaaaaaaaa"><img src="https://i.ytimg.com/vi/aaaaaaaaaaa/0.jpg"></a>' },
  ],
  ['a podcast’s card', { head: '<meta name="twitter:player" content="https://embed.acast.com/a/b">' }],
])('nothing is better than %s', async (_, parts) => {
  const { reason, players, asked } = await resolve(parts);
  expect([reason, players, new Set(asked).size]).toEqual(['not-found', undefined, 1]);
});

const declared = (...videos) => ({
  head: ld(videos.map(([name, contentUrl]) => ({ '@type': 'VideoObject', name, contentUrl }))),
});

test.each([
  ['controls', { story: `<video src="${other}"></video>${player(own)}` }],
  ['the story’s title', declared(['', other], [title, own])],
  ['a title like the story’s', declared(['', other], ['Island crowds', own])],
  ['no title, against another story’s', declared(['Owls', other], ['', own])],
])('of two videos, the first is the one with %s', async (_, parts) =>
  expect((await resolve(parts)).found[0]).toBe(own),
);

const youtube = 'https://www.youtube.com/embed/dQw4-9WgXcQ';

test.each([
  ['YouTube', '<lite-youtube videoid="dQw4-9WgXcQ"></lite-youtube>', youtube],
  ['YouTube', '<amp-youtube data-videoid="dQw4-9WgXcQ"></amp-youtube>', youtube],
  [
    'YouTube',
    `<div class="rll-youtube-player" data-id="dQw4-9WgXcQ"></div><noscript><iframe src="${youtube}"></iframe></noscript>`,
    youtube,
  ],
  ['YouTube', `<iframe src="about:blank" data-cookieblock-src="${youtube}"></iframe>`, youtube],
  ['YouTube', `<div data-content="${btoa(`<iframe src="${youtube}"></iframe>`)}"></div>`, youtube],
  ['YouTube', `<script type="text/template">${btoa(`<iframe src="${youtube}"></iframe>`)}</script>`, youtube],
  ['YouTube', '<a data-fancybox href="https://www.youtube.com/watch?t=1&v=dQw4-9WgXcQ">Watch</a>', youtube],
  ['YouTube', `<div id="p"></div>${script('new YT.Player("p", { videoId: "dQw4-9WgXcQ" })')}`, youtube],
  ['YouTube', state({ title, blocks: [{ youtubeId: 'dQw4-9WgXcQ' }] }), youtube],
  ['YouTube', ld({ '@type': 'VideoObject', contentUrl: 'https://youtu.be/dQw4-9WgXcQ' }), youtube],
  [
    'Vimeo',
    '<div data-vimeo-url="https://vimeo.com/76979871/0123456789"></div>',
    'https://player.vimeo.com/video/76979871?h=0123456789',
  ],
  [
    'Dailymotion',
    '<script src="https://geo.dailymotion.com/player/x1.js" data-video="x84sh87"></script>',
    'https://www.dailymotion.com/embed/video/x84sh87',
  ],
  [
    'Brightcove',
    '<video-js data-account="906043040001" data-player="AbCdE1" data-video-id="1401169490001"></video-js>',
    'https://players.brightcove.net/906043040001/AbCdE1_default/index.html?videoId=1401169490001',
  ],
  [
    'TikTok',
    '<blockquote class="tiktok-embed" cite="https://www.tiktok.com/@a/video/7000000000001" data-video-id="7000000000001"></blockquote>',
    'https://www.tiktok.com/player/v1/7000000000001',
  ],
  [
    'Facebook',
    '<div class="fb-video" data-href="https://www.facebook.com/a/videos/1/"></div>',
    'https://www.facebook.com/plugins/video.php?href=https%3A%2F%2Fwww.facebook.com%2Fa%2Fvideos%2F1%2F',
  ],
  [
    'Instagram',
    '<blockquote data-instgrm-permalink="https://www.instagram.com/reel/Abc/?x=1"></blockquote>',
    'https://www.instagram.com/reel/Abc/embed',
  ],
  [
    'Wistia',
    '<div class="wistia_embed wistia_async_abcde12345"></div>',
    'https://fast.wistia.net/embed/iframe/abcde12345',
  ],
  [
    'Mediavine',
    '<div class="mv-video-target" data-video-id="abcdefghij0123456789"></div>',
    'https://embed.mediavine.com/videos/abcdefghij0123456789/iframe',
  ],
  [
    'YouTube',
    `<iframe src="https://cdn.embedly.com/widgets/media.html?src=${encodeURIComponent(youtube)}"></iframe>`,
    youtube,
  ],
  ['YouTube', '<div id="lyte_dQw4-9WgXcQ"></div>', youtube],
  ['YouTube', '<div data-clip="dQw4-9WgXcQ"><img src="https://i.ytimg.com/vi/dQw4-9WgXcQ/0.jpg"></div>', youtube],
  ['YouTube', `<div class="consent"><!-- <iframe src="${youtube}"></iframe> --></div>`, youtube],
  ['YouTube', `<x-island name="YoutubeBlock" props='{"assetId":"dQw4-9WgXcQ"}'></x-island>`, youtube],
  ['YouTube', `<video muted autoplay src="${other}"></video><iframe src="${youtube}"></iframe>`, youtube],
  [
    'Brightcove',
    '<object class="BrightcoveExperience"><param name="playerID" value="1111"><param name="@videoPlayer" value="2222"></object>',
    'https://link.brightcove.com/services/player/bcpid1111?bctid=2222',
  ],
  [
    'Brightcove',
    '<video data-video-id="22222222"></video><script src="https://players.brightcove.net/11111111/AbCdE_default/index.min.js"></script>',
    'https://players.brightcove.net/11111111/AbCdE_default/index.html?videoId=22222222',
  ],
  [
    'Connatix',
    script('cnx({ playerId: "p-1", mediaId: "m-1" })'),
    'https://amp.cntxcdm.com/amp-embed/index.html?playerId=p-1&mediaId=m-1',
  ],
  [
    'Condé Nast',
    `<script src="//player.cnevids.com/script/video/${'a1'.repeat(12)}.js"></script>`,
    `https://player.cnevids.com/iframe/video/${'a1'.repeat(12)}`,
  ],
])('%s is named with its address, and never requested: %s', async (name, story, url) => {
  const { reason, players, asked } = await resolve({ story, after: `<div>${player(other)}</div>` });
  expect([reason, players, asked.filter((one) => !one.includes('news.test'))]).toEqual([
    'unsupported',
    [{ name, url }],
    [],
  ]);
});

test('on a page with little text, a column beside it holds the page’s video', async () => {
  const markup = `<!doctype html><div><h1>${title}</h1><p>${title}, and we were there to see it.</p></div><div class="right">${player(own)}</div>`;
  const { stream } = await (await web({ 'shop.test/a': markup })).resolve('https://shop.test/a');
  expect(stream.map(streamUrl)).toEqual([own]);
});

test('a pasted address of such a platform gives its player', async () => {
  const { resolve: go } = await web();
  expect((await go('https://youtu.be/dQw4-9WgXcQ')).players).toEqual([{ name: 'YouTube', url: youtube }]);
});

test('a platform’s page gives the file that it offers to all, and nothing from its state', async () => {
  const { resolve: go } = await web({
    'www.loom.com/share/a': `<!doctype html><meta property="og:video" content="${own}">`,
    'www.loom.com/share/b': page({ after: state({ title, video: own }) }),
  });
  expect((await go('https://www.loom.com/share/a')).stream.map(streamUrl)).toEqual([own]);
  expect((await go('https://www.loom.com/share/b')).players).toEqual([
    { name: 'Loom', url: 'https://www.loom.com/embed/b' },
  ]);
});

test('of the story’s frames that give no stream, only one for video is named', async () => {
  const story = ['charts.test/embed/1', 'tv.test/video/1']
    .map((at) => `<iframe src="https://${at}"></iframe>`)
    .join('');
  expect((await resolve({ story })).players).toEqual([{ name: 'tv.test', url: 'https://tv.test/video/1' }]);
});

test('a declared player that gives no stream is named by its host', async () => {
  const head = ld({ '@type': 'VideoObject', embedUrl: 'https://video.tv.test/embed/1' });
  const { players } = await resolve({ head }, { 'video.tv.test/embed/1': '<div id="app"></div>' });
  expect(players).toEqual([{ name: 'video.tv.test', url: 'https://video.tv.test/embed/1' }]);
});

test('no script is read when the markup settles the answer, nor one that cannot matter', async () => {
  const setup = script(`jwplayer("p").setup({ file: "${other}" })`);
  expect((await resolve({ story: player(own) + setup })).found).toEqual([own]);
  expect((await resolve({ story: script('broken(') })).message).not.toContain('script');
  expect((await resolve({ story: script('jwplayer(') })).message).toContain('a script could not be read');
});

test.each(kinds.pages.filter(([name]) => !kinds.missed.includes(name)))('%s gives %s', async (_, answer, markup) => {
  const { stream, players } = await (await web({ 'site.test/p/1': markup })).resolve('https://site.test/p/1');
  expect(stream?.map(streamUrl).join() ?? players?.[0].name ?? 'none').toBe(answer === 'file' ? kinds.own : answer);
});

describe.skipIf(lacksData()).each(['pages', 'more-pages'])('the corpus of %s', (folder) => {
  const cases = lacksData() ? [] : JSON.parse(data(`corpus/${folder}/expected.json`).toString());

  test.each(cases)('$file', async ({ file, url, label, hosts = {} }) => {
    const markup = Object.entries(hosts).reduce(
      (text, [from, to]) => text.replaceAll(from, to),
      data(`corpus/${folder}/${file}`).toString(),
    );
    const { stream = [], players = [] } = await (await web({ [url.slice(8)]: markup })).resolve(url);
    const urls = stream.map(streamUrl);
    expect(urls.length > 0).toBe(label.kind === 'media');
    expect(urls.filter((one) => !label.ids.some((id) => one.includes(id)))).toEqual([]);
    const name = label.player === "the site's own" ? new URL(url).host : label.player;
    expect([...new Set(players.map((one) => one.name))]).toEqual(name ? [name] : []);
    expect(players.filter((one) => label.ids.some((id) => !one.url.includes(id)))).toEqual([]);
  });
});
