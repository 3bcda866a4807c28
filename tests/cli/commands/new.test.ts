import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { folder } from '../../support/cleanup.ts';
import { dowser } from '../../support/cli.ts';

test('dowser new never overwrites, and refuses an id that is not one', async () => {
  const cwd = folder({ 'providers/Mine.test.ts': 'my work' });
  for (const id of ['mine', 'archive', '../up']) expect((await dowser(['new', 'source', id], { cwd })).code).toBe(2);
  expect(readFileSync(`${cwd}/providers/Mine.test.ts`, 'utf8')).toBe('my work');
});
