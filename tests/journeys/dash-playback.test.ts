// FFmpeg writes DASH, and real players play it as HLS through the proxy.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { hlsStream } from '../../src/toolkit/streams.ts';
import { app, newPage, playsPast, seek, videoState } from '../support/browser.ts';
import { folder } from '../support/cleanup.ts';
import { engine, film, source } from '../support/engine.ts';
import { server } from '../support/server.ts';
import { lacks, nginx, run } from '../support/tools.ts';

const home = folder({ 'words.vtt': 'WEBVTT\n\n00:00.000 --> 00:06.000\nBonjour\n' });
const ffmpeg = (line) => run('ffmpeg', ['-v', 'error', '-xerror', ...line.split(' ')], { cwd: home });
const read = (name) => readFileSync(`${home}/${name}`, 'latin1');

const muxerOptions = {
  timeline: '-use_timeline 1',
  duration: '-use_timeline 0',
  list: '-use_template 0',
  ranges: '-single_file 1',
};

async function writeDash() {
  const tones = [440, 880].map((pitch) => `-f lavfi -i sine=${pitch}:d=6`).join(' ');
  const languages = '-metadata:s:a:0 language=eng -metadata:s:a:1 language=fra';
  await ffmpeg(
    `-f lavfi -i testsrc=d=6:s=160x90:r=10 ${tones} -map 0 -map 1 -map 2 ${languages} -pix_fmt yuv420p -g 10 -b:a 24k film.mp4`,
  );
  for (const [form, options] of Object.entries(muxerOptions)) {
    mkdirSync(`${home}/${form}`);
    await ffmpeg(`-i film.mp4 -map 0 -c copy -f dash -seg_duration 2 ${options} ${form}/film.mpd`);
  }

  // Its DASH muxer writes no SegmentBase, no second period and no subtitles, so those manifests are made from its files.
  const sets = [];
  for (const [at, [type, attributes]] of [
    ['video', 'codecs="avc1.64000a"'],
    ...['en', 'fr'].map((lang) => ['audio', `codecs="mp4a.40.2" lang="${lang}"`]),
  ].entries()) {
    await ffmpeg(
      `-i film.mp4 -map 0:${at} -c copy -f mp4 -movflags +dash+global_sidx+frag_keyframe -frag_duration 2000000 track${at}`,
    );
    const start = read(`track${at}`).indexOf('sidx') - 4;
    const range = `${start}-${start + readFileSync(`${home}/track${at}`).readUInt32BE(start) - 1}`;
    const base = `<BaseURL>../track${at}</BaseURL><SegmentBase indexRange="${range}"><Initialization range="0-${start - 1}"/></SegmentBase>`;
    sets.push(
      `<AdaptationSet mimeType="${type}/mp4" ${attributes}><Representation id="${at}" bandwidth="50000">${base}</Representation></AdaptationSet>`,
    );
  }
  const manifest = read('timeline/film.mpd').replace('<Period', '<BaseURL>../timeline/</BaseURL><Period');
  const [period] = /<Period.*<\/Period>/s.exec(manifest);
  const words =
    '<AdaptationSet mimeType="text/vtt" lang="fr"><Representation id="t" bandwidth="1"><BaseURL>../words.vtt</BaseURL></Representation></AdaptationSet>';
  const even = read('duration/film.mpd').replace('<Period', '<BaseURL>../duration/</BaseURL><Period');
  const rest = (whole) =>
    whole.replace('PT0.0S', 'PT2S').replaceAll('startNumber="1"', 'startNumber="2" presentationTimeOffset="2000000"');
  const made = {
    // The clock runs on in the second period of `split`, and starts again in that of `periods`.
    split: even.replace(/<Period.*<\/Period>/s, (whole) => whole + rest(whole)),
    sidx: manifest.replace(period, () => `<Period>${sets.join('')}</Period>`),
    periods: manifest
      .replace('PT6.0S', 'PT12S')
      .replace(period, () => period + period.replace('start="PT0.0S"', 'start="PT6S"')),
    logo: manifest
      .replace('PT6.0S', 'PT8S')
      .replace(
        period,
        () => `${period.split('</AdaptationSet>')[0]}</AdaptationSet></Period>${period.replace('PT0.0S', 'PT2S')}`,
      ),
    // The last 12 ms follow from the arithmetic alone, and the picture has no file for them.
    phantom: even.replace('PT6.0S', 'PT6.012S'),
    subtitles: manifest.replace('</Period>', `${words}</Period>`),
  };
  for (const [form, text] of Object.entries(made)) {
    mkdirSync(`${home}/${form}`);
    writeFileSync(`${home}/${form}/film.mpd`, text);
  }
}

