import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { getBuiltinEmbeds } from '../../../../src/index.ts';
import { streamUrl } from '../../../../src/model/stream.ts';
import { folder } from '../../../support/cleanup.ts';
import { dowser } from '../../../support/cli.ts';
import { embed, engine, source } from '../../../support/engine.ts';
import { raw, server } from '../../../support/server.ts';
import { mp4, oneSegment, reply, segment, site } from '../../../support/site.ts';
import { web } from '../../../support/web.ts';

const article = (inside) => `<!doctype html><title>Harbour day</title><article><h1>Harbour day</h1>${inside}</article>`;
const player = (path, more = '') => `<video controls src="${path}" ${more}></video>`;
const declared = (name, contentUrl) =>
  `<script type="application/ld+json">${JSON.stringify({ '@type': 'VideoObject', name, contentUrl })}</script>`;
const two = player('/a.mp4', 'title="The race"') + player('/b.mp4', 'title="The prizes"');
const [first, second] = [
  { id: '1of2', title: 'The race' },
  { id: '2of2', title: 'The prizes' },
];

test.each([
  ['two elements', two, [first, second]],
  ['two declared videos', declared('The race', '/a.mp4') + declared('The prizes', '/b.mp4'), [first, second]],
  [
    'a figure, and a video in two formats',
    `<figure>${player('/a.mp4')}<figcaption>The race</figcaption></figure><video controls aria-label="The prizes"><source src="/b.mp4"><source src="/b.webm"></video>`,
    [first, second, second],
  ],
  [
    'two elements, of which the second is declared',
    player('/a.mp4') + player('/b.mp4') + declared('The prizes', '/b.mp4'),
    [{ id: '1of2' }, second],
  ],
  ['a dead video before a live one', two.replace('/a.mp4', '/gone.mp4'), [second]],
  ['a frame with two', '<iframe src="/embed/two" allowfullscreen></iframe>', [first, second]],
  [
    'one video with another file in its metadata',
    player('/a.mp4') + declared('The race', '/a.m3u8'),
    [undefined, undefined],
  ],
])('streams say which video they are: %s', async (_, inside, videos) => {
  const { resolve } = await web({ 'a.test/': article(inside), 'a.test/embed/two': `<!doctype html>${two}` });
  const { stream } = await resolve('https://a.test/');
  expect(stream.map(({ video }) => video)).toEqual(videos);
  expect(new Set(stream.map(({ id }) => id)).size).toBe(stream.length);
});

test('a frame’s address reaches its embed as it is written', async () => {
  const { url } = await site({ '/p': article('<iframe src="/embed/a&amp;list=1#part=2"></iframe>'), '/a.mp4': mp4 });
  const asked = [];
  const scrape = (ctx) => {
    asked.push(ctx.url);
    return { stream: [{ type: 'file', qualities: { unknown: { url: `${url}/a.mp4` } } }] };
  };
  await engine([...getBuiltinEmbeds(), embed('own', 999, scrape, { claims: [/\/embed\/a/] })]).resolveUrl({
    url: `${url}/p`,
  });
  expect(asked).toEqual([`${url}/embed/a&list=1#part=2`]);
});

test('a page’s second video is no candidate for the work that a source found', async () => {
  const { url } = await site({ '/p': article(two), '*': mp4 });
  const controls = engine([
    ...getBuiltinEmbeds(),
    source('town', 1, () => ({ embeds: [{ embedId: 'page', url: `${url}/p` }] })),
  ]);
  const found = [];
  for await (const { stream } of controls.streams({ media: { type: 'movie', title: 'Harbour day' } }))
    found.push([streamUrl(stream), stream.video]);
  expect(found).toEqual([[`${url}/a.mp4`, undefined]]);
});

test('the server does not replace a video that is gone with the page’s other one', async () => {
  const live = oneSegment().replace('#EXT-X-ENDLIST', '');
  const routes = {
    '/p': article(two.replaceAll('mp4', 'm3u8')),
    '/a.m3u8': live,
    '/b.m3u8': live,
    '/seg.m4s': segment,
  };
  const { url } = await site({ '*': ({ path }) => routes[path] ?? reply(404) });
  const api = await server({ providers: getBuiltinEmbeds(), allowHosts: [url] });
  const { streams } = (await api.post('/api/v1/resolve', { url: `${url}/p` })).body;
  expect(streams.map(({ video }) => video)).toEqual([first, second]);
  routes['/a.m3u8'] = undefined;
  expect((await raw(streams[0].playlist)).text).not.toContain('#EXTM3U');
  expect((await raw(streams[1].playlist)).text).toContain('#EXTM3U');
});

test('a saved video is named by its own title', async () => {
  const { url } = await site({ '/p': article(two), '/b.mp4': mp4 });
  const cwd = folder();
  await dowser(['save', `${url}/p`], { cwd });
  expect(readdirSync(cwd)).toEqual(['The prizes.mp4']);
});
