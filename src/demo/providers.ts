import * as v from 'valibot';
import { fetchJson, parseReply } from '../fetchers/replies.ts';
import { flags } from '../model/flags.ts';
import type { Provider, Sourcerer } from '../model/provider.ts';
import { bestMatch } from '../naming/matching.ts';
import { page } from '../providers/embeds/page/index.ts';
import { decryptAes } from '../toolkit/crypto.ts';
import { makeEmbed, makeSourcerer } from '../toolkit/define.ts';
import { fetchHtml } from '../toolkit/html.ts';
import { caption, hlsStream } from '../toolkit/streams.ts';
import { decodeBase64 } from '../util/encodings.ts';
import { shelf } from './shelf-source.ts';
import { demoCredit, demoLicense } from './works.ts';

export type DemoUrls = Record<'shelf' | 'cinema' | 'reel' | 'vault' | 'mirror', string>;

const film = { title: v.string(), year: v.number() };
const examplesWith = (embed: string): Sourcerer['examples'] => [
  { type: 'movie', title: 'Paper Lanterns', releaseYear: 1931, expect: { type: 'hls', duration: 40, embed } },
  { type: 'movie', title: 'No Such Film', expect: 'not-found' },
];
const hostOf = (url: string) => [new URL(url).host];
const workOf = ({ title, year }: { title: string; year: number }) => ({
  title,
  year,
  license: demoLicense,
  credit: demoCredit,
});

/** Ranks first, and its stream is dead. It has no examples, because it would never pass them. */
const mirror = (baseUrl: string) =>
  makeSourcerer({
    id: 'demo-mirror',
    name: 'Faded Mirror',
    rank: 400,
    flags: [flags.CORS_ALLOWED],
    hosts: hostOf(baseUrl),
    healthCheck: (ctx) => fetchJson(ctx, v.array(v.unknown()), '/films.json', { baseUrl }),
    async scrapeMovie(ctx) {
      const films = await fetchJson(ctx, v.array(v.object({ ...film, playlist: v.string() })), '/films.json', {
        baseUrl,
        query: { q: ctx.media.title },
      });
      return { stream: [hlsStream(bestMatch(ctx.media, films).playlist, { flags: [flags.CORS_ALLOWED] })] };
    },
  });

const reel = (baseUrl: string) =>
  makeSourcerer({
    id: 'demo-reel',
    name: 'Reel Index',
    rank: 300,
    flags: [],
    hosts: hostOf(baseUrl),
    examples: examplesWith('demo-vault'),
    async scrapeMovie(ctx) {
      const Results = v.object({ results: v.array(v.object({ ...film, player: v.string() })) });
      const found = bestMatch(
        ctx.media,
        (await fetchJson(ctx, Results, '/api/search', { baseUrl, query: { q: ctx.media.title } })).results,
      );
      return { embeds: [{ embedId: 'demo-vault', url: found.player }], work: workOf(found) };
    },
  });

const cinema = (baseUrl: string) =>
  makeSourcerer({
    id: 'demo-cinema',
    name: 'Picture House',
    rank: 200,
    flags: [flags.CORS_ALLOWED],
    hosts: hostOf(baseUrl),
    examples: examplesWith('demo-page'),
    async scrapeMovie(ctx) {
      const { $ } = await fetchHtml(ctx, '/search', { baseUrl, query: { q: ctx.media.title } });
      const rows = $('.results li')
        .toArray()
        .map((row) => ({
          title: $('a', row).text(),
          year: Number($('time', row).text()),
          href: $('a', row).attr('href'),
        }));
      const found = bestMatch(ctx.media, rows);
      ctx.progress(50);
      const { need, url } = await fetchHtml(ctx, found.href ?? '', { baseUrl });
      const player = new URL(decodeBase64(need('#watch', 'data-player')), url).href;
      return { embeds: [{ url: player, referer: url }], work: { ...workOf(found), url } };
    },
  });

const vault = (baseUrl: string) =>
  makeEmbed({
    id: 'demo-vault',
    name: 'Vault Player',
    rank: 200,
    hosts: hostOf(baseUrl),
    claims: { test: (url) => url.href.startsWith(`${baseUrl}/e/`) },
    examples: [{ url: `${baseUrl}/e/paper-lanterns`, expect: { type: 'hls', captions: ['en'] } }],
    async scrape(ctx) {
      const [player, { key }] = await Promise.all([
        fetchHtml(ctx, ctx.url),
        fetchJson(ctx, v.object({ key: v.string() }), '/key', { baseUrl }),
      ]);
      const Setup = v.object({
        playlist: v.string(),
        tracks: v.array(v.object({ file: v.string(), label: v.string() })),
      });
      const setup = parseReply(
        ctx,
        Setup,
        JSON.parse(await decryptAes(player.need('#player', 'data-setup'), key)),
        ctx.url,
      );
      const captions = setup.tracks.map(({ file, label }) => caption(baseUrl + file, { label }));
      return { stream: [hlsStream(baseUrl + setup.playlist, { captions, headers: { Referer: `${baseUrl}/` } })] };
    },
  });

/** The providers that scrape the demo's sites. They run in a browser too. */
export const demoProviders = (urls: DemoUrls): Provider[] => [
  mirror(urls.mirror),
  reel(urls.reel),
  cinema(urls.cinema),
  shelf(urls.shelf),
  vault(urls.vault),
  { ...page, id: 'demo-page', examples: [`${urls.cinema}/player/paper-lanterns`] },
];
