import { chmodSync, readdirSync, symlinkSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { findProgram } from '../../../src/host/locate.ts';
import { folder } from '../../support/cleanup.ts';
import { dowser, start } from '../../support/cli.ts';
import { clip, site } from '../../support/site.ts';
import { lacks } from '../../support/tools.ts';
import { files, offering, playlist } from '../support.ts';

const clips = await site({ '*': ({ path }) => clip(path.slice(1).replace('.ts', '.ts.bin')) });

describe('play', () => {
  /** A player of this name that is the real one, with no screen or sound. */
  function headless(name, flags) {
    const bin = folder({ [name]: `#!/bin/sh\nexec '${findProgram(name)}' ${flags} "$@"\n` });
    chmodSync(`${bin}/${name}`, 0o755);
    return { PATH: bin, SDL_VIDEODRIVER: 'dummy', SDL_AUDIODRIVER: 'dummy' };
  }

  const captions = ['en', 'fr'].map((language) => ({
    id: language,
    type: 'srt',
    language,
    url: `${clips.url}/film.${language}.srt`,
  }));
  const title = '--script=x ${path} `id`';

  test.skipIf(lacks('mpv'))('mpv gets the quality, the subtitles, and a title that stays text', async () => {
    const cwd = offering({ stream: [playlist(`${clips.url}/hls/master.m3u8`, { captions })], work: { title } }, [
      clips.host,
    ]);
    const env = headless(
      'mpv',
      "--no-config --vo=null --ao=null --frames=5 '--term-playing-msg=<${media-title}|${height}|${current-tracks/sub/title}>'",
    );
    const { code, stdout } = await dowser(['play', 'A', '--quality', 'worst', '--subtitles', 'fr'], { cwd, env });
    expect([code, stdout]).toEqual([0, expect.stringContaining(`<${title}|360|subtitles.fr.vtt>`)]);
  });

  test.skipIf(lacks('ffplay'))('ffplay plays to the end, with subtitles', async () => {
    const cwd = offering({ stream: [files({ 360: `${clips.url}/film.mp4` }, { captions })], work: { title } }, [
      clips.host,
    ]);
    const { code, stderr } = await dowser(['play', 'A', '--player', 'ffplay', '--subtitles', 'en'], {
      cwd,
      env: headless('ffplay', '-t 1'),
    });
    expect([code, stderr]).toEqual([0, expect.not.stringMatching(/error|unable|invalid/i)]);
  });

  test('with no player it opens the page', async () => {
    const bin = folder({ 'xdg-open': '#!/bin/sh\necho "$1" > "$0.opened"\n' });
    chmodSync(`${bin}/xdg-open`, 0o755);
    symlinkSync(`${bin}/xdg-open`, `${bin}/open`);
    const running = start(['play', 'Paper Lanterns', '--demo'], { env: { PATH: bin } });
    const [address] = await running.printed(/http\S+#\/watch\?q=Paper\+Lanterns/);
    await vi.waitFor(() => expect(readdirSync(bin).filter((name) => name.endsWith('.opened'))).toHaveLength(1), 10_000);
    expect(await (await fetch(address, { headers: { accept: 'text/html' } })).text()).toContain('<title>');
    expect((await running.stop()).code).toBe(0);
  });

  test('a player that is not there is named', async () => {
    expect(await dowser(['play', 'A', '--demo', '--player', 'nope'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('"nope" is not installed'),
    });
  });
});
