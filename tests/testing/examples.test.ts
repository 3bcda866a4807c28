import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { testExamples } from '../../src/testing/index.ts';
import {
  bestMatch,
  caption,
  fetchHtml,
  fetchJson,
  fileStream,
  makeEmbed,
  makeSourcerer,
  v,
} from '../../src/toolkit/index.ts';
import { folder } from '../support/cleanup.ts';
import { mp4, reply, site } from '../support/site.ts';

afterEach(() => void vi.unstubAllEnvs());

const film = { type: 'movie', title: 'Paper Lanterns', releaseYear: 1931 };
const vtt = 'WEBVTT\n\n00:00.000 --> 00:01.000\nHello\n';

/** A source that finds a player, whose page answers only with the source's page as its Referer. */
async function cinema(examples, more = {}) {
  const server = await site({
    '/search': [{ title: 'Paper Lanterns', year: 1931 }],
    '/player': ({ headers }) => (headers.referer?.endsWith('/film') ? '<video src="/a.mp4"></video>' : reply(403)),
    '/a.mp4': mp4,
    '/en.vtt': vtt,
  });
  const { url } = server;
  const source = makeSourcerer({
    ...{ id: 'cinema', name: 'Cinema', rank: 1, flags: [], examples },
    async scrapeMovie(ctx) {
      const films = await fetchJson(ctx, v.array(v.object({ title: v.string(), year: v.number() })), `${url}/search`);
      bestMatch(ctx.media, films);
      return { embeds: [{ embedId: 'player', url: `${url}/player`, referer: `${url}/film` }] };
    },
    ...more,
  });
  const embed = (own?) =>
    makeEmbed({
      ...{ id: 'player', name: 'Player', rank: 1, examples: own },
      async scrape(ctx) {
        const page = await fetchHtml(ctx, ctx.url, { headers: { Referer: ctx.referer ?? '' } });
        const captions = [caption(`${url}/en.vtt`, { language: 'en' })];
        return { stream: [fileStream([{ url: url + page.need('video', 'src'), quality: 360 }], { captions })] };
      },
    });
  const file = `${folder()}/cinema.har`;
  const run = (recording, options = {}) => {
    vi.stubEnv('DOWSER_RECORD', recording ? '1' : '');
    return testExamples(file, { providers: [source, embed()], ...options });
  };
  return {
    ...server,
    embed,
    file,
    record: (options?) => run(true, options),
    replay: (options?) => run(false, options),
  };
}

describe('examples', () => {
  test('are recorded, and then pass with the site gone', async () => {
    const expected = { type: 'file', qualities: ['360'], duration: 8, captions: ['en'], embed: 'player' };
    const { record, replay, close } = await cinema([
      { ...film, expect: expected },
      { ...film, title: 'Salt', expect: 'not-found' },
    ]);
    await record();
    await close();
    await expect(replay()).resolves.toBeUndefined();
  });

  test.each([
    [{ type: 'hls' }, 'expected type hls, but got file'],
    [{ qualities: ['720', '360'] }, 'expected qualities 720,360, but got 360'],
    [{ duration: 5400 }, 'expected duration 5400, but got 8'],
    [{ captions: ['fr'] }, 'expected captions fr, but got en'],
    [{ embed: 'page' }, 'expected embed page, but got player'],
    ['not-found', 'expected it not to be found'],
    [{ quality: '720' }, '"expect.quality" is not understood'],
    [{ qualities: [720] }, '"expect.qualities.0" should be'],
    ['not found', '"expect" is not understood'],
  ])('fail on %j, and record nothing', async (expectation, message) => {
    const { record, file } = await cinema([{ ...film, expect: expectation }]);
    await expect(record()).rejects.toThrow(message);
    expect(existsSync(file)).toBe(false);
  });

  test('do not take a site that fails for one that lacks the work', async () => {
    const { record, routes } = await cinema([{ ...film, expect: 'not-found' }]);
    routes['/search'] = reply(403);
    await expect(record()).rejects.toThrow('answered 403');
  });

  test.each([
    [reply(404), 'answered 404'],
    [reply(403), 'answered 403'],
    ['<!doctype html><title>Log in</title>', 'is a web page'],
  ])('fail on a dead caption', async (answer, message) => {
    const { record, routes } = await cinema([film]);
    routes['/en.vtt'] = answer;
    await expect(record()).rejects.toThrow(new RegExp(`the caption \\S+/en.vtt ${message}`));
  });

  test('of an embed carry a referer, and apps still read them as URLs', async () => {
    const { record, embed, url } = await cinema([]);
    const player = embed([{ url: `${url}/player`, referer: `${url}/film` }]);
    expect(player.examples).toEqual([`${url}/player`]);
    await record({ providers: player });
    await expect(record({ providers: embed([`${url}/player`]) })).rejects.toThrow('answered 403');
  });

  test('name the selector that matched nothing, with its line', async () => {
    const { record, routes } = await cinema([film]);
    routes['/player'] = '<audio>';
    await expect(record()).rejects.toThrow(
      /Nothing matched "video" at tests\/testing\/examples.test.ts:\d+, on \S+\/player/,
    );
  });

  test('keep the old recording when the new one would not replay', async () => {
    let nonce = '';
    const { record, file, url } = await cinema([film], {
      async scrapeMovie(ctx) {
        nonce &&= `${nonce}x`;
        await ctx.fetcher(`${url}/search?v=${nonce}`);
        return { stream: [fileStream(`${url}/a.mp4`)] };
      },
    });
    await record();
    const before = readFileSync(file, 'utf8');
    nonce = 'x';
    await expect(record()).rejects.toThrow(/the replay fails.*v=xxx is not in the recording/);
    expect(readFileSync(file, 'utf8')).toBe(before);
  });

  test.each([
    ['hashed', 'open-sesame', (secret) => createHash('sha1').update(secret).digest('hex')],
    ['in hex', 'open-sesame', (secret) => Buffer.from(secret).toString('hex')],
  ])('leave no recording with a secret that is %s', async (_, pin, encode) => {
    const { record, file, url } = await cinema([film], {
      settings: { pin: { type: 'string', secret: true } },
      async scrapeMovie(ctx) {
        await ctx.fetcher(`${url}/search`, { method: 'POST', body: { p: encode(ctx.settings.pin) } });
        return { stream: [fileStream(`${url}/a.mp4`)] };
      },
    });
    await expect(record({ settings: { cinema: { pin } } })).rejects.toThrow(
      /a secret setting is left in POST \S+search/,
    );
    expect(existsSync(file)).toBe(false);
  });
});
