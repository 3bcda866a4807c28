// storage.json is the localStorage that the page of the release b36a1cb left in Chromium. It is never made again.
// The viewer chose French sound and captions, delayed the captions by 3 s, muted at volume 0.4, and stopped at 17 s.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { hlsStream } from '../../src/toolkit/streams.ts';
import { filmVersions } from '../player/support.ts';
import { newPage, videoState } from '../support/browser.ts';
import { source } from '../support/engine.ts';
import { server } from '../support/server.ts';
import { lacks } from '../support/tools.ts';

const localStorage = JSON.parse(readFileSync(new URL('released/b36a1cb/storage.json', import.meta.url), 'utf8'));

test.skipIf(lacks('chromium', 'ffmpeg'))(
  'the page goes on from where the viewer stopped, with the same preferences',
  async () => {
    const media = await filmVersions().serve();
    const stream = [hlsStream(`${media.url}/master.m3u8`)];
    const { url } = await server({ providers: [source('one', 1, async () => ({ stream }), { hosts: [media.host] })] });
    const page = await newPage({ storageState: { cookies: [], origins: [{ origin: url, localStorage }] } });
    await page.goto(url);

    const card = page.getByRole('link', { name: /Paper Lanterns.*0:23 left/ });
    expect(await card.locator('img').getAttribute('src')).toMatch(/^data:image\/jpeg/);
    await card.click();
    await page.waitForFunction(() => document.querySelector('video')?.played.length);
    expect(await page.evaluate(() => document.querySelector('video').played.start(0))).toBeCloseTo(17, 0);
    expect(await videoState(page)).toMatchObject({ volume: 0.4, muted: true });
    expect(await page.getByLabel('Delay').inputValue()).toBe('3');
    for (const menu of ['Audio', 'Captions']) {
      const chosen = () => page.getByLabel(menu).locator('option:checked').textContent();
      await expect.poll(chosen, { timeout: 10_000 }).toBe('Français');
    }
    await page.close();
  },
  60_000,
);
