import { describe, expect, test } from 'vitest';
import { app, newPage, playsPast, seek } from '../support/browser.ts';
import { demoServer, server } from '../support/server.ts';
import { reply, site } from '../support/site.ts';
import { framesIn, lacks } from '../support/tools.ts';

describe.skipIf(lacks('chromium', 'ffmpeg'))('a page on another origin', async () => {
  const proxy = await demoServer();
  const { url } = await app(`
    import { makeSimpleProxyFetcher, makeStandardFetcher } from 'stream-dowser';
    import { play } from 'stream-dowser/player';
    import { demoProviders } from '@source/demo/providers.ts';
    import { byStage, makeControls, makeEngine } from '@source/engine/index.ts';

    window.watch = async (urls, proxy, sourceId, proxyStreams) => {
      const fetchers = { fetcher: makeStandardFetcher(fetch), proxiedFetcher: makeSimpleProxyFetcher(proxy, fetch) };
      const engine = makeEngine({ ...byStage(demoProviders(urls)), ...fetchers, target: 'browser', streamProxy: proxy, proxyStreams });
      const media = { type: 'movie', title: 'Paper Lanterns' };
      const found = await makeControls(engine).runAll({ media, sourceOrder: [sourceId], concurrency: 1 });
      play(document.querySelector('video'), { candidates: [found] });
      return found;
    };`);

  test.each([
    ['the stream that needs a Referer', 'demo-reel', false, true],
    ['the AES-128 stream, which allows CORS, as it is', 'demo-cinema', false, false],
    ['the AES-128 stream through the proxy', 'demo-cinema', true, true],
    ['the MP4 through the proxy', 'demo-shelf', true, true],
  ])('runs the engine, and plays and seeks %s', async (_, sourceId, proxyStreams, isProxied) => {
    const page = await newPage();
    await page.goto(url);
    const found = await page.evaluate(
      (args) => window.watch(...args),
      [proxy.demo.urls, proxy.url, sourceId, proxyStreams],
    );
    const link = found.stream.playlist ?? found.stream.qualities[360].url;
    expect([found.sourceId, link.startsWith(proxy.url)]).toEqual([sourceId, isProxied]);
    await playsPast(page, 0.3);
    await seek(page, 30);
    await playsPast(page, 30.3);
    await page.close();
    expect(await framesIn(link)).toBeGreaterThan(40);
  });

  test.each(['text/html', 'image/svg+xml'])('proxied %s runs no script', async (type) => {
    const upstream = await site({
      '/': reply(200, '<svg xmlns="http://www.w3.org/2000/svg"><script>window.ran = true</script></svg>', {
        'content-type': type,
      }),
    });
    const own = await server({ allowHosts: [upstream.host] });
    const page = await newPage();
    const ran = [];
    for (const address of [
      upstream.url,
      `${own.url}/?destination=${upstream.url}`,
      `${own.url}/m3u8-proxy?url=${upstream.url}`,
    ]) {
      await page.goto(address);
      ran.push(await page.evaluate(() => window.ran));
    }
    expect(ran).toEqual([true, undefined, undefined]);
  });
});
