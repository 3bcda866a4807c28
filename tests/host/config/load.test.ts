import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { editConfig, setValue } from '../../../src/host/config/edit.ts';
import { loadConfig } from '../../../src/host/config/load.ts';
import { loadSetup } from '../../../src/host/config/setup.ts';
import { folder } from '../../support/cleanup.ts';
import { clean, fileWith } from './support.ts';

const load = (content, env = {}) => loadConfig(fileWith(content), env);
const text = JSON.stringify(clean, null, 2);

test.each([
  ['a mark', `\ufeff${text}`],
  ['UTF-16LE', Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16BE with no mark', Buffer.from(text, 'utf16le').swap16()],
  ['Windows-1252', Buffer.from(text.replace('€', '\x80'), 'latin1')],
  ['CRLF and a closing Ctrl-Z', `${text.replaceAll('\n', '\r\n')}\x1a`],
  ['no-break spaces', text.replaceAll('  ', '\u00a0 ')],
  ['comments and trailing commas', `// "mine\n${text.replace(']', ', /* more */ ],')}`],
])('a file with %s reads the same', async (_, content) => expect(await load(content)).toEqual(clean));

test.each([
  ['{"version":1,"sever":{}}', 'unknown key "sever". Did you mean "server"?'],
  ['{"version":1,"server":{"limits":{"idleMS":1}}}', 'unknown key "server.limits.idleMS". Did you mean "idleMs"?'],
  [
    '{"version":1,"instances":[{"type":"jellyfin","url":"http://a","tokn":"x"}]}',
    'unknown key "instances.0.tokn". Did you mean "token"?',
  ],
  ['{"version":1,"providers":{"archive":{"enable":true}}}', 'Did you mean "enabled"?'],
  ['{"version":1,"instances":[{"type":"jelyfin"}]}', '"instances.0.type" is not known. Did you mean "jellyfin"?'],
  ['{"version":1,"instances":[{"type":"omss"}]}', '"instances.0.url" is missing'],
  ['{"version":1,"server":{"port":"80"}}', '"server.port" must be of type number'],
  ['{"version":1,"server":{"port":99999}}', '"server.port" must be 65535 at most'],
  ['{"version":1,"server":{"apiKey":"${KEY}"}}', '"server.apiKey" needs the environment variable KEY'],
  ['{"version":2,"newer":true}', 'needs a newer stream-dowser'],
  ['{}', 'it needs "version": 1'],
  ['{"version":1,\n"adult":true,\n"adult":false}', 'line 3: the key "adult" appears twice'],
  ['{\n"version":1\n"adult":true}', 'line 3: comma expected'],
  ['{“version”:1}', 'straight double quotes'],
  ['{"version":1,"extensions":["D:\\Films"]}', 'a backslash must be written twice'],
  ['{"version":1,"extensions":["D:\\films"]}', 'a backslash must be written twice'],
  ['', 'holds no JSON'],
])('%j is refused', (content, message) => expect(load(content)).rejects.toThrow(message));

test('a code page that cannot be told is refused in a value, and kept in a comment', async () => {
  const cyrillic = '\xcf\xe0\xf0\xee\xeb\xfc\x80';
  await expect(load(Buffer.from(`{"version":1,\n"order":["${cyrillic}"]}`, 'latin1'))).rejects.toThrow(
    'line 2 is in a code page',
  );
  const file = fileWith(Buffer.from(`// "${cyrillic}"\n{"version":1}`, 'latin1'));
  await editConfig(file, {}, (content) => setValue(content, ['order'], ['日']));
  expect([readFileSync(file, 'latin1').includes(cyrillic), (await loadConfig(file, {})).order]).toEqual([true, ['日']]);
});

test('a file that is too deep, too large or not there is refused', async () => {
  await expect(load('['.repeat(500_000))).rejects.toThrow('nests more than');
  await expect(load(' '.repeat(2e6))).rejects.toThrow('larger than the limit');
  await expect(loadConfig(`${folder()}/none.json`, {})).rejects.toThrow('does not exist');
});

test('a secret comes from the environment, and is left out when it is not there', async () => {
  const content = '{"version":1,"instances":[{"type":"jellyfin","url":"http://${HOST}/jf","token":"${TOKEN}"}]}';
  expect((await load(content, { HOST: 'h', TOKEN: '$&' })).instances).toEqual([
    { type: 'jellyfin', url: 'http://h/jf', token: '$&' },
  ]);
  expect((await load(content, { HOST: 'h' })).instances).toEqual([{ type: 'jellyfin', url: 'http://h/jf' }]);
});

test('order, rank and enabled reach the providers, and a misspelt id is named', async () => {
  const setUp = (config) => loadSetup(fileWith(JSON.stringify({ version: 1, ...config })), {});
  const { providers } = await setUp({
    ...clean,
    order: ['peertube'],
    providers: { wikimedia: { rank: 900 }, archive: { enabled: false } },
  });
  const on = providers.filter(({ type, disabled }) => type === 'source' && !disabled);
  expect(on.sort((a, b) => b.rank - a.rank).map(({ id }) => id)).toEqual(['peertube', 'wikimedia', 'directory']);
  await expect(setUp({ order: ['pertube'] })).rejects.toThrow('Did you mean "peertube"?');
});
