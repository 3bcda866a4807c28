import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { folder } from '../support/cleanup.ts';
import { missing } from '../support/missing.ts';
import { mp4 } from '../support/site.ts';
import { lacks, run } from '../support/tools.ts';

const lacksNamespaces = () =>
  spawnSync('unshare', ['-rn', 'true']).status !== 0 &&
  missing('network namespaces', 'sysctl kernel.apparmor_restrict_unprivileged_userns=0 (Linux only)');

const subtitle = '1\n00:00:01,000 --> 00:00:02,000\nHallo\n';
const few = {
  'Films/Tide & Stone (1931)/Tide & Stone (1931).mp4': mp4,
  'Films/Tide & Stone (1931)/Tide & Stone (1931).srt': subtitle,
  'Films/Tide & Stone (1931)/Tide & Stone (1931)-trailer.mp4': mp4,
  'TV/Night Ferry/Season 2/05 - The Fog.mp4': mp4,
  'TV/Night Ferry/Season 2/second.mp4': mp4,
  'TV/Night Ferry/Season 2/second.nfo':
    '<?xml version="1.0"?><episodedetails><title>Part 1</title><season>2</season><episode>6</episode></episodedetails>',
};
const many = Object.fromEntries(Array.from({ length: 205 }, (_, n) => [`Many/Reel ${n}b (1920).mp4`, mp4]));

// These servers announce themselves by multicast, so each runs with its client in a network namespace of its own.
async function foundOn(kind, files) {
  const client = fileURLToPath(new URL('dlna-client.js', import.meta.url));
  const inside = ['sh', '-c', 'PATH=$PATH:/usr/sbin; ip link set lo up && exec "$@"', 'sh', process.execPath, client];
  return JSON.parse((await run('unshare', ['-rn', ...inside, kind, files, folder()])).stdout);
}

test.skipIf(lacks('minidlnad', 'rclone', 'unshare', 'ip') || lacksNamespaces()).each([
  ['minidlna', ['Part 1']],
  ['rclone', []],
])('%s gives films, episodes and subtitles, each once', { timeout: 120_000 }, async (kind, fromNfo) => {
  expect(await foundOn(kind, folder({ ...few, ...many }))).toEqual({
    titles: 207,
    film: { id: 'Films/Tide & Stone (1931)/Tide & Stone (1931).mp4', captions: [subtitle] },
    episodes: ['The Fog', ...fromNfo],
    streamsOfEpisode: 1,
  });
});

test.skipIf(lacks('rygel', 'unshare', 'ip') || lacksNamespaces())(
  'Rygel gives a file once, with its subtitles, though it shows it in three views',
  { timeout: 120_000 },
  async () => {
    const film = Object.entries(few).filter(([name]) => /\(1931\)\.\w+$/.test(name));
    const files = folder({ ...Object.fromEntries(film), 'TV/Night Ferry/Night Ferry S02E05 - The Fog.mp4': mp4 });
    expect(await foundOn('rygel', files)).toMatchObject({
      titles: 2,
      film: { captions: [subtitle] },
      episodes: ['The Fog'],
      streamsOfEpisode: 1,
    });
  },
);
