import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { folder } from '../../support/cleanup.ts';
import { dowser, start } from '../../support/cli.ts';
import { demoServer } from '../../support/server.ts';
import { mp4, open, redirect, reply, site } from '../../support/site.ts';
import { lacks } from '../../support/tools.ts';
import { config, provider } from '../support.ts';

describe('dowser test', () => {
  test('shows requests, progress, verdicts and output, and follows into embeds', async () => {
    const { code, stdout } = await dowser(['test', 'demo-cinema', '--demo', '--imdb', '99000001', '--follow']);
    expect([code, stdout]).toEqual([
      0,
      expect.stringMatching(
        /200 GET \S+search\?q=Paper\+Lanterns \d+ ms.*progress 50%.*demo-page.*✓ stream hls-0 plays.*"playlist"/s,
      ),
    ]);
  });

  test('fails with the verdict on a dead stream', async () => {
    const { code, json } = await dowser(['test', 'demo-mirror', '--demo', '--title', 'Paper Lanterns', '--json']);
    expect([code, json()]).toMatchObject([
      1,
      {
        ok: false,
        error: { reason: 'dead-link' },
        traces: expect.arrayContaining([expect.objectContaining({ status: 404 })]),
      },
    ]);
  });

  test('points at the line of a provider’s own bug, and survives its stray promise', async () => {
    const body = 'Promise.reject(new Error()); await new Promise((done) => setTimeout(done, 20));\nctx.media.foo.bar;';
    const cwd = folder({ ...config(), 'providers/own.ts': `export default ${provider('own', body)};` });
    expect(await dowser(['test', 'own', '--title', 'A'], { cwd })).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/Thrown at .*own\.ts:2/),
      stderr: expect.stringContaining('did not await'),
    });
  });

  test('calls a TypeError the provider’s own error, and names the line in a helper', async () => {
    const cwd = folder({
      ...config({ metadata: { enabled: false } }),
      'providers/_lib/links.ts': `type Path = string;\n\nexport const link = (path: Path) => new URL(path);`,
      'providers/own.ts': `import { link } from './_lib/links.js';\nexport default ${provider('own', "link('/x')", "examples: [{ type: 'movie', title: 'A' }],")};`,
    });
    const [tested, found] = await Promise.all([
      dowser(['test', 'own', '--title', 'A'], { cwd }),
      dowser(['find', 'A'], { cwd }),
    ]);
    expect(tested.stdout).toMatch(/the provider’s own error: Invalid URL\s+Thrown at providers\/_lib\/links.ts:3\n/);
    expect(found.stderr).toContain('the provider’s own error: Invalid URL');
    expect((await dowser(['doctor', '--only', 'own'], { cwd })).stdout).toMatch(
      /failing.*own error: Invalid URL \(thrown at \S+links.ts:3\)/,
    );
  });

  test('says why the target rules a source out', async () => {
    expect(await dowser(['test', 'demo-reel', '--demo', '--title', 'A', '--target', 'browser'])).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/✗ demo-reel: .*CORS/),
    });
  });

  test('runs the examples of every local provider, and keeps their logs out of the JSON', async () => {
    const { url } = await site({ '/a.mp4': mp4 });
    const body = `console.log('one'); process.stdout.write('two'); return { stream: [fileStream('${url}/a.mp4')] };`;
    const source = (id, type) =>
      provider(id, body, `examples: [{ type: 'movie', title: 'A', expect: { type: '${type}' } }],`);
    const cwd = folder({
      ...config(),
      'providers/all.ts': `import { fileStream } from 'stream-dowser/toolkit';
        console.log('loading'); export default [${source('good', 'file')}, ${source('bad', 'hls')}, ${provider('bare')}];`,
    });
    const { code, json, stderr } = await dowser(['test', '--record', '--json'], { cwd });
    expect([code, json().providers, readdirSync(`${cwd}/providers`)]).toMatchObject([
      1,
      [
        { id: 'good', ok: true },
        { id: 'bad', ok: false, examples: [{ problem: 'expected type hls, but got file' }] },
      ],
      ['all.ts', 'good.har'],
    ]);
    expect(stderr).toMatch(/loading.*one\ntwo.*bare has no examples/s);
  });

  test('passes the demo’s examples, live and replayed', async () => {
    expect(await dowser(['test', '--demo', '--record'])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('5 of 5 providers passed'),
    });
  });

  test.skipIf(lacks('chromium'))(
    'records examples in a browser, and replays them without one',
    async () => {
      expect(await dowser(['test', 'demo-page', '--demo', '--record', '--browser'])).toMatchObject({
        code: 0,
        stderr: expect.stringContaining('Recorded to providers/demo-page.har'),
      });
    },
    90_000,
  );

  test('gives an embed a referer, and headers that reach neither other hosts nor the stream', async () => {
    const other = await site({ '*': 'Hello' });
    const own = await site({ '/e': 'Hello', '/a.mp4': mp4 });
    const cwd = folder({
      ...config(),
      'providers/own.ts': `import { fileStream } from 'stream-dowser/toolkit';
        export default { id: 'own', name: 'Own', rank: 1, async scrape(ctx) {
          await ctx.proxiedFetcher(ctx.url, { headers: { Referer: ctx.referer, 'X-Mode': 'old' } });
          await ctx.proxiedFetcher('${other.url}');
          return { stream: [fileStream('${own.url}/a.mp4')] };
        } };`,
    });
    const flags = ['--url', `${own.url}/e`, '--referer', `${other.url}/film`, '--header', 'X-Mode: a: b'];
    expect((await dowser(['test', 'own', ...flags], { cwd })).code).toBe(0);
    expect([...own.requests, ...other.requests].map(({ headers }) => [headers.referer, headers['x-mode']])).toEqual([
      [`${other.url}/film`, 'a: b'],
      [undefined, undefined],
      [undefined, undefined],
    ]);
  });

  describe.each([
    ['in Node', []],
    ['in a browser', ['--browser']],
  ])('what the scraper saw %s', (_, where) => {
    test.skipIf(where.length && lacks('chromium'))(
      'is shown, written and recorded, and so is its replay',
      { timeout: 90_000 },
      async () => {
        const { url, host, close } = await site({
          '/api': open(({ body }) => ({ echo: body })),
          '/search': redirect('/login'),
          '/login': reply(200, '<!doctype html>\n<form>\x1b[2J', { 'set-cookie': 'sid=c00k1e-v4lue-123' }),
        });
        const body = `await ctx.fetcher('${url}/api', { method: 'POST', body: 'q=lanterns' });
        const { $ } = await fetchHtml(ctx, '${url}/search');
        $('form').find('.hit').find('a');
        return ctx.media.foo.bar;`;
        const cwd = folder({
          ...config(),
          'providers/own.ts': `import { fetchHtml } from 'stream-dowser/toolkit';\nexport default ${provider('own', body, `hosts: ['${host}'],`)};`,
        });
        const run = (...flags) => dowser(['test', 'own', '--title', 'A', '--print-traffic', ...flags], { cwd });
        const live = await run(...where, '--record', 'a.har', '--write-pages', 'live');
        await close();
        const replayed = await run('--replay', 'a.har', '--write-pages', 'replayed');
        for (const [name, { stdout }] of Object.entries({ live, replayed })) {
          const text = stdout.replaceAll(url, '');
          expect(text).toMatch(/302 GET \/search\n {2}200 {3}↳ \/login/);
          expect(text).toContain(
            'Thrown at providers/own.ts:5\nSelectors that matched nothing:\n  ".hit" at providers/own.ts:4, on /login\n>',
          );
          expect(text).toMatch(
            /> POST \/api\n.*\nq=lanterns\n.*< location: \/login.*< set-cookie: sid=REDACTED.*\n<form> \[2J/s,
          );
          const files = readdirSync(`${cwd}/${name}`);
          expect(files).toEqual(['own-001-200-127-0-0-1-api.json', 'own-003-200-127-0-0-1-login.html']);
          expect(readFileSync(`${cwd}/${name}/${files[0]}`, 'utf8')).toBe('{\n  "echo": "q=lanterns"\n}\n');
        }
      },
    );
  });

  test('fails with the usage when it cannot ask', async () => {
    expect(await dowser(['test', 'demo-mirror', '--demo'])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/needs --title.*Usage: dowser test/s),
    });
  });

  test('goes through a proxy', async () => {
    const proxy = await demoServer();
    const args = ['test', 'page', '--url', `${proxy.demo.urls.cinema}/player/a`, '--proxy', proxy.url];
    expect((await dowser(args)).code).toBe(0);
    await proxy.close();
    expect((await dowser(args)).stdout).toContain('proxy failed');
  });

  test('runs again when the provider is saved', async () => {
    const source = (word) => `export default ${provider('own', `throw new Error('${word}')`)};`;
    const cwd = folder({ ...config(), 'providers/own.ts': source('first try') });
    const { printed, stop } = start(['test', 'own', '--title', 'A', '--watch'], { cwd });
    await printed(/first try.*Waiting/s);
    writeFileSync(`${cwd}/providers/own.ts`, source('second try'));
    await printed(/second try/);
    expect((await stop()).code).toBe(0);
  });

  test('runs again when a file is saved that the provider imports, however far away', async () => {
    const cwd = folder({
      ...config(),
      'providers/own.ts': `import { word } from './_lib/index.js';\nexport default ${provider('own', 'throw new Error(word)')};`,
      'providers/_lib/index.ts': `import words from '../../data/words.json';\nexport const word = words[0];`,
      'data/words.json': '["first try"]',
    });
    const { printed, stop } = start(['test', 'own', '--title', 'A', '--watch'], { cwd });
    await printed(/first try.*Waiting/s);
    writeFileSync(`${cwd}/data/words.json`, '["second try"]');
    await printed(/second try/);
    await stop();
  });

  test.skipIf(lacks('chromium'))(
    '--browser catches a CORS fault that Node does not',
    async () => {
      const { url, host } = await site({ '/api': {}, '/a.mp4': mp4 });
      const body = (fetcher) => `await ctx.${fetcher}('${url}/api'); return { stream: [fileStream('${url}/a.mp4')] };`;
      const both = [
        ['careless', 'fetcher'],
        ['careful', 'proxiedFetcher'],
      ].map(([id, fetcher]) => provider(id, body(fetcher), `hosts: ['${host}'] as string[],`));
      const cwd = folder({
        ...config(),
        'providers/both.ts': `import { fileStream } from 'stream-dowser/toolkit';\nexport default [${both}];`,
      });
      const tried = (id, ...flags) => dowser(['test', id, '--title', 'A', ...flags], { cwd });
      expect((await tried('careless')).code).toBe(0);
      expect(await tried('careless', '--browser')).toMatchObject({ code: 1, stdout: expect.stringContaining('CORS') });
      expect(await tried('careful', '--browser')).toMatchObject({
        code: 0,
        stdout: expect.stringContaining('?destination='),
      });
      expect(
        (await dowser(['test', 'demo-reel', '--demo', '--title', 'Paper Lanterns', '--follow', '--browser'])).code,
      ).toBe(0);
    },
    90_000,
  );
});
