import { expect, test } from 'vitest';
import { dowser } from '../../support/cli.ts';
import { root } from '../../support/root.ts';
import { mp4, site } from '../../support/site.ts';
import { framesIn, lacks, nginx } from '../../support/tools.ts';

test('a page’s title cannot steer the terminal', async () => {
  const { url } = await site({ '/': '<title>A\x1b]0;pwned\x07\u009b2J</title><video src="/a.mp4">', '/a.mp4': mp4 });
  for (const flags of [[], ['--json']]) {
    const { stdout } = await dowser(['resolve', url, ...flags]);
    expect([stdout.includes('pwned'), stdout.replaceAll('\n', '').match(/\p{Cc}/u)]).toEqual([true, null]);
  }
});

test.skipIf(lacks('nginx', 'ffmpeg'))('resolve takes HLS on nginx to a URL that FFmpeg decodes', async () => {
  const { url } = await nginx(`root ${root}src/demo/clips; location = /watch { return 302 /hls/master.m3u8; }`);
  const { embedId, stream } = (await dowser(['resolve', `${url}/watch`, '--json'])).json();
  expect(embedId).toBe('direct');
  expect(await framesIn(stream[0].playlist)).toBeGreaterThan(40);
});
