import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { editConfig, removeItem, setValue } from '../../../src/host/config/edit.ts';
import { loadConfig } from '../../../src/host/config/load.ts';
import { folder } from '../../support/cleanup.ts';
import { fileWith } from './support.ts';

describe('an edit', () => {
  const commented = `// top\n{\n\t"version": 1, // why\n\t"order": [\n\t\t// first\n\t\t"a", // after a\n\t\t/* second */ "b" // after b\n\t]\n}\n`;
  const comments = (content) => content.match(/\/\/.*|\/\*.*?\*\//g).map((comment) => comment.trim());

  test.each([
    ['that adds', (content) => setValue(content, ['order', -1], 'c'), ['a', 'b', 'c']],
    ['that removes the first', (content) => removeItem(content, ['order', 0]), ['b']],
    ['that removes the last', (content) => removeItem(content, ['order', 1]), ['a']],
  ])('%s keeps comments, encoding and line ends', async (_, change, order) => {
    const file = fileWith(Buffer.from(`\ufeff${commented.replaceAll('\n', '\r\n')}`, 'utf16le'));
    await editConfig(file, {}, change);
    const saved = readFileSync(file, 'utf16le');
    expect([(await loadConfig(file, {})).order, comments(saved), /[^\r]\n/.test(saved)]).toEqual([
      order,
      comments(commented),
      false,
    ]);
  });

  test('keeps a link and its target’s permissions, and writes nothing that is invalid', async () => {
    const home = folder({ 'real.json': commented });
    chmodSync(`${home}/real.json`, 0o600);
    symlinkSync('real.json', `${home}/link.json`);
    await expect(editConfig(`${home}/link.json`, {}, (content) => setValue(content, ['adult'], 'yes'))).rejects.toThrow(
      '"adult"',
    );
    expect(readFileSync(`${home}/real.json`, 'utf8')).toBe(commented);
    await editConfig(`${home}/link.json`, {}, (content) => setValue(content, ['adult'], true));
    expect([
      lstatSync(`${home}/link.json`).isSymbolicLink(),
      statSync(`${home}/real.json`).mode & 0o777,
      readdirSync(home).length,
    ]).toEqual([true, 0o600, 2]);
  });
});
