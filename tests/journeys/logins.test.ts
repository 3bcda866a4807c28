import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { withRecording } from '../../src/testing/index.ts';
import * as toolkit from '../../src/toolkit/index.ts';
import { startProxies } from '../runtimes/proxies.ts';
import { app, newPage, playsPast } from '../support/browser.ts';
import { folder } from '../support/cleanup.ts';
import { dowser } from '../support/cli.ts';
import { examples } from '../support/docs.ts';
import { engine, film, traced } from '../support/engine.ts';
import { providersFor } from '../support/login-providers.js';
import { django, dokuwiki, lacksSites, user } from '../support/login-sites.ts';
import { server } from '../support/server.ts';
import { mp4 } from '../support/site.ts';
import { lacks } from '../support/tools.ts';

afterEach(() => vi.unstubAllEnvs().useRealTimers());

const pageCode = `
  import { buildProviders, makeSimpleProxyFetcher, makeStandardFetcher } from 'stream-dowser/core';
  import * as toolkit from 'stream-dowser/toolkit';
  import { providersFor } from ${JSON.stringify(fileURLToPath(new URL('../support/login-providers.js', import.meta.url)))};
  window.play = async ({ id, proxy, settings, media }) => {
    const [source, embed] = providersFor(toolkit, id);
    window.controls ??= buildProviders().setTarget('browser').setFetcher(makeStandardFetcher(fetch))
      .setProxiedFetcher(makeSimpleProxyFetcher(proxy, fetch)).setStreamProxy(proxy).setSettings(id, settings[id])
      .addSource(source).addEmbed(embed).build();
    const { stream } = await controls.runAll({ media });
    Object.assign(document.querySelector('video'), { src: Object.values(stream.qualities)[0].url, autoplay: true });
  };`;
const proxies = await startProxies(['workerd']);
let pages: ReturnType<typeof app>;

describe.skipIf(lacksSites()).each([
  ['dokuwiki', dokuwiki],
  ['django', django],
])('a login to %s', (id, start) => {
  const providers = providersFor(toolkit, id);
  let site: Awaited<ReturnType<typeof start>>;
  let counted = 0;
  const settingsWith = (more = {}) => ({ [id]: { url: site.url, ...user, ...more } });
  /** Since the last call. */
  function logins() {
    const before = counted;
    counted = site.logins();
    return counted - before;
  }

  beforeAll(async () => {
    site = await start();
  }, 60_000);

  test('happens once for the runs of a source and its embed, and once more when it has expired', async () => {
    const controls = engine(providers, { settings: settingsWith() });
    const runs = () => Promise.all([1, 2, 3, 4].map(() => controls.runAll({ media: film })));
    expect([(await runs()).map((result) => result?.embedId), logins()]).toEqual([Array(4).fill(`${id}-player`), 1]);
    site.expire();
    expect([(await runs()).filter(Boolean).length, logins()]).toEqual([4, 1]);
  });

  test('with a wrong password is reported as that, and tried once', async () => {
    const controls = engine(providers, { settings: settingsWith({ password: 'not this one' }) });
    for (let run = 0; run < 3; run++) {
      expect((await traced(controls, {})).ends[id]).toMatchObject({
        reason: 'needs-credentials',
        code: 'login-refused',
        message: `${site.host} refused the login of ${id}: check the user name and the password`,
      });
    }
    expect(logins()).toBe(1);
  });

  test('in the server gives a link that plays, and shows no cookie', async () => {
    const { json, logs } = await server({ providers, settings: settingsWith() });
    const { body } = await json('/api/v1/streams?title=Paper+Lanterns&year=1931');
    const link = Object.values(body.candidates[0].stream.qualities)[0].url;
    expect([Buffer.from(await (await fetch(link)).arrayBuffer()).equals(mp4), logins()]).toEqual([true, 1]);
    expect(JSON.stringify([body, logs])).not.toMatch(/sessionid|DokuWiki=|7vLm2/);
  });

  test.skipIf(lacks('chromium')).each(proxies)(
    'in Chromium goes through %s, and the film plays',
    async (_, startProxy) => {
      pages ??= app(pageCode);
      const { url: origin } = await pages;
      const proxy = await startProxy({ allowHosts: [site.host], origins: [origin] });
      const page = await newPage();
      await page.goto(origin);
      const play = () =>
        page.evaluate((plan) => window.play(plan), { id, proxy, settings: settingsWith(), media: film });
      await play();
      await playsPast(page, 0.1);
      site.expire();
      await play();
      expect(logins()).toBe(2);
    },
    90_000,
  );

  test('is recorded without its secrets, and replays a year later with no site and no settings', async () => {
    const file = `${folder()}/site.har`;
    const run = (settings?) =>
      withRecording(file, { providers, settings }, (controls) => controls.runAll({ media: film }));
    vi.stubEnv('DOWSER_RECORD', '1');
    const { stream } = await run(settingsWith());
    vi.unstubAllEnvs();
    const saved = readFileSync(file, 'utf8');
    const cookies = stream.headers.Cookie.split('; ').map((pair) => pair.split('=')[1]);
    expect([...cookies, '7vLm2'].filter((secret) => saved.includes(secret))).toEqual([]);
    expect(saved).not.toMatch(/(csrfmiddlewaretoken|sectok)(=|\\" value=\\")(?!REDACTED)\w/);

    await site.stop();
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 366 * 86_400_000 });
    expect((await run()).stream.headers.Cookie).toBe(stream.headers.Cookie.replace(/=[^;]+/g, '=REDACTED'));
  });
});

test.skipIf(lacksSites())(
  'the guide’s provider is tested, recorded and replayed by the command, which shows no secret',
  async () => {
    const site = await django();
    const config = (settings?) =>
      JSON.stringify({ version: 1, builtins: false, metadata: { enabled: false }, providers: settings });
    const cwd = folder({
      'providers/film-club.ts': examples.login,
      'dowser.config.json': config({ 'film-club': { settings: { url: site.url, ...user } } }),
      'bare.json': config(),
    });
    const file = ['providers/film-club.har'];
    const recorded = await dowser(['test', 'film-club', '--record', '--print-traffic'], { cwd });
    const typed = await dowser(['test', 'film-club', '--title', 'Other Film', '--record', ...file], { cwd });
    expect([recorded, typed]).toMatchObject([
      { code: 0 },
      { code: 0, stdout: expect.stringContaining('sessionid=REDACTED') },
    ]);
    expect(recorded.stdout + typed.stdout).not.toMatch(/7vLm2|(sessionid|csrf\w*token)(=|" value=")(?!REDACTED)/);

    await site.stop();
    expect(await dowser(['--config', 'bare.json', 'test', 'film-club', '--replay'], { cwd })).toMatchObject({
      code: 0,
    });
  },
  90_000,
);
