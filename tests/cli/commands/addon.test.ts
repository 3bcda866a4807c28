import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { folder } from '../../support/cleanup.ts';
import { dowser } from '../../support/cli.ts';
import { demoServer } from '../../support/server.ts';
import { site } from '../../support/site.ts';

test('add-ons are detected, kept, switched and removed, and the config keeps its comments', async () => {
  const { url } = await demoServer();
  const cwd = folder({
    'dowser.config.json':
      '{\n  // mine\n  "version": 1,\n  "builtins": false,\n  "metadata": { "enabled": false },\n}\n',
  });
  const addon = (...args) => dowser(['addon', ...args], { cwd });
  for (const path of ['/stremio/manifest.json', '/paladin/addon.json', ''])
    expect((await addon('add', url + path)).code).toBe(0);
  await addon('disable', 'stream-dowser');
  await addon('remove', 'stream-dowser-3');
  expect((await addon('list', '--json')).json()).toMatchObject([
    { type: 'stremio', enabled: false },
    { type: 'paladin', enabled: true },
  ]);
  expect((await dowser(['find', 'Signal Hill', '--json'], { cwd })).json().sourceId).toBe('stream-dowser-2');
  await addon('enable', 'stream-dowser');
  expect((await dowser(['list', '--json'], { cwd })).json().sources).toHaveLength(2);

  const bad = await site({
    '/manifest.json': { resources: ['stream'], name: 'No id' },
    '/addon.json': {
      id: 'a',
      name: '${HOME}',
      version: '1',
      type: 'searcher',
      endpoints: { movie: 'http://plain.test/', series: 'x' },
    },
  });
  const refused = [
    await addon('add', `${url}/paladin/addon.json`),
    await addon('add', `${bad.url}/manifest.json`),
    await addon('add', `${bad.url}/addon.json`),
    await addon('remove', 'nope'),
  ];
  expect(refused.map(({ code, stderr }) => `${code} ${stderr}`)).toEqual(
    [/^2.*already/, /^2.*field "id"/, /^2.*"endpoints.movie"/, /^2.*no add-on/].map((pattern) =>
      expect.stringMatching(pattern),
    ),
  );
  expect(readFileSync(`${cwd}/dowser.config.json`, 'utf8')).toContain('// mine');
}, 60_000);

test('add-ons that are added at once are all kept, under different ids', async () => {
  const { url } = await site({
    '*': { id: 'a', name: 'Same name', version: '1', resources: ['stream'], types: ['movie'] },
  });
  const cwd = folder();
  const codes = await Promise.all(
    [1, 2, 3, 4].map(async (n) => (await dowser(['addon', 'add', `${url}/${n}/manifest.json`], { cwd })).code),
  );
  const { instances } = JSON.parse(readFileSync(`${cwd}/dowser.config.json`, 'utf8'));
  expect([codes, instances.map(({ id }) => id)]).toEqual([
    [0, 0, 0, 0],
    ['same-name', 'same-name-2', 'same-name-3', 'same-name-4'],
  ]);
});
