// Streams that are made of unlike parts. Each saved file is judged by what is seen and heard in it.
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { folder } from '../../support/cleanup.ts';
import { dowser } from '../../support/cli.ts';
import { ranged } from '../../support/clips.ts';
import { server } from '../../support/server.ts';
import { mediaPlaylist, reply, site } from '../../support/site.ts';
import { lacks, run } from '../../support/tools.ts';

const made = folder();
const ffmpeg = (line, options = {}) => run('ffmpeg', `-v error ${line}`.split(' '), { cwd: made, ...options });

/** Picture and sound, in segments of 2 s: together as `av`, and apart as `v` and `a`. Each as TS and as fMP4. */
async function make(name, { seconds = 8, size = '64x36', pitch = 700, rate = 48_000, more = '', clock = 10 }) {
  mkdirSync(`${made}/${name}`);
  const inputs = `-f lavfi -i testsrc=d=${seconds}:r=10:s=${size} -f lavfi -i sine=${pitch}:r=${rate}:d=${seconds}`;
  await ffmpeg(`${inputs} -pix_fmt yuv420p -g 10 -sc_threshold 0 ${more}-b:a 32k ${name}/all.mp4`);
  const outputs = Object.entries({ av: '0', v: '0:v', a: '0:a' }).flatMap(([track, map]) =>
    [
      `${name}/${track}%d.ts -output_ts_offset ${clock - 1.4}`,
      `${name}/${track}%d.m4s -hls_segment_type fmp4 -hls_fmp4_init_filename ${track}.mp4`,
    ].map(
      (form, at) =>
        `-map ${map} -c copy -f hls -hls_time 2 -hls_list_size 0 -hls_segment_filename ${form} ${name}/${track}-${at ? 'm4s' : 'ts'}.m3u8`,
    ),
  );
  await ffmpeg(`-i ${name}/all.mp4 ${outputs.join(' ')}`);
}

