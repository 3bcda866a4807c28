import { clipAt, ranged } from '../proxy/mirrors.ts';
import { folder } from '../support/cleanup.ts';
import { site } from '../support/site.ts';

/** The demo's clips, with media playlists cut to their first four segments to keep the stored parts small. */
const fileAt = (path) =>
  path.endsWith('.m3u8')
    ? Buffer.from(`${`${clipAt(path)}`.split('#EXTINF').slice(0, 5).join('#EXTINF')}#EXT-X-ENDLIST\n`)
    : clipAt(path);

/** A site with the clips, and a folder whose only source offers the one at `entry`. */
export async function offering(entry) {
  const host = await site({ '*': ({ path }) => ranged(fileAt(path.slice(1))) });
  const url = `${host.url}/${entry}`;
  const media = entry.endsWith('.mp4')
    ? { type: 'file', qualities: { 360: { type: 'mp4', url } } }
    : { type: 'hls', playlist: url };
  const result = JSON.stringify({ stream: [{ id: 'a', ...media }] });
  const cwd = folder({
    'dowser.config.json': '{"version":1,"builtins":false,"metadata":{"enabled":false}}',
    'providers/one.mjs': `export default { id: 'one', name: 'One', rank: 1, hosts: ['${host.host}'], scrapeMovie: async () => (${result}) };`,
  });
  return { host, url, cwd };
}
