import { describe, expect, test } from 'vitest';
import { raw } from '../../../support/server.ts';
import { reset } from '../../../support/site.ts';
import { clipAt, linked, mirror, ranged } from '../../mirrors.ts';

const film = clipAt('film.mp4');
/** The same size, fingerprint and bytes before the break. */
const edited = Buffer.from(film).fill(1, 20_000, 30_000).fill(1, 120_000);
const [monday, tuesday] = ['Mon, 01 Jun 2026 10:00:00 GMT', 'Tue, 02 Jun 2026 10:00:00 GMT'];
const isFilm = (path) => path.endsWith('.mp4');

describe.each(['at its old address', 'under a new token'])('a reply that is cut, with its file then %s', (where) => {
  async function resumed(before, later, bytes) {
    const a = await mirror('a', 2, 'film.mp4');
    const b = await mirror('b', 1, 'film.mp4', { files: () => bytes });
    const { link } = await linked([a, b]);
    a.answer = () => {
      if (where === 'under a new token') a.expire();
      a.answer = (path, request) =>
        isFilm(path) && request.path.startsWith(`/t${a.token}/`) ? ranged(bytes, { headers: later }) : undefined;
      return ranged(film, { cutAt: 100_000, headers: before });
    };
    return (await raw(link)).body;
  }

  test.each([
    ['another ETag', { etag: '"1"' }, { etag: '"2"' }],
    ['another weak ETag', { etag: 'W/"1"' }, { etag: 'W/"2"' }],
    ['another date', { 'last-modified': monday }, { 'last-modified': tuesday }],
    [
      'the same weak ETag and another date',
      { etag: 'W/"1"', 'last-modified': monday },
      { etag: 'W/"1"', 'last-modified': tuesday },
    ],
    ['no validator any more', { etag: '"1"' }, {}],
  ])('ends if it has %s, though a mirror has the same bytes at the break', (_, before, later) =>
    expect(resumed(before, later, edited)).rejects.toThrow('aborted'),
  );

  test('goes on if it has the same strong ETag, whatever its date', async () => {
    const [before, later] = [monday, tuesday].map((date) => ({ etag: '"1"', 'last-modified': date }));
    expect((await resumed(before, later, film)).equals(film)).toBe(true);
  });
});

describe('a viewer who resumes after the token has expired', () => {
  const [old, next] = [
    { etag: '"1"', 'last-modified': monday },
    { etag: '"2"', 'last-modified': tuesday },
  ];

  /** The viewer has the first 100,000 bytes. */
  async function begun(...others) {
    const a = await mirror('a', 2, 'film.mp4');
    const { link } = await linked([a, ...others]);
    const serve = (bytes, headers) => {
      a.answer = (path, request) =>
        isFilm(path) && request.path.startsWith(`/t${a.token}/`) ? ranged(bytes, { headers }) : undefined;
    };
    serve(film, old);
    await raw(link, { headers: { range: 'bytes=0-99999' } });
    a.expire();
    return { a, serve, resume: (headers) => raw(link, { headers: { range: 'bytes=100000-', ...headers } }) };
  }

  test.each([
    [{ 'if-range': '"1"' }, 200],
    [{ 'if-range': monday }, 200],
    [{ 'if-range': 'W/"2"' }, 200],
    [{ 'if-match': '"0", "1"' }, 412],
    [{ 'if-unmodified-since': monday }, 403],
    [{}, 403],
  ])('gets no part of a new version with %o', async (conditions, expected) => {
    const { serve, resume } = await begun();
    serve(edited, next);
    const { status, body } = await resume(conditions);
    expect([status, body.equals(edited)]).toEqual([expected, expected === 200]);
  });

  test.each([{ 'if-range': '"1"' }, { 'if-range': monday }, { 'if-match': '"1"' }, { 'if-unmodified-since': monday }])(
    'gets the rest of the same version with %o',
    async (conditions) => {
      const { status, body } = await (await begun()).resume(conditions);
      expect([status, body.equals(film.subarray(100_000))]).toEqual([206, true]);
    },
  );

  test('gets the rest from a mirror with its own validators, but only of a version that was compared', async () => {
    const b = await mirror('b', 1, 'film.mp4');
    const { a, resume } = await begun(b);
    b.answer = (path) => (isFilm(path) ? ranged(film, { headers: next }) : undefined);
    a.answer = () => reset;
    const statuses = [];
    for (const conditions of [
      { 'if-range': '"1"' },
      { 'if-range': '"0"' },
      { 'if-unmodified-since': 'Mon, 01 Jun 2020 10:00:00 GMT' },
    ])
      statuses.push((await resume(conditions)).status);
    expect(statuses).toEqual([206, 200, 412]);
  });
});
