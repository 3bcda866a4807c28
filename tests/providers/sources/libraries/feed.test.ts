import { describe, expect, test } from 'vitest';
import { readFeed } from '../../../../src/providers/sources/libraries/feed.ts';
import { feedSource } from '../../../../src/providers/sources/libraries/index.ts';
import { lacksData } from '../../../support/data.ts';
import { collect, episode, movie } from '../../../support/engine.ts';
import { fuzz, fuzzTimeout } from '../../../support/fuzz.ts';
import { site } from '../../../support/site.ts';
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
