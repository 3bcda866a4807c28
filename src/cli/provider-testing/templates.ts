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
  examples: [
    { type: 'movie', title: 'Paper Lanterns', releaseYear: 1931 },
    { type: 'show', title: 'Harbour Lights', season: { number: 1 }, episode: { number: 2 } },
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
  examples: ['${site}/player/paper-lanterns'],
  async scrape(ctx) {
    const page = await fetchHtml(ctx, ctx.url);
    // When the element or the attribute goes, the error names it.
    const url = new URL(page.need('video', 'src'), page.url).href;
    return { stream: [await mediaStream(ctx, url)] };
  },
});
`;

const test = ({ id }: Names, title: string, body: string) => `import { withRecording } from 'stream-dowser/testing';
import { expect, test } from 'vitest';
import provider from './${id}.js';

// Runs with no network. To record it again from the site: DOWSER_RECORD=1 npx vitest run
test('${title}', () =>
  withRecording(new URL('./${id}.har', import.meta.url), { providers: provider }, async (controls) => {
${body}
  }));
`;

export const templates = {
  source: {
    provider: source,
    test: (names: Names) =>
      test(
        names,
        'finds a film and an episode, and their streams play',
        `    const media = { type: 'movie', title: 'Paper Lanterns', releaseYear: 1931 } as const;
    const { stream, work } = await controls.runSourceScraper({ id: provider.id, media });
    expect(work).toEqual({ title: 'Paper Lanterns', year: 1931 });
    expect(stream).toHaveLength(1);

    const episode = { type: 'show', title: 'Harbour Lights', season: { number: 1 }, episode: { number: 2 } } as const;
    expect((await controls.runSourceScraper({ id: provider.id, media: episode })).work).toEqual({ title: 'Low Tide' });`,
      ),
  },
  embed: {
    provider: embed,
    test: (names: Names, site: string) =>
      test(
        names,
        'resolves the player, and its stream plays',
        `    const { stream } = await controls.runEmbedScraper({ id: provider.id, url: '${site}/player/paper-lanterns' });
    expect(stream).toMatchObject([{ type: 'hls' }]);`,
      ),
  },
};
