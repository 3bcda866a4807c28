import * as v from 'valibot';
import { type Client, fetchJson } from '../fetchers/replies.ts';
import type { CatalogItem, CatalogQuery } from '../model/catalog.ts';
import { NotFoundError } from '../model/errors.ts';
import { flags } from '../model/flags.ts';
import { makeSourcerer, seasonsOf } from '../toolkit/define.ts';
import { caption, fileStream } from '../toolkit/streams.ts';
import { demoCredit, demoLicense } from './works.ts';

const Work = v.object({
  slug: v.string(),
  type: v.picklist(['movie', 'show']),
  title: v.string(),
  year: v.number(),
  imdbId: v.string(),
  description: v.string(),
  poster: v.string(),
  file: v.string(),
  torrent: v.string(),
  subtitles: v.array(v.object({ language: v.string(), url: v.string() })),
  seasons: v.optional(v.array(v.array(v.string())), []),
});
type Work = v.InferOutput<typeof Work>;

/** A source that is nothing but a catalogue. Ids are `<slug>`, `<slug>:<season>` and `<slug>:<season>:<episode>`. */
export function shelf(baseUrl: string) {
  const toItem = ({ slug, type, title, year, imdbId, description, poster }: Work): CatalogItem => ({
    id: slug,
    type,
    title,
    year,
    imdbId,
    description,
    poster,
    url: `${baseUrl}/works/${slug}`,
    license: demoLicense,
    credit: demoCredit,
  });

  async function list(ctx: Client, { page }: CatalogQuery, query: Record<string, string>) {
    const reply = await fetchJson(ctx, v.object({ works: v.array(Work), more: v.boolean() }), '/api/works', {
      baseUrl,
      query: { ...query, page: `${page}` },
    });
    return { items: reply.works.map(toItem), hasNextPage: reply.more };
  }

  async function open(ctx: Client, id: string) {
    const work = await fetchJson(ctx, Work, `/api/works/${encodeURIComponent(id.replace(/:.*/, ''))}`, { baseUrl });
    const episodes = work.seasons.flatMap((names, s) =>
      names.map(
        (title, e): CatalogItem => ({
          ...toItem(work),
          id: `${work.slug}:${s + 1}:${e + 1}`,
          type: 'episode',
          title,
          description: undefined,
          imdbId: undefined,
          season: s + 1,
          episode: e + 1,
        }),
      ),
    );
    const item = [toItem(work), ...seasonsOf(work.slug, episodes), ...episodes].find(
      (candidate) => candidate.id === id,
    );
    if (!item) throw new NotFoundError(`the shelf has nothing with the id "${id}"`);
    return { work, item, episodes };
  }

  return makeSourcerer({
    id: 'demo-shelf',
    name: 'The Shelf',
    rank: 100,
    flags: [flags.CORS_ALLOWED],
    hosts: [new URL(baseUrl).host],
    examples: [
      'catalog',
      {
        type: 'show',
        title: 'Harbour Lights',
        season: { number: 1 },
        episode: { number: 2 },
        expect: { type: 'file', qualities: ['360'] },
      },
    ],
    catalog: {
      popular: (ctx, query) => list(ctx, query, {}),
      latest: (ctx, query) => list(ctx, query, { sort: 'latest' }),
      search: (ctx, query) => list(ctx, query, { q: query.text }),
      details: async (ctx, id) => (await open(ctx, id)).item,
      async children(ctx, id) {
        const { item, episodes } = await open(ctx, id);
        return item.type === 'season'
          ? episodes.filter(({ season }) => season === item.season)
          : item.type === 'show'
            ? seasonsOf(id, episodes)
            : [];
      },
      async videos(ctx, id) {
        const { work, item } = await open(ctx, id);
        if (item.type === 'show' || item.type === 'season')
          throw new NotFoundError('a show has no video of its own: choose an episode');
        const captions = work.subtitles.map(({ url, language }) => caption(url, { language, cors: true }));
        return {
          stream: [fileStream([{ url: work.file, quality: 360 }], { flags: [flags.CORS_ALLOWED], captions })],
          work: { ...item, torrents: [{ url: work.torrent, quality: '360' }] },
        };
      },
      idFromUrl: (url) => (url.origin === baseUrl ? /^\/works\/([\w-]+)$/.exec(url.pathname)?.[1] : undefined),
    },
  });
}
