import { expect, test, vi } from 'vitest';
import { clip, open, reply, site } from '../support/site.ts';
import { lacks } from '../support/tools.ts';
import { playerApp } from './support.ts';

test.skipIf(lacks('chromium'))(
  'a transcode is started before it plays, and ended when the player or its page goes',
  { timeout: 90_000 },
  async () => {
    const running = new Set();
    const { url } = await site({
      '/start': open(({ query }) => running.add(query.get('session')) && 'started'),
      '/stop': open(({ query }) => `${running.delete(query.get('session'))}`),
      '*': open(({ path }) => {
        const [, session, name] = path.split('/');
        return running.has(session) ? clip(`hls/${name}`) : reply(400);
      }),
    });
    const session = 'a'.repeat(32);
    const sessionControl = { start: `${url}/start?session=${session}`, stop: `${url}/stop?session=${session}` };
    const playlist = `${url}/${session}/master.m3u8`;
    const stream = { id: 'a', type: 'hls', playlist, flags: [], captions: [], session, sessionControl };
    const { start } = await playerApp();
    for (const leave of [
      (page) => page.evaluate(() => window.controller.abort()),
      (page) => page.goto('about:blank'),
    ]) {
      const { page } = await start([[{ sourceId: 'plex', stream }]]);
      await page.waitForFunction(() => document.querySelector('video').readyState >= 2);
      expect(running.size).toBe(1);
      await leave(page);
      await vi.waitFor(() => expect(running.size).toBe(0), 5000);
    }
  },
);
