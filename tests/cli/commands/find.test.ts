import { expect, test } from 'vitest';
import { dowser } from '../../support/cli.ts';

const find = (...args) => dowser(['find', ...args, '--demo']);

test('the demo film is found past a dead mirror, through both stages', async () => {
  const { code, stdout, stderr } = await find('Paper Lanterns');
  expect(stderr).toMatch(/✗ demo-mirror +\d+ ms {2}dead link.*\n.*✓ demo-reel.*\n.*└ ✓ demo-vault/);
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/Paper Lanterns \(1931\) from demo-reel through demo-vault\n +HLS +http/),
  ]);
});

test.each([
  [
    ['Paper Lanterns', '--all'],
    [{ sourceId: 'demo-reel' }, { sourceId: 'demo-cinema' }, { sourceId: 'demo-shelf' }],
  ],
  [['paper', 'lanterns', '2', '--only', 'demo-mirror,demo-cinema'], { sourceId: 'demo-cinema', match: { year: 1934 } }],
  [['tt99000001', '--target', 'browser'], { sourceId: 'demo-cinema' }],
  [['tmdb:99000002', '--season', '2', '--episode', '1'], { match: { title: 'Harbour Lights S02E01' } }],
])('find %j prints only JSON', async (args, expected) => {
  const { code, json, stderr } = await find(...args, '--json');
  expect([code, json(), stderr]).toMatchObject([0, expected, '']);
});