const lines = (name, track, form) =>
  readFileSync(`${made}/${name}/${track}-${form}.m3u8`, 'utf8')
    .split('\n')
    .filter((line) => /^(#EXTINF|#EXT-X-MAP|\w)/.test(line))
    .map((line) => line.replace(/^(?=\w)|(?<=URI=")/, `/${name}/`));
const playlist = (names, track, form) =>
  mediaPlaylist(...names.flatMap((name, at) => [...(at ? ['#EXT-X-DISCONTINUITY'] : []), ...lines(name, track, form)]));
const master = (...media) =>
  [
    '#EXTM3U',
    ...media.map((line) => `#EXT-X-MEDIA:GROUP-ID="g",${line}`),
    '#EXT-X-STREAM-INF:BANDWIDTH=1,AUDIO="g",SUBTITLES="g"',
    'v.m3u8',
  ].join('\n');
const sound = 'TYPE=AUDIO,NAME="a",URI="a.m3u8"';
const words = 'TYPE=SUBTITLES,NAME="s",LANGUAGE="de",URI="s.m3u8"';

const set = (name, track, inside = '', duration = 2000) =>
  `<AdaptationSet mimeType="${track === 'v' ? 'video' : 'audio'}/mp4">${inside}<SegmentTemplate timescale="1000" duration="${duration}" startNumber="0" initialization="${name}/${track}.mp4" media="${name}/${track}$Number$.m4s"/><Representation id="${track}" bandwidth="9"/></AdaptationSet>`;
const period = (name, sets = set(name, 'v') + set(name, 'a')) =>
  `<Period duration="PT${name === 'film' ? 8 : 2}S">${sets}</Period>`;
const mpd = (...periods) => `<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" type="static">${periods.join('')}</MPD>`;

const offer = (routes) =>
  site({ '*': ({ path }) => (existsSync(made + path) ? ranged(readFileSync(made + path)) : reply(404)), ...routes });

async function save(routes, name = 'film.mp4') {
  const host = await offer(routes);
  const cwd = folder({ 'dowser.config.json': '{"version":1,"builtins":false,"metadata":{"enabled":false}}' });
  const result = await dowser(['save', host.url + Object.keys(routes)[0], '-o', name], { cwd });
  return { ...result, cwd, file: `${cwd}/${name}` };
}

async function frames(input) {
  const { stdout } = await ffmpeg(`-i ${input} -map 0:v:0 -noautoscale -fps_mode passthrough -f framecrc -`);
  return stdout.match(/0x[\da-f]{8}$/gm);
}

/** In hertz, during the third second. */
async function pitch(file, track = 0) {
  const { stdout } = await ffmpeg(`-i ${file} -map 0:a:${track} -ss 2 -t 1 -ar 8000 -f s8 -`, { encoding: 'buffer' });
  const samples = new Int8Array(stdout);
  return Math.round(samples.filter((sample, at) => sample >= 0 && samples[at - 1] < 0).length / 10) * 10;
}

async function streams(file) {
  return JSON.parse((await run('ffprobe', ['-v', 'error', '-show_streams', '-of', 'json', file])).stdout).streams;
}

describe.skipIf(lacks('ffmpeg'))('a saved stream', { timeout: 90_000 }, () => {
  let film = [];
  beforeAll(async () => {
    await Promise.all([
      make('film', {}),
      make('promo', { seconds: 2, size: '96x54', pitch: 300, rate: 44_100 }),
      make('tune', { seconds: 2, pitch: 300, rate: 44_100 }),
      make('reel', { seconds: 2, more: '-profile:v baseline ' }),
      make('talk', { size: '96x54', pitch: 300, clock: 2 ** 33 / 90_000 - 3 }),
    ]);
    film = await frames('film/all.mp4');
  }, 120_000);

  const apart = (names, form) => ({
    '/m.m3u8': master(sound),
    '/v.m3u8': playlist(names, 'v', form),
    '/a.m3u8': playlist(names, 'a', form),
  });

  test.each([
    ['before it, in DASH', () => ({ '/m.mpd': mpd(period('promo'), period('film')) }), '2.0 s at 0.0 s'],
    [
      'before it, in DASH, that has no sound',
      () => ({ '/m.mpd': mpd(period('promo', set('promo', 'v')), period('film')) }),
      '2.0 s with no sound',
    ],
    [
      'before it, with another init section',
      () => ({ '/v.m3u8': playlist(['promo', 'film'], 'av', 'm4s').replace('#EXT-X-DISCONTINUITY\n', '') }),
      '2.0 s at 0.0 s',
    ],
    [
      'before it, that differs in its sound alone',
      () => ({ '/v.m3u8': playlist(['tune', 'film'], 'av', 'ts') }),
      '2.0 s at 0.0 s',
    ],
    [
      'before it, where every segment names its init section',
      () => ({
        '/v.m3u8': playlist(['promo', 'film'], 'av', 'm4s').replace(
          /^\/film.*[012]\.m4s$/gm,
          '$&\n#EXT-X-MAP:URI="/film/av.mp4"',
        ),
      }),
      '2.0 s at 0.0 s',
    ],
    ['after it', () => apart(['film', 'tune'], 'ts'), '2.0 s at 8.0 s'],
    ...['ts', 'm4s'].map((form) => [
      `in its middle (${form})`,
      () => {
        const [own, promo] = ['film', 'promo'].map((name) => lines(name, 'av', form));
        const init = own.filter((line) => line.includes('MAP'));
        own.splice(init.length + 4, 0, '#EXT-X-DISCONTINUITY', ...promo, '#EXT-X-DISCONTINUITY', ...init);
        return { '/v.m3u8': mediaPlaylist(...own) };
      },
      '2.0 s at 4.0 s',
    ]),
  ])('is the whole film, at its own pitch, with a promo %s', async (_, routes, leftOut) => {
    const { code, stderr, file } = await save(routes());
    expect([code, stderr]).toEqual([0, expect.stringContaining(`Left out: ${leftOut}`)]);
    expect([await frames(file), await pitch(file)]).toEqual([film, 700]);
    for (const { duration } of await streams(file)) expect(Math.abs(duration - 8)).toBeLessThan(0.3);
  });

  test.each([
    ['ts', 'film.mp4'],
    ['m4s', 'film.mkv'],
  ])('has every part that can be joined (%s to %s)', async (form, name) => {
    const { code, file } = await save(apart(['reel', 'film'], form), name);
    expect([code, await frames(file)]).toEqual([0, [...(await frames('reel/all.mp4')), ...film]]);
  });

  test('is whole where its clock starts again unannounced', async () => {
    const { code, file } = await save({
      '/v.m3u8': playlist(['film', 'film'], 'av', 'ts').replace('#EXT-X-DISCONTINUITY\n', ''),
    });
    expect([code, await frames(file)]).toEqual([0, [...film, ...film]]);
    expect(Number((await streams(file))[0].duration)).toBeCloseTo(16, 0);
  });

  test.each([
    ['late', 'film', 'a', 'ts', 2],
    ['early', 'film', 'v', 'ts', -2],
    ['late, in MP4 fragments', 'film', 'a', 'm4s', 2],
  ])('keeps sound in step that starts %s', async (_, name, track, form, delay) => {
    const routes = apart([name], form);
    routes[`/${track}.m3u8`] = routes[`/${track}.m3u8`].replace(/#EXTINF.*\n.*\n/, '');
    const [picture, heard] = await streams((await save(routes)).file);
    expect(Math.abs(heard.start_time - picture.start_time - delay)).toBeLessThan(0.25);
  });

  test.each([
    ['an hour on', ['film'], 'MPEGTS:900000,LOCAL:01:00:00.000', '01:00:05.000 --> 01:00:06.000'],
    ['across the wrap of the clock', ['talk'], 'LOCAL:00:00:00.000,MPEGTS:90000', '00:01.000 --> 00:02.000'],
    ['after a promo', ['promo', 'film'], 'MPEGTS:990000,LOCAL:00:00:00.000', '00:04.000 --> 00:05.000'],
  ])('has its subtitles in time when their map is %s', async (_, names, map, times) => {
    const { cwd } = await save({
      '/m.m3u8': master(words),
      '/v.m3u8': playlist(names, 'v', 'ts'),
      '/s.m3u8': mediaPlaylist(
        ...(names[1] ? ['#EXTINF:2,', 'promo.vtt', '#EXT-X-DISCONTINUITY'] : []),
        '#EXTINF:8,',
        's.vtt',
      ),
      '/promo.vtt': 'WEBVTT\n\n00:00.000 --> 00:01.000\nKauf\n',
      '/s.vtt': `WEBVTT\nX-TIMESTAMP-MAP=${map}\n\n${times}\nHallo\n`,
    });
    expect(readFileSync(`${cwd}/film.de.vtt`, 'utf8')).toBe('WEBVTT\n\n00:00:05.000 --> 00:00:06.000\nHallo\n');
  });

  test('ends where its track ends, though the manifest promises a moment more', async () => {
    const { code, file } = await save({
      '/m.mpd': mpd(period('film', set('film', 'v') + set('film', 'a', '', 1997))),
      '/film/a4.m4s': reply(404),
    });
    expect([code, await frames(file), await pitch(file)]).toEqual([0, film, 700]);
  });

  test.each([
    [
      'a description comes first in DASH',
      () => ({
        '/m.mpd': mpd(
          period('film', set('film', 'v') + set('talk', 'a', '<Role value="description"/>') + set('film', 'a')),
        ),
      }),
    ],
    [
      'only the commentary has a playlist of its own',
      () => ({
        '/m.m3u8': master('TYPE=AUDIO,NAME="Commentary",URI="a.m3u8"', 'TYPE=AUDIO,NAME="English",DEFAULT=YES'),
        '/v.m3u8': playlist(['film'], 'av', 'm4s'),
        '/a.m3u8': playlist(['talk'], 'a', 'm4s'),
      }),
    ],
  ])('has the ordinary sound first and as its default, when %s', async (_, routes) => {
    const { file } = await save(routes(), 'film.mkv');
    expect([await pitch(file), await pitch(file, 1)]).toEqual([700, 300]);
    expect((await streams(file)).map(({ disposition }) => disposition.default)).toEqual([1, 1, 0]);
  });

  const withSecond = (body) => ({ '/v.m3u8': playlist(['film'], 'av', 'ts'), '/film/av2.ts': body });

  test.each([
    ['its halves cannot be joined', () => ({ '/v.m3u8': playlist(['film', 'talk'], 'av', 'ts') }), 'without loss'],
    [
      'a segment is cut short',
      () => withSecond(readFileSync(`${made}/film/av2.ts`).subarray(0, 188 * 10)),
      'of the 8.0 s',
    ],
    [
      'its sound changes unannounced',
      () => ({ '/v.m3u8': playlist(['tune', 'film'], 'av', 'ts').replace('#EXT-X-DISCONTINUITY\n', '') }),
      'changes its rate',
    ],
    ['a segment is gone', () => withSecond(reply(404)), '404. What came so far'],
  ])('is refused, with no advice to try again, when %s', async (_, routes, why) => {
    const { code, stderr, file } = await save(routes());
    expect([code, stderr, existsSync(file)]).toEqual([1, expect.stringContaining(why), false]);
    expect(stderr).not.toMatch(/again|\.\.(\s|$)/);
  });

  /** A body with no size, of which a piece comes every `everyMs`. */
  const trickle = (bytes, step, everyMs) => (_, response) => {
    let at = 0;
    const timer = setInterval(() => {
      const piece = bytes.subarray(at, at + step);
      at += step;
      if (piece.length) response.write(piece);
      else response.end();
    }, everyMs);
    response.on('close', () => clearInterval(timer));
  };

  test.concurrent.each([
    ['mpegts', 'ts'],
    ['flv', 'flv'],
  ])('is refused as live when it comes as bare %s, no faster than it plays', async (format, extension) => {
    await ffmpeg(`-stream_loop 30 -i film/all.mp4 -c copy -f ${format} live.${extension}`);
    const bytes = readFileSync(`${made}/live.${extension}`);
    const { code, stderr, file } = await save({
      [`/channel.${extension}`]: trickle(bytes, Math.round(bytes.length / 992), 250),
    });
    expect([code, stderr, existsSync(`${file}.part`)]).toEqual([1, expect.stringContaining('live stream'), false]);
  });

  test.concurrent('is a file that has no size and takes a while, but comes faster than it plays', async () => {
    await ffmpeg('-stream_loop 30 -i film/all.mp4 -c copy long.ts');
    const bytes = readFileSync(`${made}/long.ts`);
    const { code, file } = await save({ '/film.ts': trickle(bytes, Math.ceil(bytes.length / 36), 250) }, 'film.ts');
    expect([code, readFileSync(file).equals(bytes)]).toEqual([0, true]);
  });

  test('is refused when it is a file that ends before its header says', async () => {
    await ffmpeg('-i film/all.mp4 -c copy whole.mkv');
    const bytes = readFileSync(`${made}/whole.mkv`);
    const { code, stderr } = await save({ '/film.mkv': ranged(bytes.subarray(0, bytes.length / 2)) }, 'film.mkv');
    expect([code, stderr]).toEqual([1, expect.stringMatching(/of the 8\.\d s/)]);
  });

  test.skipIf(lacks('mpv'))('plays the whole film in FFmpeg and mpv through our link, after a DASH promo', async () => {
    const host = await offer({ '/m.mpd': mpd(period('promo'), period('film'), period('reel')) });
    const ours = await server({ allowHosts: [host.host] });
    const link = `${ours.url}/m3u8-proxy?url=${host.url}/m.mpd`;
    expect(await frames(link)).toEqual(film);
    await run('mpv', ['--no-config', '--no-audio', '--ytdl=no', '--ovc=rawvideo', '--o=seen.nut', link], { cwd: made });
    expect(await frames('seen.nut')).toHaveLength(film.length);
  });
});
