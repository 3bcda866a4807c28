export interface Names {
  id: string;
  /** The id as words, for people. */
  name: string;
}

const source = ({ id, name }: Names, site: string) => `import {
  bestMatch,
  caption,
  fetchJson,
  fileStream,
  flags,
  makeSourcerer,
  type MediaScrapeContext,
  NotFoundError,
  v,
} from 'stream-dowser/toolkit';

// What the site answers. When that changes, the error names the field.
const Results = v.object({
  works: v.array(
    v.object({
      title: v.string(),
      year: v.number(),
      file: v.string(),
      subtitles: v.array(v.object({ language: v.string(), url: v.string() })),
      // A show has the names of its episodes, season by season.
      seasons: v.optional(v.array(v.array(v.string()))),
    }),
  ),
});

// This is one of the sites of \`dowser demo\`. Put your own in its place.
const settings = { baseUrl: { type: 'url', default: '${site}' } } as const;

async function findWork(ctx: MediaScrapeContext<typeof settings>) {
  const { baseUrl } = ctx.settings;
  const { works } = await fetchJson(ctx, Results, '/api/works', { baseUrl, query: { q: ctx.media.title } });
  return bestMatch(ctx.media, works);
}

export default makeSourcerer({
  id: '${id}',
  name: '${name}',
  rank: 250,
  flags: [flags.CORS_ALLOWED],
  settings,
  // These are its tests. Each must give a stream that plays, unless it expects 'not-found'.
  examples: [
    { type: 'movie', title: 'Paper Lanterns', releaseYear: 1931, expect: { type: 'file', captions: ['en', 'fr'] } },
    { type: 'show', title: 'Harbour Lights', season: { number: 1 }, episode: { number: 2 } },
    { type: 'movie', title: 'Paper Lanterns', releaseYear: 1987, expect: 'not-found' },
  ],
  async scrapeMovie(ctx) {
    const { title, year, file, subtitles } = await findWork(ctx);
    const captions = subtitles.map(({ url, language }) => caption(url, { language }));
    // For a page with a player on it, return { embeds: [{ url }] } instead.
    return { stream: [fileStream(file, { captions, flags: [flags.CORS_ALLOWED] })], work: { title, year } };
  },
  async scrapeShow(ctx) {
    const { season, episode } = ctx.media;
    const { seasons, file } = await findWork(ctx);
    const title = seasons?.[season.number - 1]?.[episode.number - 1];
    if (!title) throw new NotFoundError('the show is there, but not that episode');
    // This site has one clip for all episodes. Yours will have an address for each.
    return { stream: [fileStream(file, { flags: [flags.CORS_ALLOWED] })], work: { title } };
  },
});
`;

const embed = (
  { id, name }: Names,
  site: string,
) => `import { fetchHtml, makeEmbed, mediaStream } from 'stream-dowser/toolkit';

export default makeEmbed({
  id: '${id}',
  name: '${name}',
  rank: 250,
  // This is one of the sites of \`dowser demo\`. Put your own in its place.
  hosts: ['${new URL(site).host}'],
  claims: [/^${site.replace(/[./]/g, '\\$&')}\\/player\\//],
  // These are its tests. One may also have a \`referer\`: the page on which the player stood.
  examples: [{ url: '${site}/player/paper-lanterns', expect: { type: 'hls', duration: 40 } }],
  async scrape(ctx) {
    const page = await fetchHtml(ctx, ctx.url, { headers: ctx.referer ? { Referer: ctx.referer } : {} });
    // When the element or the attribute goes, the error names it.
    const url = new URL(page.need('video', 'src'), page.url).href;
    return { stream: [await mediaStream(ctx, url)] };
  },
});
`;

export const testTemplate = ({ id }: Names) => `import { testExamples } from 'stream-dowser/testing';
import { test } from 'vitest';
import provider from './${id}.js';

// Runs with no network. To record it again from the site: npx dowser test ${id} --record
test('its examples pass', () => testExamples(new URL('./${id}.har', import.meta.url), { providers: provider }));
`;

export const templates = { source, embed };
