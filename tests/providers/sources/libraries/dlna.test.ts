import { describe, expect, test } from 'vitest';
import { dlnaSource } from '../../../../src/providers/sources/libraries/index.ts';
import { lacksData } from '../../../support/data.ts';
import { movie } from '../../../support/engine.ts';
import { reply, site } from '../../../support/site.ts';
import { recording, scrape, titles } from './support.ts';

describe.skipIf(lacksData())('DLNA, from recordings', () => {
  async function server(kind, browse) {
    const local = (name, origin) => recording(`dlna/${kind}-${name}.xml`).replace(/http:\/\/127[\d.]+:\d+/g, origin);
    const { url } = await site({
      '/desc.xml': ({ origin }) => local('description', origin),
      '*': ({ origin, body }) => (body ? local(browse(/<ObjectID>([^<]*)/.exec(body)[1]), origin) : reply(404)),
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

test.each([
  ['is listed elsewhere', 'Library', 'original', ['original']],
  ['is gone', 'Library', 'gone', ['original', 'reference']],
  ['lies outside the view of the folders', 'Folders', 'original', ['reference']],
])('a reference whose original %s', async (_, view, refId, expected) => {
  const container = (id, title) => `<container id="${id}"><dc:title>${title}</dc:title></container>`;
  const item = (id, more = '') =>
    `<item id="${id}" ${more}><dc:title>Fog</dc:title><upnp:class>object.item.videoItem</upnp:class>
      <res protocolInfo="http-get:*:video/mp4:*">/${id}</res></item>`;
  const objects = {
    0: container('a', 'All') + container('b', view),
    a: item('original'),
    b: item('reference', `refID="${refId}"`),
    original: item('original'),
  };
  const { url } = await site({
    '/': '<service><serviceType>urn:schemas-upnp-org:service:ContentDirectory:1</serviceType><controlURL>/c</controlURL></service>',
    '/c': ({ body }) => {
      const result = objects[/<ObjectID>([^<]*)/.exec(body)[1]];
      return result
        ? `<BrowseResponse><Result><![CDATA[${result}]]></Result></BrowseResponse>`
        : reply(500, '<errorCode>701</errorCode>');
    },
  });
  const { stream } = await scrape(dlnaSource({ url }), movie('Fog'));
  expect(stream.map(({ qualities }) => qualities.unknown.url.split('/').pop()).sort()).toEqual(expected);
});
