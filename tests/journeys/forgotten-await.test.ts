import { expect, test } from 'vitest';
import { buildProviders, makeStandardFetcher, omssSource } from '../../src/index.ts';
import * as alias from '../../src/movie-web/index.ts';
import { createServer, folderSource } from '../../src/server/index.ts';
import { folder } from '../support/cleanup.ts';

const built = (builder, source) =>
  builder.setTarget('native').setFetcher(makeStandardFetcher(fetch)).addSource(source).build();

const opening = folderSource({ path: folder() });
await opening;

test.each([
  ['a promise', opening, '"await"'],
  ['the factory itself', omssSource, 'must be an object'],
  ['a list', [], 'must be an object'],
])('%s in place of a source is refused with the cause', async (_, source, cause) => {
  expect(() => built(buildProviders(), source)).toThrow(cause);
  expect(() => built(alias.buildProviders(), source)).toThrow(cause);
  await expect(createServer({ providers: [source] })).rejects.toThrow(cause);
});
