import { writeFileSync } from 'node:fs';
import { chromium } from 'playwright-core';
import { build } from 'vite';
import { findChromium } from '../../src/cli/provider-testing/chromium.ts';
import { ownEntries } from '../../src/host/config/extensions.ts';
import { findProgram } from '../../src/host/locate.ts';
import { folder, later } from './cleanup.ts';
import { root } from './root.ts';
import { site } from './site.ts';

// The headless shell is the same engine without a browser's window, which takes a second of CPU for each new page.
const executablePath = (!process.env.CHROME_PATH && findProgram('chromium-headless-shell')) || findChromium();

let browser = null;

/** A page in a real Chromium that can resolve no name but localhost. */
export async function newPage(options = {}) {
  if (!browser) {
    const args = [
      '--disable-gpu',
      '--disable-quic',
      '--autoplay-policy=no-user-gesture-required',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
    ];
    browser = await chromium.launch({ executablePath, args });
    later(() => browser.close());
  }
  const page = await browser.newPage(options);
  page.setDefaultTimeout(20_000);
  return page;
}

/** Bundles a module against the built package, as an app would, and serves it with a page on an origin of its own. */
export async function app(code, body = '<video></video>') {
  const home = folder();
  writeFileSync(`${home}/main.js`, code);
  const alias = { 'stream-dowser/player': `${root}dist/player.js`, ...ownEntries(), '@source': `${root}src` };
  const [{ output }] = await build({
    configFile: false,
    root: home,
    logLevel: 'error',
    resolve: { alias },
    build: { write: false, minify: false, lib: { entry: 'main.js', formats: ['es'], fileName: () => 'main.js' } },
  });
  const scripts = output.map(({ fileName, code: text }) => [
    `/${fileName}`,
    (_, response) => void response.setHeader('content-type', 'text/javascript').end(text),
  ]);
  return site({
    '/': `<!doctype html><meta charset="utf-8">${body}<script type="module" src="/main.js"></script>`,
    ...Object.fromEntries(scripts),
  });
}

export const videoState = (page) =>
  page.evaluate(() => {
    const { currentTime, paused, playbackRate, volume, muted, textTracks } = document.querySelector('video');
    const cues = [...textTracks]
      .filter(({ mode }) => mode === 'showing')
      .flatMap((track) => [...(track.activeCues ?? [])]);
    return { currentTime, paused, playbackRate, volume, muted, caption: cues[0]?.text };
  });

export const playsPast = (page, seconds) =>
  page.waitForFunction((time) => document.querySelector('video')?.currentTime > time, seconds);

export const seek = (page, seconds) =>
  page.evaluate((currentTime) => void Object.assign(document.querySelector('video'), { currentTime }), seconds);
