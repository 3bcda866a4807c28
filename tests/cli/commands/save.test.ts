import { chmodSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { folder } from '../../support/cleanup.ts';
import { dowser, start } from '../../support/cli.ts';
import { root } from '../../support/root.ts';
import { clip, mp4, reply, site } from '../../support/site.ts';
import { lacks, run } from '../../support/tools.ts';
import { files, offering, playlist } from '../support.ts';

const film = clip('film.mp4');

/** Sends bytes with `Range`, up to where `end` says that the line breaks. */
const ranged =
  (bytes, end = () => bytes.length) =>
  (request, response) => {
    const [, from = 0, to] = /(\d+)-(\d*)/.exec(request.headers.range) ?? [];
    const [first, last] = [Number(from), Math.min(Number(to || Number.POSITIVE_INFINITY), bytes.length - 1)];
    if (first >= end()) return reply(403);
    response.writeHead(request.headers.range ? 206 : 200, {
      'content-length': last - first + 1,
      ...(request.headers.range && { 'content-range': `bytes ${first}-${last}/${bytes.length}` }),
    });
    if (last < end()) response.end(bytes.subarray(first, last + 1));
    else response.write(bytes.subarray(first, end()), () => setTimeout(() => response.destroy(), 500));
  };

const clips = await site({ '*': ({ path }) => clip(path.slice(1).replace('.ts', '.ts.bin')) });

const probe = async (file) => {
  const entries = 'stream=codec_type,height,nb_read_packets:stream_tags=language';
  return JSON.parse(
    (await run('ffprobe', ['-v', 'error', '-count_packets', '-show_entries', entries, '-of', 'json', file])).stdout,
  ).streams;
};

describe('save', () => {
  const work = {
    title: '../-A "film": $(x)',
    year: 1931,
    license: { name: 'CC BY', note: 'the uploader’s claim' },
    credit: 'A studio',
  };

  test('writes the film, its subtitles and its credits under a safe name, and never over another', async () => {
    const captions = [{ id: 'x', type: 'srt', language: '../fr', url: `${clips.url}/film.fr.srt` }];
    const cwd = offering({ stream: [files({ 360: `${clips.url}/film.mp4` }, { captions })], work }, [clips.host]);
    const { code, stderr } = await dowser(['save', 'A', '-o', 'out/'], { cwd });
    const stem = 'A film $(x) (1931)';
    expect([code, stderr, readdirSync(`${cwd}/out`)]).toEqual([
      0,
      expect.stringContaining('100%'),
      [`${stem}.license.txt`, `${stem}.mp4`, expect.stringMatching(/\)\.(fr|und)\.vtt$/)].sort(),
    ]);
    expect(readFileSync(`${cwd}/out/${stem}.mp4`).equals(film)).toBe(true);
    expect(readFileSync(`${cwd}/out/${stem}.license.txt`, 'utf8')).toContain(
      'Credit: A studio\nLicence: CC BY (the uploader’s claim)',
    );

    writeFileSync(`${cwd}/mine.mp4`, 'mine');
    expect([
      (await dowser(['save', 'A', '-o', 'mine.mp4'], { cwd })).code,
      readFileSync(`${cwd}/mine.mp4`, 'utf8'),
    ]).toEqual([2, 'mine']);
    await dowser(['save', 'A', '-o', 'mine.mp4', '--force'], { cwd });
    expect(readFileSync(`${cwd}/mine.mp4`).equals(film)).toBe(true);
  }, 60_000);

  test.each([
    ['goes on after a break', film, 'Going on from'],
    ['starts again when the bytes are others', mp4, 'starts again'],
  ])(
    '%s',
    async (_, later, message) => {
      const host = await site({ '/a.mp4': ranged(film, () => 150_000) });
      const cwd = offering({ stream: [files({ 360: `${host.url}/a.mp4` })] }, [host.host]);
      const broken = await dowser(['save', 'A', '-o', 'a.mp4'], { cwd });
      expect([broken.code, broken.stderr, existsSync(`${cwd}/a.mp4`)]).toEqual([
        1,
        expect.stringContaining('Run the command again'),
        false,
      ]);

      host.routes['/a.mp4'] = ranged(later);
      expect((await dowser(['save', 'A', '-o', 'a.mp4'], { cwd })).stderr).toContain(message);
      expect([readFileSync(`${cwd}/a.mp4`).equals(later), existsSync(`${cwd}/a.mp4.part`)]).toEqual([true, false]);
    },
    60_000,
  );

  test('the plain subtitles get the plain name, whatever their order', async () => {
    const captions = [
      { id: 'a', type: 'srt', language: 'en', label: 'forced', url: `${clips.url}/film.fr.srt` },
      { id: 'b', type: 'srt', language: 'en', url: `${clips.url}/film.en.srt` },
    ];
    const cwd = offering({ stream: [files({ 360: `${clips.url}/film.mp4` }, { captions })] }, [clips.host]);
    expect((await dowser(['save', 'A', '-o', 'a.mp4'], { cwd })).stdout).toBe('a.mp4\na.en.vtt\na.en.forced.vtt\n');
    expect((await dowser(['find', 'A'], { cwd })).stdout).toContain('English (forced), English');
  }, 60_000);

  test('a bare video is named after its address, and spares the part of another program', async () => {
    const host = await site({ '*': ranged(film) });
    const cwd = folder({ 'Night Train.mp4.part': 'a browser’s' });
    expect(await dowser(['save', `${host.url}/Night%20Train/index.mp4`], { cwd })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("Night Train.mp4.part is another program's"),
    });
  });

  test.each([
    [['A', '-o', '-'], 'cannot save to stdout'],
    [['./mine.mp4'], 'dowser init'],
  ])('%j is refused with the reason', async (args, why) => {
    expect(await dowser(['save', ...args], { cwd: folder({ 'mine.mp4': '' }) })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(why),
    });
  });

  test('Ctrl-C says how to go on, and leaves only the part', async () => {
    const host = await site({
      '/a.mp4': (request, response) =>
        /-\d/.test(request.headers.range)
          ? ranged(film)(request, response)
          : void response.writeHead(200, { 'content-length': film.length }).write(film.subarray(0, -1000)),
    });
    const cwd = offering({ stream: [files({ 360: `${host.url}/a.mp4` })] }, [host.host]);
    const running = start(['save', 'A', '-o', 'out/a.mp4'], { cwd });
    await running.printed(/\d%/);
    const { code, stderr } = await running.stop('SIGINT');
    expect([code, stderr, readdirSync(`${cwd}/out`)]).toEqual([
      130,
      expect.stringContaining('Stopped. Run the command again'),
      ['a.mp4.part'],
    ]);
  }, 60_000);

  test('respects "no downloads"', async () => {
    const cwd = offering({ stream: [files({ 360: `${clips.url}/film.mp4` })], work: { downloadable: false } }, [
      clips.host,
    ]);
    const { code, stderr } = await dowser(['save', 'A', '-o', 'a.mp4'], { cwd });
    expect([code, stderr, readdirSync(cwd).length]).toEqual([
      1,
      expect.stringContaining('does not allow downloads'),
      2,
    ]);
  });

  test('says that HLS needs FFmpeg', async () => {
    const { code, stderr } = await dowser(['save', `${clips.url}/hls/master.m3u8`], { env: { PATH: folder() } });
    expect([code, stderr]).toEqual([1, expect.stringContaining('needs FFmpeg')]);
  });

  describe.skipIf(lacks('ffmpeg'))('HLS', async () => {
    test('with a key goes on after a break, and has every frame', async () => {
      const host = await site({ '*': clips.routes['*'], '/aes/12.ts': reply(404) });
      const cwd = offering({ stream: [playlist(`${host.url}/aes/index.m3u8`)] }, [host.host]);
      expect((await dowser(['save', 'A', '-o', 'a.mkv'], { cwd })).code).toBe(1);
      delete host.routes['/aes/12.ts'];
      host.requests.length = 0;
      expect((await dowser(['save', 'A', '-o', 'a.mkv'], { cwd })).code).toBe(0);
      expect(host.paths()).not.toContain('/aes/05.ts');
      expect((await probe(`${cwd}/a.mkv`))[0].nb_read_packets).toBe(
        (await probe(`${root}src/demo/clips/film.mp4`))[0].nb_read_packets,
      );
    }, 60_000);

    test('with a page in place of a piece is not saved with a hole', async () => {
      const host = await site({ '*': clips.routes['*'], '/aes/12.ts': '<!DOCTYPE html><p>Busy' });
      const cwd = offering({ stream: [playlist(`${host.url}/aes/index.m3u8`)] }, [host.host]);
      const { code, stderr } = await dowser(['save', 'A', '-o', 'a.mkv'], { cwd });
      expect([code, stderr, existsSync(`${cwd}/a.mkv`)]).toEqual([
        1,
        expect.stringContaining('Run the command again'),
        false,
      ]);
    }, 60_000);

    test('is not put in place when FFmpeg fills the disk and exits with 0', async () => {
      const script =
        'for last; do :; done; echo > "$last"; echo "Error writing trailer of $last: No space left on device" >&2';
      const [bin, cwd] = [folder({ ffmpeg: `#!/bin/sh\n${script}\n` }), folder()];
      chmodSync(`${bin}/ffmpeg`, 0o755);
      const { code, stderr } = await dowser(['save', `${clips.url}/hls/360.m3u8`, '-o', 'a.mp4'], {
        cwd,
        env: { PATH: bin },
      });
      expect([code, stderr, readdirSync(cwd)]).toEqual([
        1,
        expect.stringContaining('error: The disk is full'),
        ['a.mp4.part'],
      ]);
    }, 60_000);

    test('with byte ranges, sound and subtitles apart becomes one file in the quality asked for', async () => {
      const made = folder();
      const input = ['-v', 'error', '-i', `${root}src/demo/clips/film.mp4`, '-t', '6', '-c', 'copy'];
      const hls = ['-f', 'hls', '-hls_playlist_type', 'vod', '-hls_segment_type', 'fmp4', '-hls_flags', 'single_file'];
      await run('ffmpeg', [...input, '-an', ...hls, `${made}/v.m3u8`]);
      await run('ffmpeg', [...input, '-vn', ...hls, `${made}/a.m3u8`]);
      const variant = (size, link) =>
        `#EXT-X-STREAM-INF:BANDWIDTH=1,RESOLUTION=${size},AUDIO="a",SUBTITLES="s"\n${link}\n`;
      const host = await site({
        '/m.m3u8': `#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="x",LANGUAGE="fr",URI="a.m3u8"\n#EXT-X-MEDIA:TYPE=SUBTITLES,GROUP-ID="s",NAME="y",LANGUAGE="de",URI="s.m3u8"\n${variant('1920x1080', 'v.m3u8?big')}${variant('640x360', 'v.m3u8')}`,
        '/s.m3u8': '#EXTM3U\n#EXT-X-TARGETDURATION:3\n#EXTINF:3,\n1.vtt\n#EXTINF:3,\n1.vtt?2\n#EXT-X-ENDLIST\n',
        '/1.vtt': 'WEBVTT\n\n00:01.000 --> 00:04.000\nHallo\n',
        '*': ({ path }) => ranged(readFileSync(made + path)),
      });
      const cwd = folder();
      expect(
        await dowser(['save', `${host.url}/m.m3u8`, '-o', 'a.mp4', '--quality', '480', '--subtitles', 'de'], { cwd }),
      ).toMatchObject({
        code: 0,
        stderr: expect.not.stringContaining('No subtitle'),
      });
      expect(await probe(`${cwd}/a.mp4`)).toMatchObject([
        { codec_type: 'video' },
        { codec_type: 'audio', tags: { language: expect.stringMatching(/^fr[ae]$/) } },
      ]);
      expect(host.requests.findLast(({ path }) => path === '/v.m3u8').url).toBe('/v.m3u8');
      expect(readFileSync(`${cwd}/a.de.vtt`, 'utf8')).toBe('WEBVTT\n\n00:00:01.000 --> 00:00:04.000\nHallo\n');
    }, 60_000);
  });
});
