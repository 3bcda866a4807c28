import { describe, expect, test } from 'vitest';
import { dowser } from '../../support/cli.ts';
import { clip, site } from '../../support/site.ts';
import { files, offering } from '../support.ts';

const clips = await site({ '*': ({ path }) => clip(path.slice(1).replace('.ts', '.ts.bin')) });

describe('--print-url', () => {
  const captions = ['en', 'fr'].map((language) => ({
    id: language,
    type: 'srt',
    language,
    url: `${clips.url}/film.${language}.srt`,
  }));
  const stream = files(
    { 1080: `${clips.url}/film.mp4?1080`, 480: `${clips.url}/film.mp4?480`, 360: `${clips.url}/film.mp4?360` },
    { captions },
  );
  const cwd = offering({ stream: [stream] });

  test.each([
    [[], '1080'],
    [['--quality', '720'], '480'],
    [['--quality', 'worst'], '360'],
  ])('%j prints one bare address', async (flags, quality) => {
    expect(await dowser(['find', 'A', '--print-url', ...flags], { cwd })).toMatchObject({
      stdout: `${clips.url}/film.mp4?${quality}\n`,
      stderr: '',
    });
  });

  test('subtitles and the need for headers are told on stderr', async () => {
    const guarded = offering({ stream: [{ ...stream, headers: { Cookie: 'a=hush' } }] });
    const { stdout, stderr } = await dowser(['find', 'A', '--print-url', '--subtitles', 'French'], { cwd: guarded });
    expect([stdout.split('\n').length, stderr]).toEqual([
      2,
      expect.stringMatching(/^warning: .*headers: Cookie\..*\nSubtitles: \S+fr\.srt\n$/),
    ]);
  });

  test('resolve gives the playlist of one quality', async () => {
    const { stdout } = await dowser(['resolve', `${clips.url}/hls/master.m3u8`, '--print-url', '--quality', '360p']);
    expect(stdout).toBe(`${clips.url}/hls/360.m3u8\n`);
  });
});
