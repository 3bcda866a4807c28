import { expect, test } from 'vitest';
import { dowser } from '../../support/cli.ts';

test('browse pages, searches and opens', async () => {
  const browse = async (...args) => (await dowser(['browse', 'demo-shelf', '--demo', '--json', ...args])).json();
  const [first, second, found, seasons, streams] = await Promise.all(
    [[], ['--page', '2'], ['--search', 'are'], ['--item', 'harbour-lights'], ['--item', 'signal-hill']].map((args) =>
      browse(...args),
    ),
  );
  expect([
    first.hasNextPage,
    second.hasNextPage,
    found.items[0].title,
    seasons.items.length,
    streams.videos.length,
  ]).toEqual([true, false, 'Night Train to Åre', 2, 1]);
});
