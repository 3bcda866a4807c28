import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { fileStream, hlsStream } from '../../src/toolkit/streams.ts';
import { engine, source, traced } from '../support/engine.ts';
import { server } from '../support/server.ts';
import { mediaPlaylist, reply, site } from '../support/site.ts';
import { studio } from '../support/studio.ts';
import { framesIn, lacks } from '../support/tools.ts';
import { verdict, verify } from '../support/verifying.ts';

describe.skipIf(lacks('ffmpeg'))('files that FFmpeg makes', async () => {
  if (lacks('ffmpeg')) return;
  const { url, home, ffmpeg, read, requests, routes, serve, host } = await studio();
  const file = (name, options?) => fileStream(`${url}/${name}`, options);
  const hls = (name, options?) => hlsStream(`${url}/${name}`, options);
  const chromium = ['mp4', 'webm', 'mkv', 'h264', 'vp9', 'aac', 'opus'];
  const x265 = '-c:v libx265 -preset ultrafast -x265-params log-level=none';
  const vod = '-hls_time 2 -hls_playlist_type vod';
  const fast = '-movflags +faststart';
  await ffmpeg(
    `-i film.mp4 -c:v copy -c:a ac3 ${fast} ac3.mp4 -c copy film.mkv -c copy ${vod} ts.m3u8 -vn -c copy ${vod} sound.m3u8 -c copy last.mp4`,
  );

  test.each([
    ['a.mp4', `-c copy ${fast}`, 'h264', 'aac'],
    ['b.mp4', `-preset ultrafast -pix_fmt yuv420p10le -c:a eac3 ${fast}`, 'h264-10', 'eac3'],
    ['c.mp4', `${x265} -pix_fmt yuv420p10le -c:a mp3 ${fast}`, 'hevc-10', 'mp3'],
    ['d.mp4', `-c:v mpeg4 -c:a libopus ${fast}`, 'mpeg4', 'opus'],
    ['e.mov', `-preset ultrafast -pix_fmt yuv444p -c:a pcm_s16le ${fast}`, 'h264', 'pcm'],
    ['f.mkv', `${x265} -c:a dca -strict -2`, 'hevc', 'dts'],
    ['g.mkv', '-preset ultrafast -pix_fmt yuv444p10le -c:a flac', 'h264-10', 'flac'],
    ['h.webm', '-c:v libvpx -deadline realtime -c:a libvorbis', 'vp8', 'vorbis'],
    ['i.webm', '-c:v libvpx-vp9 -deadline realtime -cpu-used 8 -an', 'vp9', undefined],
    ['j.ts', '-c:v copy -c:a ac3', 'h264', 'ac3'],
    ['k.ts', `${x265} -pix_fmt yuv420p10le -c:a eac3 -mpegts_flags system_b`, 'hevc-10', 'eac3'],
    ['l.m2ts', '-c:v libx264 -preset ultrafast -pix_fmt yuv420p10le -c:a ac3', 'h264-10', 'ac3'],
  ])('%s (%s) is %s and %s, by one request', async (name, options, videoCodec, audioCodec) => {
    await ffmpeg(`-i film.mp4 -t 1 ${options} ${name}`);
    requests.length = 0;
    const found = await verify(file(name));
    expect([found.videoCodec, found.audioCodec, requests.length]).toEqual([videoCodec, audioCodec, 1]);
    if (name.endsWith('ts')) return;
    expect(found.duration).toBeCloseTo(1, 0);
    expect(found.bitrate).toBe(Math.round((read(name).length * 8) / found.duration));
  });

  test('a fragmented file is not as short as its first fragment', async () => {
    await ffmpeg('-i film.mp4 -c copy -movflags frag_keyframe frag.mp4');
    expect(await verify(file('frag.mp4'), { expected: 4 })).not.toHaveProperty('duration');
  });

  test.each([
    ['transport streams', '', 'm1'],
    ['fragments', '-hls_segment_type fmp4', 'm2'],
    ['encrypted segments', '-hls_key_info_file info', 'm3'],
  ])('a playlist of %s tells its codecs, bitrate and length', async (_, options, name) => {
    // A line break after the key, as `echo` leaves it.
    writeFileSync(`${home}/key`, Buffer.concat([randomBytes(16), Buffer.from('\n')]));
    writeFileSync(`${home}/info`, 'key\nkey');
    await ffmpeg(`-i film.mp4 -c copy ${vod} ${options} ${name}.m3u8`.replace('  ', ' '));
    const found = await verify(hls(`${name}.m3u8`, { quality: '720' }));
    expect(found).toMatchObject({ videoCodec: 'h264', audioCodec: 'aac', duration: 4, qualities: ['720'] });
    expect(found.bitrate / ((read('film.mp4').length * 8) / 4)).toBeCloseTo(1, 0);
  });

  test('a longer key counts only when its first 16 bytes decrypt the segment', async () => {
    writeFileSync(`${home}/hex`, randomBytes(16).toString('hex'));
    writeFileSync(`${home}/info`, 'hex\nhex');
    await ffmpeg(`-i film.mp4 -c copy ${vod} -hls_key_info_file info hex.m3u8`);
    expect([await framesIn(`${url}/hex.m3u8`), await verdict(hls('hex.m3u8'))]).toEqual([40, 'plays']);
    writeFileSync(`${home}/hex`, 'Sorry, this key is not for you.');
    expect(await verdict(hls('hex.m3u8'))).toMatch(/^dead-link.*not a 16-byte key/);
  });

  test('a key that does not decrypt the segment, such as a decoy, is told', async () => {
    writeFileSync(`${home}/decoy`, '0123456789abcdef');
    writeFileSync(`${home}/info`, 'decoy\ndecoy');
    await ffmpeg(`-i film.mp4 -c copy ${vod} -hls_key_info_file info decoy.m3u8`);
    routes['/decoy-master'] = '#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\ndecoy.m3u8';
    expect(await verify(hls('decoy-master'))).not.toHaveProperty('warning');
    writeFileSync(`${home}/decoy`, 'fedcba9876543210');
    expect(await framesIn(`${url}/decoy.m3u8`).catch(() => 0)).toBe(0);
    for (const name of ['decoy.m3u8', 'decoy-master'])
      expect((await verify(hls(name))).warning).toBe('Its key does not decrypt its first segment.');
  });

  describe('what FFmpeg plays is verified', () => {
    const playlist = read('ts.m3u8').toString();
    const refusing = (status) => (request) => (/\d-\d/.test(request.headers.range) ? reply(status) : serve);
    const box = Buffer.concat([Buffer.from('\0\0\0\x20uuid'), Buffer.alloc(24)]);
    const forgetting206 = (_, response) => {
      const writeHead = response.writeHead.bind(response);
      return Object.assign(response, { writeHead: (_status, headers) => writeHead(200, headers) }) && serve;
    };

    test.each([
      ['a playlist that is padded with NULs', '/a.m3u8', { '/a.m3u8': `${playlist}\0\0\0` }],
      ['control codes in its titles', '/a.m3u8', { '/a.m3u8': playlist.replaceAll('000,', '000,\x01\x02') }],
      ['segments whose host answers a closed range with 403', '/ts.m3u8', { '*': refusing(403) }],
      ['a file whose host answers one with 400', '/film.mp4', { '*': refusing(400) }],
      ['an index at the end, on a host that sends ranges as 200', '/last.mp4', { '*': forgetting206 }],
      ['a uuid box in place of ftyp', '/a.mp4', { '/a.mp4': Buffer.concat([box, read('film.mp4').subarray(32)]) }],
    ])('%s', async (_, path, own) => {
      const link = (await site({ '*': serve, ...own })).url + path;
      const found = await verify((path.endsWith('.mp4') ? fileStream : hlsStream)(link));
      expect([await framesIn(link), found.warning]).toEqual([40, undefined]);
    });
  });

  describe('decodes', () => {
    const browser = { target: 'browser', decodes: chromium };

    test('without it, a browser gets AC-3 in MP4 and no MKV', async () => {
      expect(await verify(file('ac3.mp4'), { target: 'browser' })).not.toHaveProperty('warning');
      expect(await verdict(file('film.mkv'), { target: 'browser' })).toMatch(/^unsupported.*MKV/);
    });

    test('with it, the MKV plays, and sound that cannot be decoded is told', async () => {
      expect((await verify(file('film.mkv'), browser)).stream.qualities.unknown.container).toBe('mkv');
      expect((await verify(file('ac3.mp4'), browser)).warning).toBe('The player cannot decode its sound (ac3).');
      expect(await verdict(file('film.mp4'), { decodes: ['vp9'] })).toMatch(/^unsupported.*video \(h264\)/);
    });

    test('a second sound track, or another quality, that can be decoded will do', async () => {
      await ffmpeg('-i film.mp4 -map 0:v -map 0:a -map 0:a -c copy -c:a:0 ac3 two.mkv');
      const two = await verify(file('two.mkv'), browser);
      expect([two.audioCodec, two.warning]).toEqual(['aac', undefined]);
      const both = fileStream([
        { url: `${url}/ac3.mp4`, quality: 1080 },
        { url: `${url}/film.mp4`, quality: 720 },
      ]);
      expect(await verify(both, browser)).toMatchObject({ qualities: ['720'], audioCodec: 'aac' });
    });

    test.each([
      ['first', fast, 2],
      ['last', '-f mp4', 3],
    ])('the sound of a long film with its index %s is looked for', async (name, options, count) => {
      await ffmpeg(`-stream_loop 299 -i ac3.mp4 -c copy ${options} long-${name}.mp4`);
      requests.length = 0;
      expect([(await verify(file(`long-${name}.mp4`))).audioCodec, requests.length]).toEqual([undefined, 1]);
      const found = await verify(file(`long-${name}.mp4`), browser);
      expect([found.audioCodec, found.demerit, requests.length - 1]).toEqual(['ac3', 2, count]);
      expect(found.duration / 1200).toBeCloseTo(1, 1);
    });

    test('variants that cannot be decoded are not offered', async () => {
      routes['/mixed'] = `#EXTM3U
#EXT-X-STREAM-INF:BANDWIDTH=9000,RESOLUTION=3840x2160,CODECS="hvc1.2.4.L150,ec-3"\nhevc.m3u8
#EXT-X-STREAM-INF:BANDWIDTH=500,RESOLUTION=640x360,CODECS="avc1.42c00b,mp4a.40.2"\nts.m3u8
#EXT-X-STREAM-INF:BANDWIDTH=3000,RESOLUTION=1280x720,CODECS="avc1.42c00b,mp4a.40.2"\nts.m3u8`;
      expect(await verify(hls('mixed'), { decodes: chromium })).toMatchObject({
        qualities: ['720', '360'],
        bitrate: 3000,
        videoCodec: 'h264',
      });
    });
  });

  describe('what FFmpeg cannot play is refused for a native player', () => {
    const agree = async (stream, address, problem) => {
      expect(await framesIn(address).catch(() => 0)).toBe(problem ? 0 : 40);
      expect(await verdict(stream)).toMatch(problem ?? 'plays');
    };

    test.each([
      ['says so', ',CODECS="mp4a.40.2"'],
      ['does not say so', ''],
    ])('only the sound-only variant is alive, and the master %s', async (_, codecs) => {
      routes['/master'] =
        `#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1${codecs}\nsound.m3u8\n#EXT-X-STREAM-INF:BANDWIDTH=2,RESOLUTION=640x360\ngone.m3u8`;
      await agree(hls('master'), `${url}/master`, /^dead-link.*only its sound-only variant.*404/);
    });

    test('a master that names only the sound of a variant with a picture is wrong, and it plays', async () => {
      routes['/sloppy'] = '#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1,CODECS="mp4a.40.2"\nts.m3u8';
      expect(await verify(hls('sloppy'))).toMatchObject({ videoCodec: 'h264' });
    });

    test('an upload that broke off before its index', async () => {
      writeFileSync(`${home}/cut.mp4`, read('last.mp4').subarray(0, read('last.mp4').length / 2));
      await agree(file('cut.mp4'), `${url}/cut.mp4`, /^dead-link.*cut short/);
    });

    test('a file with no picture', async () => {
      await ffmpeg(`-i film.mp4 -vn -c copy ${fast} sound.mp4`);
      await agree(file('sound.mp4'), `${url}/sound.mp4`, /sound only/);
    });

    test.each([
      ['png', /open with an image/],
      ['jpg', undefined],
    ])('segments that open with a %s, which a browser plays', async (kind, problem) => {
      await ffmpeg(`-f lavfi -i color=s=2x2 -frames 1 dot.${kind}`);
      const disguised = await site({
        '*': ({ path }) => (path.endsWith('.ts') ? Buffer.concat([read(`dot.${kind}`), read(path)]) : read(path)),
      });
      const stream = hlsStream(`${disguised.url}/ts.m3u8`, { flags: ['cors-allowed'] });
      await agree(stream, stream.playlist, problem);
      expect(await verdict(stream, { target: 'browser' })).toBe('plays');
    });

    test('an index at the end on a host that ignores Range, which a browser plays', async () => {
      const plain = await site({ '*': ({ path }) => read(path) });
      await agree(fileStream(`${plain.url}/last.mp4`), `${plain.url}/last.mp4`, /moov.*ignores Range/);
      await agree(file('last.mp4'), `${url}/last.mp4`, undefined);
      expect(await verdict(fileStream(`${plain.url}/last.mp4`), { target: 'browser' })).toBe('plays');
    });
  });

  test('a clip loses to a stream of the film’s length, unless it is in the user’s own library', async () => {
    routes['/whole.m3u8'] = mediaPlaylist('#EXTINF:5400,', 'ts0.ts');
    const winner = async (more) => {
      const sources = [
        source('clip', 2, async () => ({ stream: [file('film.mp4')] }), more),
        source('film', 1, async () => ({ stream: [hls('whole.m3u8')] })),
      ];
      return (await traced(engine(sources), { media: { type: 'movie', title: 'A', duration: 5700 } })).result.sourceId;
    };
    expect([await winner({}), await winner({ private: true })]).toEqual(['film', 'clip']);
    expect((await verify(file('film.mp4'), { expected: 5700 })).warning).toBe(
      'It is only 4 s long, and the work is 95 min.',
    );
  });

  test('a clip with its index at the end is measured, by a request that a file of a film’s size is spared', async () => {
    const counted = async (expected) => {
      requests.length = 0;
      return [(await verify(file('last.mp4'), { expected })).warning, requests.length];
    };
    expect(await counted(5400)).toEqual(['It is only 4 s long, and the work is 90 min.', 2]);
    expect(await counted(4)).toEqual([undefined, 1]);
  });

  test('fingerprints are equal on mirrors of the same bytes, and differ for others', async () => {
    await ffmpeg(`-i film.mp4 -c:v copy -c:a ac3 ${vod} dub.m3u8`);
    routes['/cut.m3u8'] = mediaPlaylist('#EXTINF:2,', 'ts0.ts', '#EXTINF:1.5,', 'ts1.ts');
    routes['/longer.mp4'] = Buffer.concat([read('film.mp4'), Buffer.alloc(8)]);
    routes['/live.m3u8'] = '#EXTM3U\n#EXTINF:2,\nts0.ts';
    const mirror = await site({ '*': serve, '/film.mp4': read('film.mp4') });
    const prints = (streams) => Promise.all(streams.map(async (stream) => (await verify(stream)).fingerprints));
    const [one, list] = await prints([file('film.mp4'), hls('ts.m3u8')]);
    expect([Object.keys(one), Object.keys(list)]).toEqual([['unknown'], ['hls']]);
    expect(await prints([fileStream(`${mirror.url}/film.mp4`), hlsStream(`${mirror.url}/ts.m3u8?token=1`)])).toEqual([
      one,
      list,
    ]);
    const others = await prints([file('longer.mp4'), file('ac3.mp4'), hls('cut.m3u8'), hls('dub.m3u8')]);
    expect(new Set([one, list, ...others].flatMap(Object.values)).size).toBe(6);
    expect(await prints([hls('live.m3u8')])).toEqual([undefined]);
  });

  describe('DASH', async () => {
    await ffmpeg('-i film.mp4 -c copy -f dash -seg_duration 2 film.mpd');
    const proxy = await server({ allowHosts: [host] });
    const manifest = read('film.mpd').toString();
    routes['/manifest'] = manifest;
    routes['/locked.mpd'] = manifest.replace('<Representation', '<ContentProtection schemeIdUri="urn:x"/>$&');
    const facts = { videoCodec: 'h264', audioCodec: 'aac', duration: 4, stream: { type: 'hls' } };

    test.each([
      ['a playlist', hls('film.mpd')],
      ['a playlist with no extension', hls('manifest')],
      ['a file', file('manifest')],
    ])('offered as %s, it plays as HLS through the stream proxy', async (_, stream) => {
      const found = await verify(stream, { streamProxy: proxy.url });
      expect(found).toMatchObject(facts);
      expect(await framesIn(found.stream.playlist)).toBe(40);
    });

    test('the server verifies it at the site', async () =>
      expect(await verify(hls('manifest'), { proxyStreams: true, servesStreams: true })).toMatchObject(facts));

    test.each([
      ['with no proxy', hls('film.mpd'), {}, /^unsupported.*DASH.*stream proxy/],
      ['with the app’s own proxy', hls('film.mpd'), { proxyStreams: true }, /^unsupported.*DASH/],
      ['when protected', hls('locked.mpd'), { streamProxy: proxy.url }, /^drm/],
      ['when protected, by the server', hls('locked.mpd'), { servesStreams: true }, /^drm/],
    ])('it is refused %s', async (_, stream, options, problem) =>
      expect(await verdict(stream, options)).toMatch(problem),
    );
  });
});
