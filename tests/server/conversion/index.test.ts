import { execFileSync } from 'node:child_process';
import { createReadStream, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { answerRange } from '../../../src/formats/ranges.ts';
import { gatherAllEmbeds } from '../../../src/providers/all.ts';
import { jellyfinSource } from '../../../src/providers/sources/media-servers/index.ts';
import { folder } from '../../support/cleanup.ts';
import { jellyfinStandIn } from '../../support/media-servers.ts';
import { server } from '../../support/server.ts';
import { site } from '../../support/site.ts';
import { lacks } from '../../support/tools.ts';
import {
  bytesAt,
  chromium,
  cuesIn,
  ffmpeg,
  h264,
  library,
  listen,
  renditionsOf,
  segmentsOf,
  studio,
  textAt,
  tone,
} from './support.ts';

const { home, film, mkvmerge } = studio();
const secret = 'the secret of all replicas';

/** A subtitle of Blu-ray that shows nothing: a composition, and the end of its set. */
const pgs = Buffer.from('504700015f900000000016000b00800048100000800000005047' + '00015f9000000000800000', 'hex');

/** A site with the folder's files. `hooks.before` may take a request over. */
async function host() {
  const hooks = { before: (_first, _response) => false, sent: 0 };
  const serve = (name) => (request, response) => {
    const { status, headers, first, last } = answerRange(request.headers.range, statSync(join(home, name)).size);
    if (hooks.before(first, response)) return;
    hooks.sent += last + 1 - first;
    createReadStream(join(home, name), { start: first, end: last }).pipe(response.writeHead(status, headers));
  };
  const running = await site({
    '/two.mkv': serve('Two (2001).mkv'),
    '/lines.mp4': serve('lines.mp4'),
    '/old.avi': serve('Old (2002).avi'),
  });
  return Object.assign(hooks, { url: running.url, host: new URL(running.url).host });
}

async function resolver(from, options = {}) {
  const running = await server({ providers: gatherAllEmbeds(), allowHosts: [from.host], secret, ...options });
  const resolve = (path) => running.post('/api/v1/resolve', { url: from.url + path, decodes: chromium, convert: true });
  return { ...running, resolve, stream: async (path) => (await resolve(path)).body.streams[0] };
}

/** The FFmpeg processes that this one has started. */
const children = () =>
  execFileSync('ps', ['-o', 'comm=', '--ppid', `${process.pid}`], { encoding: 'utf8' })
    .split('\n')
    .filter((name) => name === 'ffmpeg');

afterEach(() => vi.unstubAllEnvs());

describe.skipIf(lacks('ffmpeg', 'mkvmerge'))('conversion on demand', { timeout: 60_000 }, () => {
  let films: Awaited<ReturnType<typeof library>>;

  beforeAll(async () => {
    const names = '-metadata:s:a:0 language=eng -metadata:s:a:1 language=fre -metadata:s:s:0 language=ger';
    await film('Two.mkv', `${tone(440)} ${tone(880)} -f srt -i lines.txt ${h264} -c:a ac3 -b:a 448k -c:s srt ${names}`);
    writeFileSync(join(home, 'pictures.sup'), pgs);
    const [two, sound] = ['Two.mkv', '-map 0:v -map 0:a:0'];
    await mkvmerge(`-o whole.mkv ${two} --language 0:spa pictures.sup`);
    await ffmpeg(`-i ${two} ${sound} -c:v copy -c:a aac plain.mp4 ${sound} -c:v mpeg4 -q:v 2 -c:a copy old.avi`, home);
    await ffmpeg('-i plain.mp4 -f srt -i lines.txt -c copy -c:s mov_text lines.mp4', home);
    const copies = { 'Two (2001).mkv': 'whole.mkv', 'Old (2002).avi': 'old.avi' };
    for (const [name, from] of Object.entries(copies)) writeFileSync(join(home, name), readFileSync(join(home, from)));
  }, 60_000);
  beforeAll(async () => {
    films = await library(home);
  });

  it('changes nothing for a caller who does not ask', async () => {
    const silent = await films.candidate('Two.mkv', `decodes=${chromium}`);
    expect(silent).toMatchObject({ stream: { type: 'file' }, warning: 'The player cannot decode its sound (ac3).' });
    expect((await films.videos('old.avi', `decodes=${chromium}&convert=0`)).status).toBe(404);
  });

  it('leaves alone a file that plays in full', async () => {
    expect((await films.candidate('plain.mp4')).stream.type).toBe('file');
    expect((await films.candidate('Two.mkv', 'convert=1&target=native')).stream.type).toBe('file');
  });

  it('copies picture and sound of a file whose subtitles a browser cannot reach', async () => {
    const { stream } = await films.candidate('lines.mp4');
    expect(stream.converted).toMatchObject({ video: 'copied', audio: [{ as: 'copied' }] });
    expect(cuesIn(await textAt(stream.captions[0].url))).toHaveLength(2);
  });

  it('gives each language as a rendition, and names the subtitles that are pictures', async () => {
    const { body } = await films.json(`/api/v1/streams?title=Two&year=2001&convert=1&decodes=${chromium}`);
    const found = body.candidates.find(({ id }) => id.includes('2001'));
    expect(found).toMatchObject({ audioLanguages: ['en', 'fr'], audioCodec: 'aac', videoCodec: 'h264' });
    expect(found.warning).toBeUndefined();
    expect(found.stream.captions).toMatchObject([{ language: 'de', label: 'German', type: 'vtt' }]);
    expect(found.stream.unavailableCaptions).toEqual([
      { codec: 'hdmv_pgs_subtitle', language: 'es', label: 'Spanish' },
    ]);
    expect(await textAt(found.stream.playlist)).toMatch(
      /NAME="English",LANGUAGE="en",DEFAULT=YES.*\n.*NAME="French",LANGUAGE="fr",DEFAULT=NO/,
    );
    const { joins } = await listen((await renditionsOf(found.stream)).audio[1], 880);
    expect(joins[0].level).toBeCloseTo(0.5, 1);
  });

  it('puts a copy that plays as it is before one that must be encoded', async () => {
    const mixed = folder({
      'a/Old (2002) 1080p.avi': readFileSync(join(home, 'old.avi')),
      'b/Old (2002) Extended 480p.mp4': readFileSync(join(home, 'plain.mp4')),
    });
    const { body } = await (await library(mixed)).json('/api/v1/streams?title=Old&year=2002&convert=1');
    expect(body.candidates.map(({ stream }) => stream.converted?.video)).toEqual([undefined, 'encoded']);
  });

  it('is asked for by the movie-web routes', async () => {
    const events = await textAt(`${films.url}/movie-web/scrape?type=movie&title=Two&releaseYear=2001`);
    const { stream } = JSON.parse(/event: completed\ndata: (.*)/.exec(events)[1]);
    expect(await textAt(stream.playlist)).toContain('LANGUAGE="fr"');
  });

  it('moves subtitles beside the file to the clock of a picture that starts late', async () => {
    const late = folder({ 'late.srt': readFileSync(join(home, 'lines.txt')) });
    await ffmpeg(`-itsoffset 1 -i Two.mkv -i Two.mkv -map 0:v -map 1:a:0 -c copy ${late}/late.mkv`, home);
    const { stream } = await (await library(late)).candidate('late.mkv');
    expect(cuesIn(await textAt(stream.captions[0].url))[0].start).toBeCloseTo(4, 1);
  });

  it('reads the subtitles of an MKV without reading its media', async () => {
    const from = await host();
    const { captions } = await (await resolver(from, { conversion: { cacheBytes: 1 } })).stream('/two.mkv');
    await textAt(captions[0].url.replace(/\d+\.vtt$/, 'master.m3u8'));
    from.sent = 0;
    expect(cuesIn(await textAt(captions[0].url))).toHaveLength(2);
    expect(from.sent).toBeLessThan(10_000);
  });

  it('leaves Jellyfin’s files to Jellyfin', async () => {
    const MediaStreams = [
      { Type: 'Video', Index: 0, Codec: 'h264' },
      { Type: 'Audio', Index: 1, Codec: 'aac' },
    ];
    const MediaSources = [{ Id: 'a'.repeat(32), Container: 'mp4', Path: '/a.mp4', Protocol: 'File', MediaStreams }];
    const bytes = readFileSync(join(home, 'lines.mp4'));
    const { url } = await jellyfinStandIn('token', [
      { Id: 'a'.repeat(32), Type: 'Movie', Name: 'Two', MediaSources, bytes },
    ]);
    const { json } = await server({ providers: [jellyfinSource({ url: `${url}/jf`, token: 'token' })] });
    const [found] = (await json(`/api/v1/sources/jellyfin/catalog/videos?item=${'a'.repeat(32)}&convert=1`)).body
      .candidates;
    expect(found.stream.type).toBe('file');
    expect(found.warning ?? '').not.toMatch(/converted/);
  });

  it('says so when the host ignores Range', async () => {
    const from = await host();
    from.before = (_, response) => response.end(readFileSync(join(home, 'Two.mkv')));
    expect(await (await resolver(from)).stream('/two.mkv')).toMatchObject({
      type: 'file',
      warning: expect.stringContaining('ignores Range'),
    });
  });

  it('goes on with an MP4 after its site has failed once', async () => {
    const from = await host();
    const { video } = await renditionsOf(
      await (await resolver(from, { conversion: { cacheBytes: 1 } })).stream('/lines.mp4'),
    );
    const link = (await segmentsOf(video))[3];
    from.before = (_, response) => response.writeHead(404).end();
    expect((await fetch(link)).status).toBe(502);
    from.before = () => false;
    expect((await fetch(link)).status).toBe(200);
  });

  it('is not for pages of other sites, nor when the config turns it off', async () => {
    const from = await host();
    const open = await resolver(from);
    const body = { url: `${from.url}/two.mkv`, decodes: chromium, convert: 1 };
    expect(
      (await open.post('/api/v1/resolve', body, { origin: 'https://elsewhere.example' })).body.streams[0].type,
    ).toBe('file');
    const off = await resolver(from, { conversion: { enabled: false } });
    expect((await off.stream('/two.mkv')).type).toBe('file');
    const { playlist } = await open.stream('/two.mkv');
    expect((await fetch(playlist.replace(open.url, off.url))).status).toBe(503);
  });

  it('has any replica serve the same bytes for a segment, with no key', async () => {
    const from = await host();
    const [one, other] = [await resolver(from), await resolver(from, { apiKey: 'a key for the other' })];
    const { video, audio } = await renditionsOf(await one.stream('/old.avi'));
    for (const link of [(await segmentsOf(video))[2], (await segmentsOf(audio[0]))[2]])
      expect((await bytesAt(link.replace(one.url, other.url))).equals(await bytesAt(link))).toBe(true);
  });

  it('refuses a link that was changed or has expired, and a file that the stream lacks', async () => {
    const { playlist, expiresAt } = (await films.candidate('Two.mkv')).stream;
    const other = (await films.candidate('old.avi')).stream.playlist;
    const statusOf = async (url) => (await fetch(url)).status;
    expect(await statusOf([...other.split('/').slice(0, -2), ...playlist.split('/').slice(-2)].join('/'))).toBe(403);
    for (const name of ['0-99.m4s', '9.m3u8', '0.vtt', 'other'])
      expect(await statusOf(new URL(name, playlist))).toBe(404);
    const now = vi.spyOn(Date, 'now').mockReturnValue(expiresAt + 1);
    expect(await statusOf(playlist).finally(() => now.mockRestore())).toBe(410);
  });

  it('says what to install when there is no FFmpeg, and offers the file as it is', async () => {
    vi.stubEnv('PATH', folder());
    const { stream, warning } = await films.candidate('Two.mkv');
    expect(stream.type).toBe('file');
    expect(warning).toBe(
      'The player cannot decode its sound (ac3). Install ffmpeg on the server to have it converted.',
    );
    expect((await films.candidate('plain.mp4')).warning).toBeUndefined();
    const { status, body } = await films.videos('old.avi');
    expect([status, body.error.details.diagnostics[0].message]).toEqual([
      404,
      expect.stringMatching(/AVI.*Install ffmpeg/),
    ]);
  });

  describe('when the site stops sending', () => {
    /** A stream whose later sound segments keep FFmpeg waiting. */
    async function stalled(options = {}) {
      const from = await host();
      const running = await resolver(from, { ...options, conversion: { cacheBytes: 1, ...options.conversion } });
      const [sound] = (await renditionsOf(await running.stream('/two.mkv'))).audio;
      const link = (await segmentsOf(sound))[2];
      from.before = () => true;
      return { ...running, from, link };
    }

    it('answers 503 past its bound, and ends FFmpeg when the viewers leave', async () => {
      const { link } = await stalled({ conversion: { processes: 1 } });
      const viewers = new AbortController();
      const replies = Array.from({ length: 6 }, () => fetch(link, { signal: viewers.signal }));
      const refused = await Promise.any(replies);
      expect([refused.status, refused.headers.get('retry-after')]).toEqual([503, '2']);
      expect((await refused.json()).error.message).toContain('limit of 1 conversions');
      await vi.waitFor(() => expect(children()).toHaveLength(1), 10_000);
      viewers.abort();
      await vi.waitFor(() => expect(children()).toHaveLength(0), 3000);
    });

    it('ends FFmpeg with the server', async () => {
      const { link, close } = await stalled();
      fetch(link).catch(() => {});
      await vi.waitFor(() => expect(children()).toHaveLength(1), 10_000);
      await close(0);
      await vi.waitFor(() => expect(children()).toHaveLength(0), 3000);
    });

    it('fails the segment, and does not fill it with silence', async () => {
      const { link, from } = await stalled();
      let requests = 0;
      from.before = (_, response) => ++requests > 1 && response.writeHead(404).end();
      expect((await fetch(link)).status).toBe(502);
    });
  });

  describe('a damaged file', () => {
    const bytes = () => readFileSync(join(home, 'Two.mkv'));

    it('is offered as it is, with the reason, when it is cut short', async () => {
      const { candidate } = await library(folder({ 'cut.mkv': bytes().subarray(0, 500_000) }));
      expect(await candidate('cut.mkv')).toMatchObject({
        stream: { type: 'file' },
        warning: expect.stringContaining('it is cut short'),
      });
    });

    it('gives an error for the segments that are lost, and plays the rest', async () => {
      const whole = bytes();
      const holed = whole.fill(0, Math.round(whole.length * 0.2), Math.round(whole.length * 0.6));
      const { stream } = await (await library(folder({ 'holed.mkv': holed }))).candidate('holed.mkv');
      const { video } = await renditionsOf(stream);
      const statuses = await Promise.all((await segmentsOf(video)).map(async (link) => (await fetch(link)).status));
      expect([statuses[2], statuses.at(-1)]).toEqual([502, 200]);
    });

    it('is refused once it has been replaced by another', async () => {
      const path = folder({ 'film.mkv': bytes() });
      const { stream } = await (await library(path, { conversion: { cacheBytes: 1 } })).candidate('film.mkv');
      const links = await segmentsOf((await renditionsOf(stream)).video);
      writeFileSync(join(path, 'film.mkv'), readFileSync(join(home, 'whole.mkv')));
      expect((await fetch(links[2])).status).toBe(502);
    });

    it.for(['#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:9,\nURL\n#EXT-X-ENDLIST\n', 'ffconcat version 1.0\nfile URL\n'])(
      'cannot send FFmpeg elsewhere by being a playlist',
      async (playlist) => {
        let asked = 0;
        const elsewhere = await site({ '/a.ts': (_, response) => void response.end(`${++asked}`) });
        const text = playlist.replace('URL', `${elsewhere.url}/a.ts`);
        const { videos } = await library(folder({ 'a.avi': text, 'b.avi': `RIFF\0\0\0\0AVI \n${text}` }));
        for (const name of ['a.avi', 'b.avi']) expect((await videos(name)).status).toBeGreaterThanOrEqual(400);
        expect(asked).toBe(0);
      },
    );
  });
});
