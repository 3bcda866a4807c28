import { describe, expect, test } from 'vitest';
import { readFeed } from '../../../../src/providers/sources/libraries/feed.ts';
import { feedSource } from '../../../../src/providers/sources/libraries/index.ts';
import { lacksData } from '../../../support/data.ts';
import { collect, engine, episode, movie } from '../../../support/engine.ts';
import { fuzz, fuzzTimeout } from '../../../support/fuzz.ts';
import { reply, site } from '../../../support/site.ts';
import { failure, recording, scrape, titles } from './support.ts';

describe('feeds', () => {
  const entries = (name) => collect(readFeed(recording(`feeds/${name}.xml`), 'https://feed.example/'));

  test.skipIf(lacksData())('real feeds give their videos, their players and no sound', async () => {
    const group = await entries('media-rss-group');
    expect(group.map(({ serves }) => serves)).toEqual(['mp4', 'mp4', 'mp4', 'mp4', 'page']);
    expect(group[0].work).toMatchObject({ duration: 867, credit: 'Scott Hanselman, Rob Caron' });
    expect((await entries('media-rss-player-only'))[0]).toMatchObject({
      serves: 'page',
      url: expect.stringContaining('player.vimeo.com'),
    });
    expect((await entries('podcast-namespace-example')).find(({ episode }) => episode?.episode === 3)).toMatchObject({
      url: 'https://example.com/file-720.mp4',
      height: 720,
      captions: [{ type: 'vtt', language: 'es' }],
    });
  });

  test('Atom, Media RSS and numbered items play, with their sizes and subtitles', async () => {
    const { url } = await site({
      '/feed': `<feed xmlns="http://www.w3.org/2005/Atom" xmlns:m="http://search.yahoo.com/mrss" xml:base="/v/"><title>Night Ferry</title>
        <entry><title>Paper Lanterns (1931)</title><m:group><m:content url="7.mp4" height="720"/><m:content url="10.mp4" height="1080"/>
          <m:content url="s.mp4" expression="sample"/><m:subTitle href="a.vtt" lang="de" type="text/vtt"/></m:group></entry>
        <entry><title>The Fog</title><itunes:season>2</itunes:season><itunes:episode>5</itunes:episode><link rel="enclosure" href="fog" type="video/mp4"/></entry>
        <entry><title>A talk</title><link rel="enclosure" href="a.mp3" type="audio/mpeg"/></entry></feed>`,
    });
    const source = feedSource({ url: `${url}/feed` });
    expect(await titles(source)).toEqual(['Night Ferry', 'Paper Lanterns']);
    expect((await scrape(source, movie('Paper Lanterns', 1931))).stream).toMatchObject([
      {
        qualities: { 720: { url: `${url}/v/7.mp4` }, 1080: { url: `${url}/v/10.mp4` } },
        captions: [{ language: 'de' }],
      },
    ]);
    expect((await scrape(source, episode('Night Ferry', 2, 5))).stream[0].qualities.unknown.url).toBe(`${url}/v/fog`);
    expect((await failure(source, movie('The Fog'))).reason).toBe('not-found');
  });

  test('an item with too many subtitles is refused', async () => {
    const subtitles = '<media:subTitle href="a.vtt"/>'.repeat(101);
    const { url } = await site({
      '*': `<rss><item><title>Fog</title><enclosure url="a.mp4"/>${subtitles}</item></rss>`,
    });
    expect((await failure(feedSource({ url }))).message).toContain('more than 100 subtitles');
  });

  describe('in pages', () => {
    const item = (title, more = '') => `<item><title>${title}</title><enclosure url="${title}.mp4"/>${more}</item>`;
    const link = (next) => (next ? `<atom:link rel="next" href="${next}"/>` : '');
    const page = (title, next?) => `<rss><channel>${item(title)}${link(next)}</channel></rss>`;

    test('each page is read once, and the login stays with its own host', async () => {
      const other = await site({ '/three': () => page('Tide', `${home.url}/feed#again`) });
      const home = await site({
        '/feed': page('Fog', 'more/two'),
        '/more/two': `<feed xmlns="http://www.w3.org/2005/Atom"><link rel="next" href="${other.url}/three"/>
          <entry><title>Mill</title><link rel="next" href="/no"/><link rel="enclosure" href="m.mp4"/></entry></feed>`,
      });
      const source = feedSource({ url: `${home.url}/feed`, username: 'me', password: 'hush' });
      expect(await titles(source)).toEqual(['Fog', 'Mill', 'Tide']);
      const logins = ({ requests }) => requests.map(({ headers }) => 'authorization' in headers);
      expect([logins(home), logins(other)]).toEqual([[true, true], [false]]);
    });

    test('a show keeps the title of the first page', async () => {
      const numbered = (n, title, next?) =>
        `<rss><channel><title>${title}</title>${link(next)}${item(`E${n}`, `<itunes:episode>${n}</itunes:episode>`)}</channel></rss>`;
      const { url } = await site({ '/': numbered(2, 'Ferry', '/2'), '/2': numbered(1, 'Ferry - Page 2') });
      expect(await titles(feedSource({ url }))).toEqual(['Ferry']);
    });

    test.each([
      ['is missing', reply(404), 2, 'answered 404'],
      ['is no feed', '<html>', 2, 'no RSS or Atom feed'],
      ['never ends', ({ path }) => page('Fog', `/${Number(path.slice(1)) + 1}`), 100, 'more than 100 pages'],
    ])('when the rest %s, the first pages play and a miss says why', async (_, rest, asked, message) => {
      const { url, requests } = await site({ '/': page('Fog', '/2'), '*': rest });
      const controls = engine([feedSource({ url })]);
      const find = (title) => controls.runSourceScraper({ id: 'feed', media: movie(title), verify: 'none' });
      expect([(await find('Fog')).stream.length > 0, requests.length]).toEqual([true, asked]);
      await expect(find('Tide')).rejects.toThrow(message);
    });
  });

  test('no feed takes long to read', { timeout: fuzzTimeout }, () => {
    const pieces = [
      ['<item><title>a</title>', '</item>'],
      ['<media:group>', '</media:group>'],
      ['<a xml:base="b/">', '</a>'],
      '<enclosure url="§.mp4"/>',
      '<title>a</title>',
      '<item><title>§</title><enclosure url="a.mp4"/></item>',
      '<!ENTITY a "&a;">',
      '&a;',
      '<![CDATA[',
      '<',
      ' a§=""',
      '</b>',
    ];
    return fuzz((text) => collect(readFeed(`<rss>${text}</rss>`, 'http://nas.test/')), { pieces });
  });
});

test('an item with no title has its file’s name, and HTML’s entities are read', async () => {
  const item = (title, file) => `<item>${title}<enclosure url="/${file}" type="video/mp4"/></item>`;
  const items = [
    item('', 'The%20Quiet%20Mill%20(1931).mp4'),
    item('<title>Caf&eacute; &ndash; 1 &lt; 2</title>', 'a.mp4'),
  ];
  const server = await site({ '/feed.xml': `<rss><channel>${items.join('')}</channel></rss>` });
  expect(await titles(feedSource({ url: `${server.url}/feed.xml` }))).toEqual(['Café – 1 < 2', 'The Quiet Mill']);
});
