const site = 'http://127.0.0.1:18421';
const common = { flags: [], headers: { 'x-pass': 'friend' } };

export default {
  id: 'harbour',
  name: 'Harbour',
  rank: 1,
  type: 'source',
  flags: [],
  hosts: ['127.0.0.1:18421'],
  async scrapeMovie(ctx) {
    const { token } = await ctx.fetcher(`${site}/search`, { query: { q: ctx.media.title } });
    const at = (path) => `${site}/${token}/${path}`;
    const captions = [{ id: 'fr', type: 'srt', language: 'fr', url: at('film.fr.srt'), hasCorsRestrictions: true }];
    return {
      stream: [
        { ...common, id: 'file', type: 'file', captions, qualities: { 360: { type: 'mp4', url: at('film.mp4') } } },
        { ...common, id: 'master', type: 'hls', captions: [], playlist: at('hls/master.m3u8') },
        { ...common, id: 'aes', type: 'hls', captions: [], playlist: at('aes/index.m3u8') },
      ],
    };
  },
};
