import { expect, test } from 'vitest';
import { dowser } from '../support/cli.ts';

test.each([
  [['find', 'Paper Lanterns', '--year', '1999', '--json'], 1, 'No stream found', 'null\n'],
  [['find', 'tt0000001', '--json'], 1, 'no film or show is known', 'null\n'],
  [['resolve', 'http://elsewhere.test/a'], 1, '--demo touches only loopback', ''],
  [['find', 'Paper Lanterns 1931'], 1, 'give it with --year', ''],
  [['find', 'http://site.test/film'], 2, 'resolve it', ''],
  [['find'], 2, 'missing required argument', ''],
  [['find', 'A', '--year', 'soon'], 2, 'whole number', ''],
  [['find', 'A', '--season', '1'], 2, 'both a season and an episode', ''],
  [['find', 'A', '--only', 'demo-real'], 2, 'Did you mean "demo-reel"?', ''],
  [['find', 'A', '--target', 'toaster'], 2, 'Allowed choices', ''],
  [['resolve', 'nonsense'], 2, 'not an http(s) URL', ''],
  [['browse', 'demo-reel'], 2, 'has no catalogue', ''],
  [['serve', '--open-proxy'], 2, 'needs an API key', ''],
  [['serve', '--host', '0.0.0.0'], 2, '--allow-no-key', ''],
  [['serve', '--allow-host', 'a b'], 2, 'is not a host', ''],
  [['fnid'], 2, 'Did you mean find', ''],
])('%j exits with %i', async (args, code, message, stdout) => {
  expect(await dowser(['--demo', ...args])).toMatchObject({ code, stdout, stderr: expect.stringContaining(message) });
});
