// Compiles only while `stream-dowser/movie-web` takes providers written with the toolkit, and code written for a fork.
import { jellyfinSource } from '../../dist/index.js';
import * as alias from '../../dist/movie-web.js';
import { makeEmbed, makeSourcerer } from '../../dist/toolkit.js';

const named = { id: 'own', name: 'Own', rank: 1 };
const fetcher = alias.makeStandardFetcher(fetch);

async function scrape(ctx: alias.ScrapeContext): Promise<alias.EmbedOutput> {
  const headers = { Referer: 'https://site.example/' };
  const playlist = alias.createM3U8ProxyUrl(alias.createM3U8ProxyUrl('', headers), ctx.features, headers);
  const language = alias.labelToLanguageCode('French') ?? '';
  return {
    stream: [
      {
        id: 'main',
        type: 'hls',
        playlist,
        flags: [alias.flags.MKV_REQUIRED],
        skipValidation: true,
        captions: [{ id: 'fr', type: 'vtt', url: '', language, hasCorsRestrictions: false, display: 'French' }],
      },
    ],
  };
}

alias
  .buildProviders()
  .setContact('me@example.org')
  .setSettings('archive', { openOnly: true })
  .addSource(alias.omssSource({ url: '' }))
  .addSource(jellyfinSource({ url: '', token: '' }))
  .addSource(makeSourcerer({ ...named, flags: [], scrapeMovie: async ({ signal }) => Promise.reject(signal.reason) }))
  .addEmbed(makeEmbed({ ...named, scrape: async () => ({ stream: [] }) }))
  .addEmbed({
    ...named,
    type: 'embed',
    disabled: false,
    mediaTypes: undefined,
    flags: [alias.flags.CORS_ALLOWED],
    scrape,
  });

const episode = { number: 1, tmdbId: '1' };
void alias.makeProviders({ target: 'browser', fetcher, externalSources: 'all', contact: '', settings: {} }).runAll({
  media: { type: 'show', title: '', releaseYear: 1952, tmdbId: '1', season: { ...episode, title: 'One' }, episode },
  disableOpensubtitles: true,
});
