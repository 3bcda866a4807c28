import { expect, test, vi } from 'vitest';
import { fileStream } from '../../../src/toolkit/index.ts';
import { source } from '../../support/engine.ts';
import { server } from '../../support/server.ts';
import { mp4, site } from '../../support/site.ts';

const cdn = await site({ '*': mp4 });
const offer = async () => ({ stream: [fileStream(`${cdn.url}/a.mp4`)] });

/** A server whose top source answers only once it is let go. */
async function withSlowSource(options = {}) {
  let letGo = () => {};
  const gate = new Promise((resolve) => {
    letGo = resolve;
  });
  const slow = vi.fn(() => gate.then(offer));
  const providers = [source('slow', 2, slow), source('quick', 1, offer)];
  return { letGo, slow, ...(await server({ providers, allowHosts: [cdn.host], ...options })) };
}

const sourcesOf = ({ body }) => body.candidates.map(({ sourceId }) => sourceId);

test('wait= replies without the slowest, names it, and lets it finish into the cache', async () => {
  const { json, letGo, slow } = await withSlowSource();
  const early = await json('/api/v1/streams?id=tt99000001&wait=20');
  expect([sourcesOf(early), early.body.pending]).toEqual([['quick'], ['slow']]);
  letGo();
  await vi.waitFor(async () => expect((await json('/api/v1/streams?id=tt99000001')).body.cached).toBe(true), 10_000);
  const late = await json('/api/v1/streams?id=tt99000001&wait=20');
  expect([sourcesOf(late), late.body.pending, slow.mock.calls.length]).toEqual([['slow', 'quick'], undefined, 1]);
});

test.each([
  ['/api/v1/streams?id=tt99000001', { candidates: [{}], pending: ['slow'] }],
  ['/stremio/stream/movie/tt99000001.json', { streams: [{}], pending: ['slow'] }],
  [
    '/v1/movies/99000001',
    { sources: [{}], diagnostics: [{ code: 'PARTIAL_SCRAPE', message: 'slow is still at work' }, {}] },
  ],
])('waitMs holds for %s', async (path, expected) => {
  const { json } = await withSlowSource({ waitMs: 20 });
  expect((await json(path)).body).toMatchObject(expected);
});

test('a client that takes events hears of late sources too', async () => {
  const { url, letGo } = await withSlowSource({ waitMs: 0 });
  const reply = await fetch(`${url}/api/v1/streams?id=tt99000001`, { headers: { accept: 'text/event-stream' } });
  let text = '';
  for await (const chunk of reply.body.pipeThrough(new TextDecoderStream())) {
    text += chunk;
    if (text.includes('event: candidate')) letGo();
  }
  expect(text.match(/event: candidate/g)).toHaveLength(2);
});
