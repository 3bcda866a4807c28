import { detectFromURL } from 'stremio-addon-client';
import { describe, expect, test } from 'vitest';
import { serve } from '../../support/cli.ts';
import { demoServer } from '../../support/server.ts';
import { framesIn, lacks } from '../../support/tools.ts';

const api = await demoServer();

describe('Stremio', () => {
  test.skipIf(lacks('ffmpeg'))(
    'its own client installs the demo server, browses it, and gets links that FFmpeg plays',
    async () => {
      const { url } = await serve(['--demo']);
      const { addon } = await detectFromURL(`${url}/stremio/manifest.json`);
      const { metas } = await addon.get('catalog', 'movie', addon.manifest.catalogs[0].id);
      expect(metas).toHaveLength(9);
      const [show] = (await addon.get('catalog', 'series', 'demo-shelf')).metas;
      const { videos } = (await addon.get('meta', 'series', show.id)).meta;
      expect(videos.map(({ season, episode }) => `${season}.${episode}`).join()).toBe('1.1,1.2,1.3,2.1,2.2');

      for (const [type, id] of [
        ['movie', metas[0].id],
        ['movie', 'tt99000001'],
        ['series', videos[4].id],
        ['series', 'tt99000002:1:2'],
      ]) {
        expect(addon.isSupported('stream', type, id)).toBe(true);
        const [stream] = (await addon.get('stream', type, id)).streams;
        expect(await framesIn(stream.url)).toBeGreaterThan(40);
        expect(stream.behaviorHints.notWebReady).toBe(true);
      }
    },
  );

  test.each([
    ['catalog/movie/demo-shelf/search=salt%20%26%20iron&skip=0', { metas: [{ name: 'Salt & Iron' }] }],
    ['catalog/movie/demo-shelf/skip=100', { metas: [] }],
    ['stream/series/tt99000002%3A1%3A1', { streams: [{ name: 'stream-dowser 360p' }] }],
    ['stream/movie/tt0000001', { streams: [] }],
    ['stream/movie/kitsu:1', { streams: [] }],
    [
      'subtitles/movie/tmdb:99000001/videoHash=1',
      {
        subtitles: Array(3)
          .fill([{ lang: 'eng' }, { lang: 'fre' }])
          .flat(),
      },
    ],
  ])('%s answers any origin', async (path, expected) => {
    const { body, headers } = await api.json(`/stremio/${path}.json`, { headers: { origin: 'https://web.test' } });
    expect([body, headers.get('access-control-allow-origin')]).toMatchObject([expected, '*']);
  });
});
