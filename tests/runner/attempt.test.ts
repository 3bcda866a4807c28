import { describe, expect, test, vi } from 'vitest';
import { makeStandardFetcher, NotFoundError, ScrapeError } from '../../src/index.ts';
import { fileStream } from '../../src/toolkit/streams.ts';
import { collect, embed, engine, film, source } from '../support/engine.ts';
import { clip, mp4, site } from '../support/site.ts';

const { url, host, requests } = await site({ '/clip.mp4': mp4, '/film.mp4': clip('film.mp4') });
const gives = (path) => async () => ({ stream: [fileStream(url + path)] });

describe('a clip that is far shorter than the film', () => {
  const media = { ...film, duration: 40 };
  const apology = source('apology', 2, gives('/clip.mp4'));
  const whole = source('whole', 1, gives('/film.mp4'));

  test('ranks last, and is given when nothing else plays', async () => {
    const controls = engine([apology, whole]);
    expect((await controls.runAll({ media })).sourceId).toBe('whole');
    expect((await collect(controls.streams({ media }))).map(({ sourceId }) => sourceId)).toEqual(['whole', 'apology']);
    expect((await controls.runAll({ media, skip: ['whole'] })).warning).toBeTruthy();
  });

  test('is trusted in the user’s own library', async () =>
    expect((await engine([{ ...apology, private: true }, whole]).runAll({ media })).sourceId).toBe('apology'));
});

describe('an embed that claims a path', () => {
  function run(error, more = {}) {
    const page = vi.fn(gives('/film.mp4'));
    const controls = engine([
      source('a', 1, async () => ({ embeds: [{ url: 'http://blog.test/@me/1' }] })),
      embed('toots', 2, () => Promise.reject(error), { claims: [/\/@\w+\/\d+/], ...more }),
      embed('page', 1, page, { generic: true }),
    ]);
    return { page, controls };
  }

  test('falls back to the page reader on a site of another kind', async () =>
    expect((await run(new NotFoundError()).controls.runAll({ media: film })).embedId).toBe('page'));

  test('does not on its own host', async () =>
    expect(await run(new NotFoundError(), { hosts: ['blog.test'] }).controls.runAll({ media: film })).toBeNull());

  test('does not after a refusal', async () => {
    const { page, controls } = run(new ScrapeError('needs-credentials', 'private'));
    expect(await controls.runAll({ media: film })).toBeNull();
    await expect(controls.resolveUrl({ url: 'http://blog.test/@me/1' })).rejects.toMatchObject({
      reason: 'needs-credentials',
    });
    expect(page).not.toHaveBeenCalled();
  });
});

test('the players on a page outlast masking and resolveUrl', async () => {
  const players = [{ name: 'Tube', url: 'https://tube.test/embed/1' }];
  const refuse = () =>
    Promise.reject(
      new NotFoundError('see http://a.test/?token=hush', 'unsupported', {
        players: [...players, { name: 'Bad', url: 'javascript:1' }],
      }),
    );
  await expect(engine([embed('page', 1, refuse, { generic: true })]).resolveUrl({ url })).rejects.toMatchObject({
    players,
    message: expect.not.stringContaining('hush'),
  });
});

test('verifying keeps to the source’s rate limit, in all engines with the same fetcher', async () => {
  const fetcher = makeStandardFetcher(fetch);
  const limited = source('a', 1, gives('/film.mp4'), { rateLimits: { [host]: { requests: 1, perMs: 60_000 } } });
  const before = requests.length;
  expect(await engine([limited], { fetcher }).runAll({ media: film })).not.toBeNull();
  expect(await engine([limited], { fetcher }).runAll({ media: film, timeoutMs: 300 })).toBeNull();
  expect(requests.length - before).toBe(1);
});