/** The checksum of each picture or stretch of sound that FFmpeg decodes. */
async function decoded(input, track) {
  const { stdout } = await ffmpeg(`-i ${input} -map 0:${track} -fps_mode passthrough -f framecrc -`);
  return stdout.match(/0x[\da-f]{8}$/gm);
}

describe.skipIf(lacks('ffmpeg', 'nginx'))('DASH that FFmpeg wrote', () => {
  const forms = [...Object.keys(muxerOptions), 'sidx', 'split'];
  let [site, dowser, pictures] = [null, null, null];

  beforeAll(async () => {
    await writeDash();
    site = await nginx(`root ${home};`);
    const offer = async ({ media }) => ({ stream: [hlsStream(`${site.url}/${media.title}/film.mpd`)] });
    dowser = await server({
      providers: [source('site', 1, offer, { flags: [], hosts: [site.host] })],

      allowHosts: [site.host],
      rateLimit: 0,
    });
    pictures = await decoded('film.mp4', 'v');
  }, 120_000);

  async function sealed(form) {
    const { body } = await dowser.json(`/api/v1/streams?title=${form}&year=1931`);
    expect(body.candidates, JSON.stringify(body)).toMatchObject([
      { stream: { type: 'hls' }, audioLanguages: ['en', 'fr'] },
    ]);
    return body.candidates[0];
  }

  test.each(forms)('by %s gives FFmpeg every picture', async (form) => {
    const { stream, duration } = await sealed(form);
    expect(duration).toBeCloseTo(6, 0);
    expect(await decoded(stream.playlist, 'v')).toEqual(pictures);
  });

  test('gives FFmpeg the sound of the language that it asks for', async () => {
    const heard = await decoded((await sealed('timeline')).stream.playlist, 'a:m:language:fr');
    const french = await decoded('film.mp4', 'a:1');
    expect(heard).toEqual(expect.arrayContaining(french.slice(5, -5)));
  });

  test('plays through the library’s stream proxy', async () => {
    const offer = async () => ({ stream: [hlsStream(`${site.url}/sidx/film.mpd`)] });
    const { stream } = await engine([source('site', 1, offer)], { streamProxy: dowser.url }).runAll({ media: film });
    expect(await decoded(stream.playlist, 'v')).toEqual(pictures);
  });

  describe.skipIf(lacks('chromium'))('in Chromium', () => {
    let host = null;
    beforeAll(async () => {
      host = await app(`
        import { play } from 'stream-dowser/player';
        window.start = (candidate, options) => {
          window.player = play(document.querySelector('video'), { candidates: [candidate], ...options });
        };`);
    });

    async function watching(form, options = {}) {
      const page = await newPage();
      await page.goto(host.url);
      await page.evaluate((given) => window.start(...given), [await sealed(form), options]);
      await playsPast(page, 0.2);
      return page;
    }

    test.each([...forms.map((form) => [form, 6]), ['periods', 12], ['logo', 6], ['phantom', 6]])(
      'by %s plays with sound to its end',
      async (form, length) => {
        const page = await watching(form);
        // Just before the end, or before the second period.
        await seek(page, 5.2);
        await page.evaluate(() => {
          document.querySelector('video').playbackRate = 3;
        });
        await page.waitForFunction(() => document.querySelector('video').ended);
        expect((await videoState(page)).currentTime).toBeCloseTo(length, 0);
        expect(await page.evaluate(() => document.querySelector('video').webkitAudioDecodedByteCount)).toBeGreaterThan(
          0,
        );
        await page.close();
      },
    );

    test('shows its WebVTT', async () => {
      const page = await watching('subtitles', { caption: 'fr' });
      await expect.poll(async () => (await videoState(page)).caption, { timeout: 10_000 }).toBe('Bonjour');
    });
  });
});
