import { expect, test } from 'vitest';
import { NotFoundError, ScrapeError } from '../../src/index.ts';
import { fileStream } from '../../src/toolkit/index.ts';
import { embed, engine, film, source } from '../support/engine.ts';
import { server } from '../support/server.ts';
import { mp4, site } from '../support/site.ts';

const cdn = await site({ '*': mp4 });
const details = { status: 503, code: 'maintenance' };
const fail = async () => Promise.reject(new ScrapeError('site-failed', 'closed for the night', details));
const broken = source('broken', 2, fail, { healthCheck: fail, catalog: { popular: fail, search: fail } });
const working = source('working', 1, async () => ({ stream: [fileStream(`${cdn.url}/a.mp4`)] }));
const refusing = embed('refusing', 1, async () => Promise.reject(new NotFoundError('gone', 'dead-link', details)), {
  generic: true,
});
const api = await server({ providers: [broken, working, refusing], allowHosts: [cdn.host] });

test('a diagnostic has the error’s status and code, from the cache too', async () => {
  for (const cached of [false, true]) {
    const { body } = await api.json('/api/v1/streams?id=tt99000001');
    expect(body).toMatchObject({ cached, diagnostics: [{ id: 'broken', reason: 'site-failed', ...details }] });
  }
});

test.each([
  ['/streams?id=tt99000001&only=broken', { error: { details: { diagnostics: [details] } } }],
  ['/sources/broken/catalog/popular', { error: { details: { reason: 'site-failed', ...details } } }],
  ['/sources/broken/check', { ok: false, ...details }],
  ['/search?q=lanterns', { diagnostics: [details] }],
])('%s tells the status and code', async (path, expected) =>
  expect((await api.json(`/api/v1${path}`)).body).toMatchObject(expected),
);

test.each(['/resolve', '/sources/refusing/decode'])('%s tells the status and code', async (path) => {
  const { body } = await api.post(`/api/v1${path}`, { url: `${cdn.url}/page` });
  expect(body.error).toMatchObject({ code: 'NOT_FOUND', details: { reason: 'dead-link', ...details } });
});

test('a remembered run replays errors with their status and code', async () => {
  const controls = engine([broken, working], { memory: true });
  for (const cached of [undefined, true]) {
    const [errors, ends] = [[], []];
    const events = { update: ({ error }) => error && errors.push(error) };
    await controls.runAll({ media: film, events, onTrace: (trace) => trace.reason && ends.push(trace) });
    expect([errors, ends, ends[0].cached]).toMatchObject([[details], [details], cached]);
  }
});
