import { describe, expect, test } from 'vitest';
import { folder } from '../../support/cleanup.ts';
import { dowser } from '../../support/cli.ts';
import { freePort, mp4, site } from '../../support/site.ts';
import { config } from '../support.ts';

describe('dowser doctor', () => {
  test('passes on the demo', async () => {
    const { code, stdout } = await dowser(['doctor', '--demo']);
    expect([code, stdout.match(/ working /g).length]).toEqual([0, 7]);
    expect(stdout).toMatch(/demo-mirror +untested.*no stream was tried/);
  });

  test('tells each kind of trouble apart', async () => {
    const { url } = await site({
      '/Items': { Items: [], Total: 0 },
      '/': '<a href="A.mp4">',
      '/A.mp4': mp4,
    });
    const instances = [
      { type: 'directory', id: 'fine', url },
      { type: 'jellyfin', id: 'unset', url, token: '${NOT_SET}' },
      { type: 'jellyfin', id: 'changed', url, token: 'hush' },
      { type: 'omss', id: 'away', url: `http://127.0.0.1:${await freePort()}` },
    ];
    const cwd = folder({ ...config({ instances }), 'providers/bad.js': 'export default 1' });
    const { code, json } = await dowser(['doctor', '--json', '--only', 'fine,unset,changed,away'], { cwd });
    expect([code, json().checks.map(({ id, status, field }) => [id, status, field].join(' ').trim())]).toEqual([
      1,
      [
        'config working',
        'providers/bad.js failing',
        'proxy working',
        'fine working',
        'unset not configured',
        'changed site changed TotalRecordCount',
        'away unreachable',
      ],
    ]);
  });

  test('reports a bad config as a failed check', async () => {
    const { code, json } = await dowser(['doctor', '--json'], { cwd: folder(config({ ordr: [] })) });
    expect([code, json().checks]).toMatchObject([
      1,
      [{ id: 'config', status: 'failing', message: expect.stringContaining('"order"') }],
    ]);
  });

  test('has something to try for every built-in provider', async () => {
    // The services are out of reach here, so each one fails. Mastodon and Opencast have no address that is sure to stay.
    const { json, stderr } = await dowser(['doctor', '--json']);
    expect(stderr).toMatch(/^Contacting [*\w]/);
    const checks = json().checks.slice(2);
    const others = checks.filter(({ status }) => status !== 'unreachable').map(({ id, status }) => `${id} ${status}`);
    expect([checks.length > 20, others]).toEqual([true, ['mastodon untested', 'opencast untested']]);
  });
});

test('doctor names its hosts first, and leaves the built-in embeds alone when the built-ins are off', async () => {
  const { url, host } = await site({ '/': '<a href="A.mp4">' });
  const cwd = folder({
    'dowser.config.json': JSON.stringify({ version: 1, builtins: false, instances: [{ type: 'directory', url }] }),
  });
  const { json, stderr } = await dowser(['doctor', '--json'], { cwd });
  // On a busy machine, reading the library takes long enough for a progress line.
  expect([json().checks.map(({ id }) => id), stderr.replace(/^Reading .*\n/gm, '')]).toEqual([
    ['config', 'proxy', 'directory'],
    `Contacting ${host}, and the hosts that their streams are on.\n`,
  ]);
});
