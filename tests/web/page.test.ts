import { describe, expect, test, vi } from 'vitest';
import { fileStream } from '../../src/toolkit/streams.ts';
import { playsPast, seek, videoState } from '../support/browser.ts';
import { source } from '../support/engine.ts';
import { demoServer, raw, server } from '../support/server.ts';
import { mp4, site } from '../support/site.ts';
import { lacks } from '../support/tools.ts';
import { violations, visit } from './support.ts';

test('browsers get the page under a strict policy, and other clients JSON', async () => {
  const { url } = await server();
  const [page, json] = [await raw(url, { headers: { accept: 'text/html' } }), await raw(url)];
  expect([page.headers['content-security-policy'], JSON.parse(json.text).spec]).toEqual([
    expect.stringMatching(/^default-src 'none'; script-src 'self'; style-src 'self';/),
    'omss',
  ]);
});

describe.skipIf(lacks('chromium'))('the page', async () => {
  const demo = await demoServer();

  test('plays, shows a caption, and outlives expired links and two mirrors: HLS to HLS to MP4', async () => {
    const { page, trouble, shows } = await visit(demo.url);
    // On a busy machine a slow source is passed over, and its stream comes late. This test needs them in rank order.
    await page.route('**/api/v1/streams?*', async (route) => {
      const response = await route.fetch();
      const events = (await response.text()).trim().split('\n\n');
      const placeOf = (event) =>
        ['demo-reel', 'demo-cinema', 'demo-shelf'].findIndex(
          (id) => event.startsWith('event: candidate') && event.includes(`"sourceId":"${id}"`),
        );
      await route.fulfill({ response, body: `${events.sort((a, b) => placeOf(a) - placeOf(b)).join('\n\n')}\n\n` });
    });
    await page.keyboard.press('/');
    await page.keyboard.type('paper lanterns');
    await page.keyboard.press('Enter');
    await page.getByText('2 results').waitFor();
    await page.getByRole('link', { name: 'Paper Lanterns 1931' }).click();
    await playsPast(page, 0.5);
    await shows('3 of 4 verified');
    expect(await page.locator('.timeline .state').allTextContents()).toEqual([
      'Dead link',
      'Playing',
      'Playing',
      'Verified',
      'Verified',
      'Verified',
    ]);
    await shows('CC0 · The stream-dowser demo');

    await page.getByLabel('Captions').selectOption('Français');
    await seek(page, 8);
    await vi.waitFor(async () => expect((await videoState(page)).caption).toContain('Une lanterne'), 10_000);

    await page.getByRole('button', { name: 'Expire its links' }).click();
    await shows('the server renewed them');
    expect(await page.locator('.streams .playing strong').textContent()).toBe('Reel Index');

    // How far the position moves as each element takes the place of the last.
    await page.evaluate(() => {
      let [shown, position] = [document.querySelector('video'), 0];
      window.jumps = [];
      setInterval(() => {
        position = shown.currentTime;
      }, 20);
      new MutationObserver(() => {
        shown = document.querySelector('video');
        window.jumps.push(shown.currentTime - position);
      }).observe(shown.parentNode, { childList: true });
    });
    for (const standby of ['Picture House', 'The Shelf']) {
      await page.getByRole('button', { name: 'Kill this mirror' }).click();
      await shows(`${standby} took over`);
      await playsPast(page, (await videoState(page)).currentTime + 0.5);
      // There are pauses between the cues.
      await expect
        .poll(() => videoState(page), { timeout: 5000 })
        .toMatchObject({ paused: false, caption: expect.stringMatching(/lanterne|Elles|vent|Fin/) });
    }
    const jumps = await page.evaluate(() => window.jumps);
    expect([jumps.length >= 2, jumps.filter((jump) => Math.abs(jump) >= 1), trouble]).toEqual([true, [], []]);
    expect(await page.locator('video').getAttribute('src')).toMatch(/\.mp4(\?|$)/);
    await page.close();
  }, 90_000);

  test('browses to an episode at phone width, and the back button retraces it', async () => {
    const { page, trouble, shows } = await visit(demo.url, { viewport: { width: 360, height: 740 } });
    const fits = () => page.evaluate(() => document.documentElement.scrollWidth <= innerWidth);
    await page.waitForFunction(() => document.querySelector('.card img')?.naturalWidth);
    const widths = [await fits()];
    const headerHeight = (await page.locator('.top').boundingBox()).height;
    for (const name of ['Next', 'Previous', 'Harbour Lights 1952', 'Season 2', 'The Last Ferry'])
      await page.getByRole('link', { name }).click();
    await playsPast(page, 0.1);
    widths.push(await fits());
    const shared = page.url();
    await page.goBack();
    await shows('First Frost');
    await page.goto(shared);
    await shows('The Last Ferry');
    expect([widths, headerHeight < 80, trouble]).toEqual([[true, true], true, []]);
    await page.close();
  });

  test('takes a URL, and tries one provider alone', async () => {
    const { page, shows } = await visit(`${demo.url}/#/providers`);
    await page.getByRole('button', { name: 'Check Faded Mirror' }).click();
    await shows('Working');
    await page.getByLabel('Provider').selectOption('The Shelf');
    await page.getByLabel('Title or id').fill('tt99000001');
    await page.keyboard.press('Enter');
    await shows('1 of 1 verified');
    await page.getByLabel('Title, id or URL').fill(`${demo.demo.urls.vault}/e/a`);
    await page.keyboard.press('Enter');
    await page.getByRole('option', { name: 'Vault Player (HLS)' }).waitFor({ state: 'attached' });
    await playsPast(page, 0.1);
    await page.close();
  });

  test('says plainly why an address leads nowhere', async () => {
    const { page } = await visit(demo.url);
    for (const [hash, text] of [
      ['#/watch?q=No+Such+Film', 'Nothing found'],
      ['#/watch?q=tt99000002', 'give a season'],
      ['#/?search=zzz', 'has nothing for'],
      ['#/watch?q=Harbour+Lights', 'Which episode?'],
      ['#/search?q=zzzz', 'No catalogue has a title like that'],
      ['#/nope', 'no such page'],
      ['#/watch', 'A part of it is missing'],
      ['#/show?source=demo-shelf', 'A part of it is missing'],
      ['#/watch?url=nonsense', 'not that of a web page'],
      ['#/watch?source=gone&item=1', 'a source that this server does not have'],
      ['#/show?source=demo-shelf&item=gone', 'Nothing found'],
    ]) {
      await page.goto(`${demo.url}/#/providers`);
      await page.getByText('Try one alone').waitFor();
      await page.goto(`${demo.url}/${hash}`);
      expect(await page.locator('.notice').textContent(), hash).toContain(text);
    }
    await page.close();
  }, 60_000);

  test('finds a film by part of its title, with its year, or misspelt', async () => {
    const { page, shows } = await visit(demo.url);
    for (const text of ['Paper', 'paper lantern', 'Paper Lanterns 1931', 'papr lanterns']) {
      await page.getByLabel('Title, id or URL').fill(text);
      await page.keyboard.press('Enter');
      await shows(`Ask every source for exactly “${text}”`);
      const titles = await page.locator('.card strong').allTextContents();
      expect([titles, await page.locator('.card img').count()]).toEqual([['Paper Lanterns', 'Paper Lanterns II'], 2]);
    }
    await page.close();
  });

  test('leads from a show’s name to an episode, and on into the next season', async () => {
    const { page, shows } = await visit(`${demo.url}/#/search?q=harbour+lights`);
    await page.getByRole('link', { name: 'Harbour Lights 1952' }).click();
    await page.getByRole('link', { name: 'The Visitor' }).click();
    await shows('Next: S2 E1 · First Frost');
    expect(await page.locator('h1').textContent()).toBe('S1 E3 · The Visitor');
    await vi.waitFor(() => expect(page.asked.join()).toMatch(/videos\?item=harbour-lights%3A2%3A1/));
    await page.keyboard.press('n');
    await shows('from cache');
    await page.getByRole('link', { name: '‹ Harbour Lights' }).click();
    await shows('The Last Ferry');

    await page.goto(`${demo.url}/#/watch?q=Harbour+Lights+S01E03`);
    await shows('Next: S2 E1');
    await page.getByRole('link', { name: '‹ Harbour Lights' }).click();
    await shows('Low Tide');
    await page.close();
  });

  test('obeys the keys at once, and remembers place, captions and volume until they are cleared', async () => {
    const { page, shows, trouble } = await visit(`${demo.url}/#/watch?source=demo-shelf&item=paper-lanterns`);
    await playsPast(page, 0.1);
    await page.keyboard.press('Space');
    await seek(page, 10);
    for (const key of ['l', 'ArrowLeft', 'ArrowDown', 'ArrowDown', 'm', 'c', 'c', 'f']) await page.keyboard.press(key);
    await page.waitForFunction(() => document.fullscreenElement?.matches('.stage'));
    await page.keyboard.press('f');
    // With the focus on the video, its own controls must not undo the key.
    await page.locator('video').focus();
    await page.keyboard.press('ArrowRight');
    const kept = { currentTime: 20, paused: true, volume: 0.8, muted: true, caption: expect.stringContaining('Elles') };
    await expect.poll(() => videoState(page), { timeout: 10_000 }).toMatchObject(kept);

    await page.getByRole('link', { name: 'Browse' }).click();
    await page.reload();
    await page.getByRole('link', { name: 'Paper Lanterns (1931) 0:' }).click();
    await shows('Resuming from 0:20');
    await expect
      .poll(() => videoState(page), { timeout: 10_000 })
      .toMatchObject({ volume: 0.8, muted: true, caption: expect.stringMatching(/Elles|vent/) });
    await page.getByRole('link', { name: 'Browse' }).click();
    await page.getByRole('button', { name: 'Clear' }).click();
    await page.reload();
    await shows('Salt & Iron');
    expect([await page.locator('.continue li').count(), await page.context().cookies(), trouble]).toEqual([0, [], []]);
    await page.close();
  });

  test.each(['light', 'dark'])(
    'has no axe violations in %s',
    async (colorScheme) => {
      const { page, shows } = await visit(demo.url, { colorScheme, reducedMotion: 'reduce', bypassCSP: true });
      // Garbled storage must not stop the page.
      await page.evaluate(() =>
        Object.assign(localStorage, { 'dowser-places': '[1,{"address":7}]', 'dowser-preferences': '{' }),
      );
      const views = {
        'watch?q=Harbour+Lights+S01E02': 'Next: S1 E3',
        '': 'Salt & Iron',
        'search?q=paper': 'Not here?',
        'show?source=demo-shelf&item=harbour-lights': 'Low Tide',
        'watch?q=Nothing': 'Nothing found',
        providers: 'Try one alone',
        nope: 'no such page',
      };
      for (const [hash, text] of Object.entries(views)) {
        await page.goto(`${demo.url}/#/${hash}`);
        await shows(text);
        if (hash.includes('S01')) await playsPast(page, 2.1);
        expect([hash, await violations(page)]).toEqual([hash, []]);
      }
      await page.close();
    },
    90_000,
  );

  test('asks for the key, and keeps a hostile title as text', async () => {
    const { url, host } = await site({ '*': mp4 });
    const title = '<img src=x onerror=alert(1)>';
    const scrape = async () => ({
      stream: [fileStream(url)],
      work: { title, credit: title, url: 'javascript:alert(1)' },
    });
    const locked = await server({
      apiKey: 'the-key',
      providers: [source('s', 1, scrape, { name: title, hosts: [host] })],
    });
    const { page, trouble } = await visit(`${locked.url}/#/watch?q=A`);
    await page.getByLabel('API key').fill('the-key');
    await page.keyboard.press('Enter');
    await playsPast(page, 0.1);
    expect([await page.locator('h1').textContent(), await page.locator('main img, main a').count(), trouble]).toEqual([
      title,
      0,
      [],
    ]);
  });
});
