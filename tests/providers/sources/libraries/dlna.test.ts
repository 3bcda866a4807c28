import { describe, expect, test } from 'vitest';
import { dlnaSource } from '../../../../src/providers/sources/libraries/index.ts';
import { lacksData } from '../../../support/data.ts';
import { movie } from '../../../support/engine.ts';
import { site } from '../../../support/site.ts';
import { recording, scrape, titles } from './support.ts';

describe.skipIf(lacksData())('DLNA, from recordings', () => {
  async function server(kind, browse) {
    const local = (name, origin) => recording(`dlna/${kind}-${name}.xml`).replace(/http:\/\/127[\d.]+:\d+/g, origin);
    const { url } = await site({
      '/desc.xml': ({ origin }) => local('description', origin),
      '*': ({ origin, body }) => local(browse(/<ObjectID>([^<]*)/.exec(body)[1]), origin),
    });
    return dlnaSource({ url: `${url}/desc.xml` });
  }

  test.each([
    ['dms', []],
    ['gerbera', ['de', 'und']],
    ['rclone', ['de', 'und']],
  ])('%s gives the file itself, with its subtitles', async (kind, languages) => {
    const { stream } = await scrape(await server(kind, () => 'browse-film'), movie('Paper Moth', 1931));
    expect([stream.length, stream[0].captions.map(({ language }) => language)]).toEqual([1, languages]);
    expect(JSON.stringify(stream)).not.toContain('transcode');
  });

  test('a server that answers every id with its top is read to an end', async () => {
    expect(await titles(await server('gerbera', () => 'browse-root'))).toEqual([]);
  });
});
