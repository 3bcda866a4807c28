import { expect, test } from 'vitest';
import { engineFor } from '../../src/cli/engine.ts';
import { compareWithRecording } from '../../src/testing/compare.ts';
import { examplesOf } from '../../src/testing/examples.ts';
import { observe } from '../../src/testing/observe.ts';
import { fetchHtml, fileStream, loadHtml, makeSourcerer, NotFoundError } from '../../src/toolkit/index.ts';
import { folder } from '../support/cleanup.ts';
import { mp4, redirect, reply, reset, site } from '../support/site.ts';

const rows = (name, count = 12) => `<ul>${`<li class="${name}"><a href="/api">A</a></li>`.repeat(count)}</ul>`;
const api = { data: { files: [{ src: '/1/a.mp4', size: 1 }] }, html: '<b>Free</b>' };

/** Records a provider, changes its site, and gives the differences without the site's address. */
async function differencesAfter(changes) {
  const { url, routes } = await site({
    '/': reply(200, 'Hello', { 'set-cookie': 'visit=abcdef123456' }),
    '/search': ({ headers }) => (headers.cookie ? rows('hit') : rows('hit', 0)),
    '/api': api,
    '/login': 'Log in',
    '/1/a.mp4': mp4,
    '/2/a.mp4': mp4,
  });
  const provider = makeSourcerer({
    ...{ id: 'one', name: 'One', rank: 1, flags: [], cookies: true, examples: [{ type: 'movie', title: 'A' }] },
    async scrapeMovie(ctx) {
      await ctx.fetcher(url);
      const { $ } = await fetchHtml(ctx, `${url}/search`);
      const link = $('li.hit').find('a').attr('href');
      const { data, html } = link ? await ctx.fetcher(url + link) : {};
      const src = data?.files?.[0]?.src;
      if (typeof src !== 'string' || !(await loadHtml(html))('b').length) throw new NotFoundError('no results');
      return { stream: [fileStream(url + src)] };
    },
  });
  const suite = {
    providers: [provider],
    settings: {},
    tests: () => examplesOf(provider),
    engineOver: ({ fetch }) => engineFor([provider], { fetch }),
  };
  const file = `${folder()}/one.har`;
  await (await observe(suite, 'record', file)).recording.finish();
  Object.assign(routes, changes);
  const differences = await compareWithRecording(suite, file, await observe(suite, 'record', file));
  return differences.map(({ request, changes }) =>
    `${request}: ${changes.join('; ')}`
      .replaceAll(url, '')
      .replace(/\(tests\/testing\/compare.test.ts:\d+\)/, '(line)'),
  );
}

test.each([
  ['a status', { '/search': reply(403) }, 'GET /search: it answered 200, and now 403'],
  ['a status outside the standard', { '/search': reply(999) }, 'GET /search: it answered 200, and now 999'],
  ['a redirect', { '/search': redirect('/login') }, 'GET /search: it answered 200, and now 302, a redirect to /login'],
  ['no answer', { '/api': reset }, 'GET /api: it answered 200, and now nothing'],
  ['a renamed class', { '/search': rows('row') }, 'GET /search: "li.hit" matched 12 elements, and now none (line)'],
  ['markup in JSON', { '/api': { ...api, html: '<i>' } }, 'GET /api: "b" matched 1 element, and now none (line)'],
  [
    'a renamed field',
    { '/api': { ...api, data: { files: [{ url: '/1/a.mp4', size: 1 }] } } },
    'GET /api: the field "data.files[].src" is gone (new beside it: data.files[].url)',
  ],
  [
    'an emptied list',
    { '/api': { ...api, data: { files: [] } } },
    'GET /api: the field "data.files" had items, and is now an empty list',
  ],
  [
    'another type',
    { '/api': { ...api, data: null } },
    'GET /api: the field "data" was of type object, and is now null',
  ],
  ['a page in the place of JSON', { '/api': '<p>Back soon' }, 'GET /api: it was JSON, and is now text/html'],
  [
    'a link that leads elsewhere',
    { '/api': { ...api, data: { files: [{ src: '/3/a.mp4', size: 1 }] } } },
    'GET /3/a.mp4: it answers 404, and the recording has GET /1/a.mp4 here',
  ],
])('a comparison names %s', async (_, changes, difference) => {
  expect(await differencesAfter(changes)).toEqual([difference]);
});

test('a comparison names a lost cookie before what follows from it', async () => {
  expect(await differencesAfter({ '/': 'Hello' })).toEqual([
    'GET /: it no longer sets the cookie "visit"',
    'GET /search: "li.hit" matched 12 elements, and now none (line)',
  ]);
});

test('more rows, new fields, a newly signed link and a passing failure are no difference', async () => {
  let tries = 0;
  const changes = {
    '/search': () => (tries++ ? rows('hit', 13) : reply(503, '', { 'retry-after': '0' })),
    '/api': { ...api, more: true, data: { files: [{ src: '/2/a.mp4', size: 2 }] } },
  };
  expect(await differencesAfter(changes)).toEqual([]);
});
