import { folder } from '../support/cleanup.ts';
import { mp4 } from '../support/site.ts';

export const config = (more = {}) => ({
  'dowser.config.json': JSON.stringify({ version: 1, builtins: false, ...more }),
});

export const provider = (id, body = '', more = '') =>
  `{ id: '${id}', name: '${id}', rank: 1, flags: ['cors-allowed'], ${more} async scrapeMovie(ctx) { ${body} } }`;

export const films = { 'films/Paper Lanterns (1931).mp4': mp4, 'films/Season 9/x264.mp4': mp4 };

/** A folder whose only source gives this result for every film. */
export const offering = (result, hosts) =>
  folder({
    'dowser.config.json': '{"version":1,"builtins":false,"metadata":{"enabled":false}}',
    'providers/one.mjs': `export default { id: 'one', name: 'One', rank: 1, hosts: ${JSON.stringify(hosts)}, scrapeMovie: async () => (${JSON.stringify(result)}) };`,
  });

export const files = (qualities, more = {}) => ({
  id: 'a',
  type: 'file',
  qualities: Object.fromEntries(Object.entries(qualities).map(([quality, url]) => [quality, { type: 'mp4', url }])),
  ...more,
});

export const playlist = (url, more = {}) => ({ id: 'a', type: 'hls', playlist: url, ...more });
