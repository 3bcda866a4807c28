// `stream-dowser/movie-web` and the main entry both export every name of @movie-web/providers.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import * as peer from '@movie-web/providers';
import * as dowser from '../../dist/index.js';
import * as adapter from '../../dist/movie-web.js';

const namesIn = (path) =>
  readFileSync(new URL(path, import.meta.url), 'utf8')
    .match(/(?<=^export declare \w+ )\w+/gm)
    .sort();
const theirs = namesIn('../node_modules/@movie-web/providers/lib/index.d.ts');

for (const [entry, ours] of Object.entries({ 'movie-web': adapter, index: dowser })) {
  const declared = namesIn(`../../dist/${entry}.d.ts`);
  assert.deepEqual(
    [...theirs.filter((name) => !declared.includes(name)), ...Object.keys(peer).filter((name) => !(name in ours))],
    [],
  );
  assert.deepEqual(
    [ours.flags, ours.targets, new ours.NotFoundError('x').message],
    [{ ...ours.flags, ...peer.flags }, peer.targets, new peer.NotFoundError('x').message],
  );
}
console.log(`All ${theirs.length} exports of @movie-web/providers are there.`);
