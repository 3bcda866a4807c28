import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { getBuiltinEmbeds, getBuiltinSources } from '../../src/index.ts';
import { root } from '../support/root.ts';
import { raw, server } from '../support/server.ts';
import { archiveItem, archiveStandIn } from '../support/stand-ins.ts';

test('Paladin gets the torrent that the Archive publishes, with no invented seeders', async () => {
  const files = ['film.mp4', { name: 'a_archive.torrent', format: 'Archive BitTorrent', size: '1500000000' }];
  const archive = await archiveStandIn(
    archiveItem(
      'a',
      {
        title: 'Some Film',
        year: 1933,
        collection: 'prelinger',
        licenseurl: 'https://creativecommons.org/publicdomain/mark/1.0/',
      },
      files,
    ),
  );
  const { json, post, url } = await server({
    providers: [getBuiltinSources()[0], ...getBuiltinEmbeds()],
    settings: { archive: { baseUrl: archive.url } },
  });
  const { body: manifest } = await json('/paladin/addon.json');
  const logo = await raw(manifest.logo);
  expect(logo.body).toEqual(readFileSync(`${root}dist/web/logo.png`));
  expect([manifest.endpoints.movie, logo.headers['content-type']]).toEqual([`${url}/paladin/movie`, 'image/png']);
  expect(
    (await post('/paladin/movie', { type: 'movie', imdb_id: '', title: 'Some Film', year: 1933 })).body.results,
  ).toEqual([
    {
      name: 'Some Film (1933) [Internet Archive]',
      size: '1.5 GB',
      seeders: 0,
      quality: 'SD',
      torrentUrl: `${archive.url}/download/a/a_archive.torrent`,
    },
  ]);
  expect((await post('/paladin/series', { title: 'Nothing', season: 1, episode: 1 })).body).toEqual({ results: [] });
  await archive.close();
  expect([
    (await post('/paladin/movie', { title: 'Other' })).status,
    (await post('/paladin/series', { title: 'A' })).status,
  ]).toEqual([502, 400]);
});
