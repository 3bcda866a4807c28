import { expect, test } from 'vitest';
import { directorySource } from '../../../src/index.ts';
import { engine, film } from '../../support/engine.ts';
import { reply, reset, site } from '../../support/site.ts';

test.each([
  ['500s', [reply(500)], 3],
  ['dropped connections', [reset], 3],
  ['503s that end in a 500', [reply(503), reply(503), reply(503), reply(500)], 4],
])('a scan does not multiply its retries after %s', async (_, failures, expected) => {
  let count = 0;
  const { url } = await site({ '/': () => failures[count++ % failures.length] });
  const source = directorySource({ url, webdav: false });
  expect(await engine([source]).runAll({ media: film })).toBeNull();
  expect(count).toBe(expected);
});
