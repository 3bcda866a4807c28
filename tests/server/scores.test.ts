import { afterEach, expect, test, vi } from 'vitest';
import { fileStream } from '../../src/toolkit/streams.ts';
import { source } from '../support/engine.ts';
import { server } from '../support/server.ts';
import { mp4, site } from '../support/site.ts';

afterEach(() => vi.useRealTimers());

const host = await site({ '*': mp4 });
const fileOf = (id, quality = '360') => ({
  ...fileStream(`${host.url}/${id}.mp4`, { id }),
  qualities: { [quality]: { type: 'mp4', url: `${host.url}/${id}.mp4` } },
});
const offering = (id, rank, scrape = async (_) => ({ stream: [fileOf(id)] })) =>
  source(id, rank, scrape, { hosts: [host.host] });
const candidatesOf = async ({ json }, query = 'title=A') => (await json(`/api/v1/streams?${query}`)).body.candidates;

test('preferred sources come in the order given, before the others', async () => {
  const dowser = await server({ providers: [offering('a', 3), offering('b', 2), offering('c', 1)] });
  const found = await candidatesOf(dowser, 'title=A&prefer=c,b');
  expect(found.map(({ sourceId }) => sourceId)).toEqual(['c', 'b', 'a']);
});

test('a higher rank scores more', async () => {
  const [a, b] = await candidatesOf(await server({ providers: [offering('a', 2), offering('b', 1)] }));
  expect(a.score.rank).toBeGreaterThan(b.score.rank);
});

test('of one source’s streams, the higher quality comes first', async () => {
  const providers = [offering('a', 1, async () => ({ stream: [fileOf('low', '360'), fileOf('high', '1080')] }))];
  expect((await candidatesOf(await server({ providers }))).map(({ stream }) => stream.id)).toEqual(['high', 'low']);
});

test('a source that has failed scores less for reliability', async () => {
  const flaky = offering('flaky', 2, async ({ media }) => {
    if (media.title === 'Broken') throw new Error('the site has changed');
    return { stream: [fileOf('flaky')] };
  });
  const dowser = await server({ providers: [flaky, offering('steady', 1)] });
  await candidatesOf(dowser, 'title=Broken');
  const scores = Object.fromEntries((await candidatesOf(dowser)).map(({ sourceId, score }) => [sourceId, score]));
  expect(scores.flaky.reliability).toBeLessThan(scores.steady.reliability);
});

test('a cached result scores less for freshness as it ages', async () => {
  const dowser = await server({ providers: [offering('a', 1)] });
  const [fresh] = await candidatesOf(dowser);
  vi.setSystemTime(Date.now() + 2 * 60_000);
  const [cached] = await candidatesOf(dowser);
  expect(cached.score.freshness).toBeLessThan(fresh.score.freshness);
});
