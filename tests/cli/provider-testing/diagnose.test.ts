import { describe, expect, test } from 'vitest';
import { engineFor } from '../../../src/cli/engine.ts';
import { checkProvider } from '../../../src/cli/provider-testing/diagnose.ts';
import { makeStandardFetcher } from '../../../src/fetchers/standard.ts';
import { page } from '../../../src/providers/embeds/page/index.ts';
import {
  failureOf,
  fetchJson,
  makeEmbed,
  makeSourcerer,
  NotFoundError,
  ScrapeError,
  v,
} from '../../../src/toolkit/index.ts';
import { redirect, reply, reset, site } from '../../support/site.ts';

const basics = { id: 'one', name: 'One', rank: 1, flags: [], settings: { key: { type: 'string', secret: true } } };
const film = { type: 'movie', title: 'Paper Lanterns', releaseYear: 1931 };

/** Each way in which the doctor reaches a provider's code. */
const providers = {
  'a health check': (work) => makeSourcerer({ ...basics, healthCheck: work, scrapeMovie: work }),
  'an example film': (work) => makeSourcerer({ ...basics, examples: [film], scrapeMovie: work }),
  'a catalogue': (work) =>
    makeSourcerer({ ...basics, examples: ['catalog'], catalog: { popular: work, videos: work } }),
  'a catalogue’s videos': (work) =>
    makeSourcerer({
      ...basics,
      examples: ['catalog'],
      catalog: { popular: async () => ({ items: [{ id: 'a', type: 'movie', title: 'A' }] }), videos: work },
    }),
  'an embed': (work) => makeEmbed({ ...basics, examples: ['http://127.0.0.1/e/1'], scrape: work }),
};

const check = (provider) =>
  checkProvider(
    engineFor([provider], {
      fetch,
      fetcher: makeStandardFetcher(fetch, { retries: 0 }),
      settings: provider.id === 'page' ? {} : { one: { key: 'hush-hush-1234' } },
    }),
    provider,
  );

const rethrown = (make) => (error) => Promise.reject(make(failureOf(error)));

describe.each(Object.entries(providers))('the doctor’s verdict on %s', (_, providerOf) => {
  // The second wording has every phrase that a verdict could be guessed from.
  describe.each(['Non.', 'field "wrong" of it (GET x failed, timed out and answered 500'])('worded %j', (message) => {
    const reworded = (error) => Promise.reject(Object.assign(error, { message }));

    test.each([
      ['an error status', reply(500), reworded, 'unreachable'],
      ['a broken connection', reset, reworded, 'unreachable'],
      ['endless redirects', redirect('/'), reworded, 'unreachable'],
      [
        'an error that hides its status',
        reply(500),
        rethrown(({ reason }) => new ScrapeError(reason, message)),
        'unreachable',
      ],
      ['no answer, reported as not found', reset, rethrown(() => new NotFoundError(message)), 'unreachable'],
      ['a missing film', reply(404), reworded, 'failing'],
      ['refused credentials', reply(401), reworded, 'failing'],
      ['a crash', { name: 1 }, rethrown(() => new TypeError(message)), 'failing'],
      ['a changed field', { name: 1 }, reworded, 'site changed', 'name'],
    ])('for %s', async (_, answer, report, status, field = undefined) => {
      const { url } = await site({ '*': answer });
      const result = await check(
        providerOf((ctx) => fetchJson(ctx, v.object({ name: v.string() }), url).catch(report)),
      );
      expect([result.status, result.field]).toEqual([status, field]);
    });
  });

  test('names the changed field, with secrets masked', async () => {
    const { url } = await site({ '*': { 'hush-hush-1234': 1 } });
    const result = await check(providerOf((ctx) => fetchJson(ctx, v.record(v.string(), v.string()), url)));
    expect(result).toMatchObject({ status: 'site changed', field: 'REDACTED' });
  });
});

test('a page whose video host fails is unreachable, though a later request succeeds', async () => {
  const { url } = await site({
    '/': '<!doctype html><video controls src="/a.mp4"></video><script src="/site.js"></script>',
    '/a.mp4': reply(500),
    '/site.js': 'var a',
  });
  expect(await check({ ...page, examples: [url] })).toMatchObject({ status: 'unreachable', reason: 'dead-link' });
});
