import { expect, test } from 'vitest';
import { dowser } from '../../support/cli.ts';

test('list shows the demo’s providers alone, or the built-in ones', async () => {
  const idsOf = ({ json }) => Object.values(json()).flatMap((list) => list.map(({ id }) => id));
  expect(idsOf(await dowser(['list', '--demo', '--json'])).filter((id) => !id.startsWith('demo-'))).toEqual([]);
  expect((await dowser(['list'])).stdout).toMatch(/archive +Internet Archive +200 +films, episodes, catalogue/);
});
