import { describe, expect, test, vi } from 'vitest';
import { folder, later } from '../support/cleanup.ts';
import { dowser, offlineEnv, serve } from '../support/cli.ts';
import { root } from '../support/root.ts';
import { raw } from '../support/server.ts';
import { hang, mp4, site } from '../support/site.ts';
import { framesIn, lacks, nginx, run } from '../support/tools.ts';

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

test('list shows the demo’s providers alone, or the built-in ones', async () => {
  const idsOf = ({ json }) => Object.values(json()).flatMap((list) => list.map(({ id }) => id));
  expect(idsOf(await dowser(['list', '--demo', '--json'])).filter((id) => !id.startsWith('demo-'))).toEqual([]);
  expect((await dowser(['list'])).stdout).toMatch(/archive +Internet Archive +200 +films, episodes, catalogue/);
});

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

test('a page’s title cannot steer the terminal', async () => {
  const { url } = await site({ '/': '<title>A\x1b]0;pwned\x07\u009b2J</title><video src="/a.mp4">', '/a.mp4': mp4 });
  for (const flags of [[], ['--json']]) {
    const { stdout } = await dowser(['resolve', url, ...flags]);
    expect([stdout.includes('pwned'), stdout.replaceAll('\n', '').match(/\p{Cc}/u)]).toEqual([true, null]);
  }
});

test.skipIf(lacks('nginx', 'ffmpeg'))('resolve takes HLS on nginx to a URL that FFmpeg decodes', async () => {
  const { url } = await nginx(`root ${root}src/demo/clips; location = /watch { return 302 /hls/master.m3u8; }`);
  const { embedId, stream } = (await dowser(['resolve', `${url}/watch`, '--json'])).json();
  expect(embedId).toBe('direct');
  expect(await framesIn(stream[0].playlist)).toBeGreaterThan(40);
});

describe('serve', () => {
  test('reaches an allowed host, logs JSON without secrets, and stops cleanly', async () => {
    const upstream = await site({ '/': 'hello' });
    const { url, stop } = await serve(['--allow-host', upstream.host], { env: { DOWSER_API_KEY: 'hush-hush' } });
    expect((await raw(`${url}/?destination=${upstream.url}&key=hush-hush`)).text).toBe('hello');
    await raw(`${url}/api/v1/sources?key=hush-hush`);
    const { code, stderr } = await stop();
    expect([
      code,
      stderr
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).event),
      stderr.includes('hush'),
    ]).toEqual([0, ['request', 'stopping'], false]);
  });

  test('says when its port is taken', async () => {
    const { host } = await site();
    const cwd = folder({ 'dowser.config.json': `{"version":1,"server":{"port":${host.split(':')[1]}}}` });
    expect(await dowser(['serve'], { cwd })).toMatchObject({ code: 2, stderr: expect.stringContaining('is in use') });
  });
});

describe.skipIf(lacks('tmux'))('on a terminal', () => {
  async function terminal(command, cwd) {
    const tmux = (...args) => run('tmux', ['-S', `${cwd}/socket`, ...args], { env: offlineEnv });
    await tmux(
      '-u',
      'new-session',
      '-d',
      '-x',
      '100',
      '-y',
      '150',
      '-c',
      cwd,
      `'${process.execPath}' '${root}dist/cli.js' ${command}; sleep 60`,
    );
    later(() => tmux('kill-server'));
    const shows = (pattern) =>
      vi.waitFor(async () => expect((await tmux('capture-pane', '-p')).stdout).toMatch(pattern), 15_000);
    return { shows, type: (text) => tmux('send-keys', text, 'Enter') };
  }

  test('find shows a source while it is still running, and then why it failed', async () => {
    const gate = await site({ '/': hang });
    const cwd = folder({
      'providers/slow.mjs': `export default { id: 'slow', name: 'Slow', rank: 1, scrapeMovie: (ctx) => ctx.fetcher('${gate.url}') };`,
      'dowser.config.json': '{"version":1,"builtins":false,"metadata":{"enabled":false}}',
    });
    const { shows } = await terminal('find Anything', cwd);
    await shows(/[⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏] slow +\d+ ms/);
    await gate.close();
    await shows(/^Looking for Anything\n {2}✗ slow +\d+ ms {2}site failed/);
  });

  test('test asks for what is missing', async () => {
    const { shows, type } = await terminal('test demo-shelf --demo', folder());
    await shows(/Title:/);
    await type('Signal Hill');
    await shows(/stream file plays/);
  });
});
