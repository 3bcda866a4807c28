import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { getBuiltinEmbeds } from '../../../../../src/index.ts';
import { streamUrl } from '../../../../../src/model/stream.ts';
import { newPage } from '../../../../support/browser.ts';
import { engine } from '../../../../support/engine.ts';
import { root } from '../../../../support/root.ts';
import { clip, reply, site } from '../../../../support/site.ts';
import { lacks } from '../../../../support/tools.ts';

// JW Player and Flowplayer are not here: their libraries need a commercial licence.
const libraries = {
  videojs: 'video.js/dist/video.js',
  plyr: 'plyr/dist/plyr.js',
  clappr: '@clappr/player/dist/clappr.js',
  mediaelement: 'mediaelement/build/mediaelement-and-player.js',
  hlsjs: 'hls.js/dist/hls.js',
};

const variables =
  'var cdn = "/me" + "dia/", file = `${cdn}film.mp4?sig=a%2Fb`, list = cdn + atob("aGxzL21hc3Rlci5tM3U4");';

describe.skipIf(lacks('chromium'))('the URL that we extract is the one that the real library requests', () => {
  test.each([
    [
      'videojs',
      'data-setup',
      `<video class="video-js" data-setup='{"preload":"auto","sources":[{"src":"/media/hls/master.m3u8","type":"application/x-mpegURL"}]}'></video>`,
      '',
    ],
    [
      'videojs',
      'src()',
      '<video id="v"></video>',
      'var player = videojs("v", { preload: "auto" }); player.src({ src: file, type: "video/mp4" })',
    ],
    [
      'plyr',
      'source',
      '<video></video>',
      'const p = new Plyr("video", { loadSprite: false, blankVideo: "" }); p.source = { type: "video", sources: [{ src: file, type: "video/mp4", size: 360 }] }',
    ],
    ['clappr', 'source', '<div id="v"></div>', 'new Clappr.Player({ parentId: "#v", source: list, autoPlay: true })'],
    [
      'mediaelement',
      'markup',
      '<video class="mejs__player" preload="auto"><source src="/media/film.mp4" type="video/mp4"></video>',
      '',
    ],
    [
      'mediaelement',
      'setSrc()',
      '<video id="v"></video>',
      'new MediaElementPlayer("v", { success: function (media) { media.setSrc(file); media.load() } })',
    ],
    [
      'hlsjs',
      'loadSource()',
      '<video></video>',
      'if (Hls.isSupported()) { const hls = new Hls(); hls.loadSource(list); hls.attachMedia(document.querySelector("video")) }',
    ],
  ])('%s, through %s', async (id, _, markup, code) => {
    const { url } = await site({
      '/': `<!doctype html><meta charset="utf-8"><script src="/vendor.js"></script>${markup}<script>${variables}</script><script>${code}</script>`,
      '/vendor.js': reply(200, readFileSync(`${root}node_modules/${libraries[id]}`), {
        'content-type': 'text/javascript',
      }),
      '*': ({ path }) => (path.startsWith('/media/') ? clip(path.slice(7)) : reply(404)),
    });
    const page = await newPage();
    const requested = page.waitForRequest(/\/media\//);
    await page.goto(url, { waitUntil: 'commit' });
    const expected = (await requested).url();
    await page.close();

    const controls = engine(getBuiltinEmbeds());
    const outputs = [await controls.runEmbedScraper({ id, url }), await controls.resolveUrl({ url })];
    expect(outputs.map(({ stream }) => stream.map(streamUrl))).toEqual([[expected], [expected]]);
  });
});
