import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openCatalogues } from '../support/catalogues.ts';
import { folder } from '../support/cleanup.ts';
import { dowser } from '../support/cli.ts';

async function run(...args) {
  const { metadata, settings } = await openCatalogues();
  const providers = Object.fromEntries(Object.entries(settings).map(([id, values]) => [id, { settings: values }]));
  const cwd = folder();
  writeFileSync(`${cwd}/dowser.config.json`, JSON.stringify({ version: 1, metadata, providers }));
  const { code, stdout, stderr } = await dowser(args, { cwd });
  return { code, text: stdout + stderr };
}

test('find says which namesake it took, which others there are, and on whose word it is free', async () => {
  const { code, text } = await run('find', 'Night Train');
  expect(text).toContain('Looking for Night Train (1963)');
  expect(text).toContain('Night Train (2008) tt0000003');
  expect(text).toMatch(/Licence +Public domain.*according to Wikidata/);
  expect(code).toBe(0);
});

test('find says why a film is refused', async () => {
  const { code, text } = await run('find', 'Far Stars');
  expect(text).toContain('Wikidata knows Far Stars (2014)');
  expect(code).toBe(1);
});

test('browse marks an uploader’s claim, and says that rows are left out', async () => {
  const { text } = await run('browse', 'archive');
  expect(text).toMatch(/My Garden in May.*uploader's claim/);
  expect(text).toContain('Left out 2 of 4');
  expect(text).not.toContain('Far Stars');
});
