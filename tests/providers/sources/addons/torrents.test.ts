import { expect, test } from 'vitest';
import { readTorrent } from '../../../../src/providers/sources/addons/torrents.ts';

test.each([
  ['d4:infod6:lengthi5e4:name7:a b.mp4e8:url-list9:http://s/e', 'http://s/a%20b.mp4'],
  ['d4:infod6:lengthi5e4:name1:ae8:url-listl14:http://s/x.mp4ee', 'http://s/x.mp4'],
  ['d4:infod5:filesld6:lengthi5e4:pathl1:d5:f.mp4eee4:name1:ne8:url-listl10:http://s/p2:/xee', 'http://s/p/n/d/f.mp4'],
])('the web seed of %s is %s', async (torrent, url) =>
  expect((await readTorrent(Buffer.from(torrent)))[0].urls).toEqual([url]),
);

test.each(['l-3:e', '<html>', 'l'.repeat(100_000), 'd4:info', ''].map((text) => [text.slice(0, 8), text]))(
  '%j is not a torrent',
  (_, text) => expect(readTorrent(Buffer.from(text))).rejects.toThrow('not a torrent'),
);
