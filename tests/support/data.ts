// Recorded replies and public test files, which are kept outside this repository.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { missing } from './missing.ts';
import { root } from './root.ts';

const sibling = resolve(root, '../shared');
const home = process.env.DOWSER_TEST_DATA || (existsSync(sibling) ? sibling : undefined);

/** True only when there is no such folder at all. A folder that lacks a file fails the tests that read it. */
export const lacksData = () =>
  !home && missing('recorded replies and the corpus', 'set DOWSER_TEST_DATA to their folder', false);

export const data = (path) => readFileSync(join(home, path));

/** The names in a folder of the data. An empty one is an error, since a table of its files would test nothing. */
export function dataFiles(path) {
  if (!home) return [];
  const names = readdirSync(join(home, path));
  if (names.length === 0) throw new Error(`The test data has no files in ${join(home, path)}.`);
  return names;
}

/** A recorded reply, with the service's own addresses pointed at a stand-in. */
export const recorded = (path, origin = '') => {
  const text = data(`upstreams/${path}`).toString();
  return JSON.parse(origin ? text.replace(/https:\/\/[\w.-]+(?=\/)/g, origin) : text);
};
