import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { lacks } from '../../support/tools.ts';
import {
  chromium,
  cuesIn,
  h264,
  library,
  listen,
  marks,
  pictureIn,
  renditionsOf,
  seconds,
  studio,
  textAt,
  tone,
  watchPicture,
} from './support.ts';

const lines = '-f srt -i lines.txt';
const dts = '-c:a dca -strict -2';

/** `make` is FFmpeg's part. With `merge`, mkvmerge then writes the file anew with those options. */
const films = [
  { kind: 'AC-3 and SRT in MKV', name: 'a.mkv', make: `${tone(440)} ${lines} ${h264} -c:a ac3 -c:s srt` },
  {
    kind: '44.1 kHz DTS and ASS, by mkvmerge',
    name: 'b.mkv',
    make: `${tone(440, 44_100)} ${lines} ${h264} ${dts} -c:s ass`,
    merge: '',
  },
  {
    kind: 'AAC in an MKV with no cues, by mkvmerge',
    name: 'c.mkv',
    make: `${tone(440, 44_100)} ${lines} ${h264} -c:a aac -c:s srt`,
    merge: '--no-cues',
    sound: 'copied',
  },
  {
    kind: 'a clock that starts at 100 s',
    name: 'd.mkv',
    make: `${tone(440)} ${lines} ${h264} -c:a eac3 -c:s srt -output_ts_offset 100`,
  },
  {
    kind: 'AAC that starts late and ends early',
    name: 'e.mkv',
    make: `${tone(440, 48_000, 2, 7.5)} ${lines} ${h264} -c:a aac -c:s srt`,
    heard: [2, 7.5],
  },
  {
    kind: 'open GOPs, with no note of that from the encoder',
    name: 'f.mkv',
    make: `${tone(440)} ${h264} -x264-params open-gop=1:b-adapt=0:keyint=42 -c:a ac3`,
    erase: 'open_gop=1',
    video: 'encoded',
  },
  {
    kind: 'HEVC in 10 bits',
    name: 'g.mkv',
    make: `${tone(440)} -c:v libx265 -preset ultrafast -pix_fmt yuv420p10le -x265-params keyint=50:log-level=none -c:a flac`,
    video: 'encoded',
  },
  {
    kind: 'HEVC with open GOPs and Opus, for a player that decodes HEVC',
    name: 'l.mkv',
    make: `${tone(440)} -c:v libx265 -preset ultrafast -x265-params keyint=50:log-level=none -c:a libopus`,
    decodes: 'mp4,h264,hevc,aac',
  },
  { kind: 'AC-3 and subtitles in MP4', name: 'h.mp4', make: `${tone(440)} ${lines} ${h264} -c:a ac3 -c:s mov_text` },
  {
    kind: 'Xvid and MP3 in AVI',
    name: 'i.avi',
    make: `${tone(440, 44_100)} -c:v mpeg4 -vtag XVID -q:v 4 -g 120 -bf 2 -c:a libmp3lame`,
    video: 'encoded',
  },
  { kind: 'H.264 and AC-3 in TS', name: 'j.ts', make: `${tone(440)} ${h264} -c:a ac3` },
  {
    kind: 'MPEG-2 and MP2 that ends early in TS',
    name: 'k.ts',
    make: `${tone(440, 48_000, 0, 7.5)} -c:v mpeg2video -q:v 4 -g 60 -bf 2 -c:a mp2`,
    video: 'encoded',
    heard: [0, 7.5],
  },
];

const expectNear = (times, wanted) =>
  expect(times.map((time, at) => (Math.abs(time - wanted[at]) <= 0.05 ? wanted[at] : time))).toEqual(wanted);

describe.skipIf(lacks('ffmpeg', 'mkvmerge'))('a converted film, fetched from its end to its start', () => {
  it.for(films)('is whole and in step: $kind', { timeout: 120_000 }, async (film) => {
    const {
      name,
      make,
      merge,
      video = 'copied',
      sound = 'encoded',
      heard: [from, to] = [0, Infinity],
      decodes = chromium,
    } = film;
    const { home, film: shoot, mkvmerge } = studio();
    const path = await shoot(name, make);
    if (film.erase)
      writeFileSync(path, readFileSync(path, 'latin1').replace(film.erase, ' '.repeat(film.erase.length)), 'latin1');
    if (merge !== undefined) await mkvmerge(`-o merged.mkv ${merge} ${name}`.replace('  ', ' '));
    const { stream, warning } = await (await library(home)).candidate(
      merge === undefined ? name : 'merged.mkv',
      `convert=1&decodes=${decodes}`,
    );
    expect(warning).toBeUndefined();
    expect(stream.converted).toMatchObject({ video, audio: [{ as: sound }] });
    const renditions = await renditionsOf(stream);

    const [seen, source] = [await watchPicture(renditions.video), await pictureIn(path)];
    expect(seen.frames).toHaveLength(source.frames.length);
    if (video === 'copied') expect(seen.frames.map(({ sum }) => sum)).toEqual(source.frames.map(({ sum }) => sum));
    const late = seen.frames.map(({ time }, at) => Math.abs(time - seen.frames[0].time - (at * 1001) / 24_000));
    expect(Math.max(...late)).toBeLessThan(0.003);
    expect(Math.abs(seen.frames[0].time)).toBeLessThan(0.003);
    expectNear(seen.flashes, marks);
    expectNear([seen.lengths.reduce((sum, length) => sum + length)], [seconds]);

    const heard = await listen(renditions.audio[0], 440);
    expect(heard.gap).toBeLessThan(0.0001);
    expectNear([heard.seconds], [seconds]);
    const pauses = marks.filter((at) => at < to).flatMap((at) => [at, at + 0.5]);
    expectNear(
      heard.changes.filter((time) => time < seconds - 0.1),
      [Math.max(from, 0.06), ...pauses, to].filter(Number.isFinite),
    );
    const steady = heard.joins.filter(
      ({ time }) => time > from && time < to && marks.every((at) => Math.abs(time - at - 0.25) > 0.4),
    );
    expect(steady.length).toBeGreaterThan(0);
    for (const { level, rest } of steady) {
      expect(level).toBeCloseTo(0.5, 1);
      expect(rest).toBeLessThan(0.005);
    }

    expect(stream.captions).toHaveLength(Number(make.includes(lines)));
    for (const { url } of stream.captions) {
      const cues = cuesIn(await textAt(url));
      expect(cues.map(({ text }) => text.replace(/<.?i>/g, ''))).toEqual(marks.map((at) => `Zoë ${at}`));
      expectNear(
        cues.flatMap(({ start, end }) => [start, end]),
        marks.flatMap((at) => [at, at + 0.5]),
      );
    }
  });
});
