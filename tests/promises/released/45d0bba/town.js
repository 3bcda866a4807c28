const site = 'http://127.0.0.1:18421';
const common = { flags: [], headers: { 'x-pass': 'friend' } };

export default {
  id: 'town',
  name: 'Town',
  rank: 1,
  type: 'source',
  flags: [],
  hosts: ['127.0.0.1:18421'],
  settings: { token: { type: 'string', secret: true, required: true } },
  async scrapeMovie(ctx) {
    const { file } = await ctx.fetcher(`${site}/search`, { query: { q: ctx.media.title, token: ctx.settings.token } });
    const captions = [
      { id: 'fr', type: 'srt', language: 'fr', url: `${site}/clips/film.fr.srt`, hasCorsRestrictions: true },
    ];
    return {
      stream: [
        { ...common, id: 'file', type: 'file', captions, qualities: { 360: { type: 'mp4', url: site + file } } },
        { ...common, id: 'hls', type: 'hls', captions: [], playlist: `${site}/clips/aes/index.m3u8` },
      ],
    };
  },
};
