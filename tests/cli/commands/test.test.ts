import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { folder } from '../../support/cleanup.ts';
import { dowser, start } from '../../support/cli.ts';
import { demoServer } from '../../support/server.ts';
import { mp4, site } from '../../support/site.ts';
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

  test('fails with the usage when it cannot ask', async () => {
    expect(await dowser(['test', 'demo-vault', '--demo'])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/needs --url.*Usage: dowser test/s),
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
