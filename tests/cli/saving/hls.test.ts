import { createCipheriv } from 'node:crypto';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { folder } from '../../support/cleanup.ts';
import { dowser } from '../../support/cli.ts';
import { mediaPlaylist, reply, site } from '../../support/site.ts';
import { lacks, run } from '../../support/tools.ts';

const [seconds, framesASecond] = [12, 2];
const made = folder();
const key = Buffer.alloc(16, 7);

/** With no IV in the playlist, a segment's IV is its number. */
function encrypted(bytes, number) {
  const cipher = createCipheriv('aes-128-cbc', key, Buffer.alloc(16).fill(number, 15));
  return Buffer.concat([cipher.update(bytes), cipher.final()]);
}

/** Four segments, of which the one at `gap` is marked so, and named by an address that fails. */
const segments = (extension, gap?, ...head) =>
  mediaPlaylist(
    ...head,
    ...[0, 1, 2, 3].flatMap((at) => [
      `#EXTINF:${seconds},`,
      ...(at === gap ? ['#EXT-X-GAP', `gone.${extension}`] : [`${at}.${extension}`]),
    ]),
  );

async function offer(routes) {
  const host = await site({
    '/key': key,
    '*': ({ path }) => {
      const [, number, extension] = /^\/(\d|init)\.(\w+)$/.exec(path) ?? [];
      if (!number) return reply(404);
      return extension === 'enc' ? encrypted(readFileSync(`${made}/${number}.ts`), +number) : readFileSync(made + path);
    },
    ...routes,
  });
  const cwd = folder({ 'dowser.config.json': '{"version":1,"builtins":false,"metadata":{"enabled":false}}' });
  return { host, cwd, url: `${host.url}/index.m3u8` };
}

async function frameTimes(file) {
  const args = ['-v', 'error', '-select_streams', 'v', '-show_entries', 'packet=pts_time', '-of', 'json', file];
  return JSON.parse((await run('ffprobe', args)).stdout).packets.map(({ pts_time }) => Number(pts_time));
}

describe.skipIf(lacks('ffmpeg'))('an HLS stream', { timeout: 60_000 }, () => {
  beforeAll(async () => {
    const film = `-v error -f lavfi -i testsrc=d=${4 * seconds}:r=${framesASecond}:s=64x36 -pix_fmt yuv420p -bf 0 -g 2`;
    const hls = `-c:v libx264 -f hls -hls_time ${seconds} -hls_list_size 0 -hls_segment_filename`;
    for (const output of ['%d.ts ts.m3u8', '%d.m4s -hls_segment_type fmp4 m4s.m3u8'])
      await run('ffmpeg', `${film} ${hls} ${output}`.split(' '), { cwd: made });
  }, 60_000);

  const variant = '#EXT-X-STREAM-INF:BANDWIDTH=9000,RESOLUTION=640x360';
  const untidyMaster = [
    '\ufeff#EXTM3U',
    '#EXT-X-DEFINE:NAME="name",VALUE="low"',
    variant,
    '#EXT-X-INDEPENDENT-SEGMENTS',
    '',
    '# a comment',
    '#EXT-X-I-FRAME-STREAM-INF:BANDWIDTH=1,URI="frames.m3u8"',
    '  {$name}.m3u8 ',
  ].join('\r\n');

  test.each([
    ['tags, comments and a variable before the address of its variant', untidyMaster, segments('ts')],
    [
      'lines that end in a carriage return alone, and its type in place of an end',
      `#EXTM3U\r${variant}\rlow.m3u8`,
      segments('ts', undefined, '#EXT-X-PLAYLIST-TYPE: VOD').replace('#EXT-X-ENDLIST', '').replaceAll('\n', '\r'),
    ],
  ])('is saved whole when it has %s', async (_, master, media) => {
    const { cwd, url } = await offer({ '/index.m3u8': master, '/low.m3u8': media });
    expect(await dowser(['save', url, '-o', 'film.mp4'], { cwd })).toMatchObject({ code: 0 });
    expect(await frameTimes(`${cwd}/film.mp4`)).toHaveLength(4 * seconds * framesASecond);
  });

  test('is played and printed in one quality, whatever stands before the address of that', async () => {
    const { cwd, url, host } = await offer({ '/index.m3u8': untidyMaster, '/low.m3u8': segments('ts', 2) });
    writeFileSync(`${cwd}/player`, '#!/bin/sh\nfor url; do :; done\nffmpeg -v error -i "$url" -c copy "$0.mkv"');
    chmodSync(`${cwd}/player`, 0o755);
    await dowser(['play', url, '--quality', '360', '--player', `${cwd}/player`], { cwd });
    expect(await frameTimes(`${cwd}/player.mkv`)).toHaveLength(3 * seconds * framesASecond);

    host.routes['/index.m3u8'] = `#EXTM3U\n${variant}\n#EXT-X-INDEPENDENT-SEGMENTS\nlow.m3u8`;
    const { stdout } = await dowser(['resolve', url, '--print-url', '--quality', '360'], { cwd });
    expect(stdout).toBe(`${host.url}/low.m3u8\n`);
  });

  test('is saved though its host is busy for a moment', async () => {
    let refusals = 2;
    const busy = () => (refusals-- > 0 ? reply(429, '', { 'retry-after': '0' }) : readFileSync(`${made}/2.ts`));
    const { cwd, url } = await offer({ '/index.m3u8': segments('ts'), '/2.ts': busy });
    expect(await dowser(['save', url, '-o', 'film.mp4'], { cwd })).toMatchObject({ code: 0 });
    expect(await frameTimes(`${cwd}/film.mp4`)).toHaveLength(4 * seconds * framesASecond);
  });

  test.each([
    ['in the middle', segments('ts', 1), 4],
    ['at the start', segments('ts', 0), 3],
    ['at the end', segments('ts', 3), 3],
    ['among encrypted segments', segments('enc', 1, '#EXT-X-KEY:METHOD=AES-128,URI="key"'), 4],
    ['at the start of MP4 fragments', segments('m4s', 0, '#EXT-X-MAP:URI="init.mp4"'), 3],
    ['among MP4 fragments', segments('m4s', 2, '#EXT-X-MAP:URI="init.mp4"'), 4],
  ])('is saved without a gap %s, and the rest keeps its times', async (_, playlist, spanned) => {
    const { cwd, url, host } = await offer({ '/index.m3u8': playlist });
    expect(await dowser(['save', url, '-o', 'film.mkv'], { cwd })).toMatchObject({ code: 0 });
    const times = await frameTimes(`${cwd}/film.mkv`);
    expect(times).toHaveLength(3 * seconds * framesASecond);
    expect(times.at(-1) - times[0]).toBeCloseTo(spanned * seconds - 1 / framesASecond);
    expect(host.paths().join()).not.toContain('gone');
  });
});
