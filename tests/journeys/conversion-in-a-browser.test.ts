import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { chromium, h264, library, studio, tone } from '../server/conversion/support.ts';
import { newPage, playsPast, seek } from '../support/browser.ts';
import { root } from '../support/root.ts';
import { site } from '../support/site.ts';
import { lacks } from '../support/tools.ts';

/** Plays a stream with hls.js, and lets the test hear it and see when the picture is white. */
function start({ playlist, captions }) {
  const video = document.querySelector('video');
  const hls = new Hls();
  const errors = [];
  hls.on(Hls.Events.ERROR, (_, { fatal, details }) => fatal && errors.push(details));
  hls.loadSource(playlist);
  hls.attachMedia(video);
  for (const { url } of captions)
    video.append(Object.assign(document.createElement('track'), { src: url, default: true }));
  const sound = new AudioContext();
  const analyser = new AnalyserNode(sound, { fftSize: 4096, smoothingTimeConstant: 0 });
  sound.createMediaElementSource(video).connect(analyser).connect(sound.destination);
  function pitch() {
    const levels = new Float32Array(analyser.frequencyBinCount);
    analyser.getFloatFrequencyData(levels);
    const loudest = Math.max(...levels);
    return loudest > -50 ? (levels.indexOf(loudest) * sound.sampleRate) / analyser.fftSize : 0;
  }
  async function isWhiteAt(time) {
    video.pause();
    video.currentTime = time;
    await new Promise((shown) => video.addEventListener('seeked', shown, { once: true }));
    const canvas = new OffscreenCanvas(8, 8).getContext('2d');
    canvas.drawImage(video, 0, 0, 8, 8);
    return canvas.getImageData(0, 0, 8, 8).data.every((value) => value > 230);
  }
  Object.assign(window, { hls, errors, pitch, isWhiteAt });
  return video.play();
}

const languages = '-metadata:s:a:0 language=eng -metadata:s:a:1 language=fre';
const sounds = `${tone(440)} ${tone(880, 44_100)}`;
const films = [
  { name: 'copied.mkv', make: `${sounds} -f srt -i lines.txt ${h264} -c:a:0 ac3 -c:a:1 aac -c:s srt ${languages}` },
  { name: 'encoded.avi', make: `${sounds} -c:v mpeg4 -q:v 4 -bf 2 -c:a ac3` },
];

describe.skipIf(lacks('ffmpeg', 'chromium'))('a converted film in Chromium', () => {
  it.for(films)('plays, seeks and changes language: $name', { timeout: 90_000 }, async ({ name, make }) => {
    const { home, film } = studio();
    await film(name, make);
    const { stream } = await (await library(home)).candidate(name, `convert=1&decodes=${chromium}`);
    const page = await newPage();
    await page.goto((await site({ '/': '<!doctype html><video crossorigin></video>' })).url);
    await page.addScriptTag({ content: readFileSync(`${root}node_modules/hls.js/dist/hls.min.js`, 'utf8') });
    await page.evaluate(start, stream);
    const hears = (hertz) => page.waitForFunction((wanted) => Math.abs(pitch() - wanted) < 15, hertz);
    await hears(440);

    const sees = (time) => page.evaluate((at) => isWhiteAt(at), time);
    expect([await sees(10.05), await sees(9.96), await sees(4.96), await sees(5.04)]).toEqual([
      true,
      false,
      false,
      true,
    ]);
    if (stream.captions.length)
      await page.waitForFunction(() =>
        document.querySelector('video').textTracks[0].activeCues[0]?.text.includes('Zoë'),
      );

    await page.evaluate(() => {
      hls.audioTrack = 1;
      return document.querySelector('video').play();
    });
    await hears(880);
    await seek(page, 12.8);
    await playsPast(page, 13);
    await page.waitForFunction(() => document.querySelector('video').ended);
    expect(await page.evaluate(() => errors)).toEqual([]);
  });
});
