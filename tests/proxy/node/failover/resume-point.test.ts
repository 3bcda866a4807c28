import { describe, expect, test } from 'vitest';
import { raw } from '../../../support/server.ts';
import { reply } from '../../../support/site.ts';
import { clipAt, linked, mirror, ranged } from '../../mirrors.ts';

const film = clipAt('film.mp4');

describe('a body that breaks off, when the same address then has', () => {
  /** Verification sees none of this, so only the reply that takes over can show that the file has changed. */
  async function resumedFrom(route, headers = {}) {
    const host = await mirror('a', 1, 'film.mp4');
    const { link } = await linked([host]);
    host.answer = () => {
      host.answer = () => (host.lookUps ? reply(404) : route);
      return ranged(film, { cutAt: 100_000 });
    };
    return (await raw(link, { headers })).body;
  }

  test('the same file, is resumed', async () => expect((await resumedFrom(ranged(film))).equals(film)).toBe(true));

  test.each([
    ['a longer file', Buffer.concat([film, Buffer.alloc(1)]), {}],
    ['a shorter file that still holds the range', film.subarray(0, -1), { range: 'bytes=0-150000' }],
  ])('%s with the same bytes at the break, is cut', (_, other, headers) =>
    expect(resumedFrom(ranged(other), headers)).rejects.toThrow('aborted'),
  );

  test('a reply that begins at the break, with no earlier bytes to compare, is cut', () => {
    const rest = reply(206, film.subarray(100_000), {
      'content-range': `bytes 100000-${film.length - 1}/${film.length}`,
    });
    return expect(resumedFrom(rest)).rejects.toThrow('aborted');
  });
});
