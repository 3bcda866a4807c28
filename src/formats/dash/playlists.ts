import { makePacer } from '../../util/yielding.ts';
import type { ByteRange } from './addresses.ts';
import { checkLimit } from './limits.ts';
import type { Representation } from './manifest.ts';
import type { Part } from './segments.ts';
import type { Track as DashTrack } from './tracks.ts';

/** What a master playlist says of a track. */
export type Track = Omit<DashTrack, 'source'> & { source: Pick<Representation, 'attributes' | 'role' | 'channels'> };

/** HLS has no way to escape a quotation mark or a line end. */
const quoted = (text: string) => `"${text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ').replaceAll('"', "'")}"`;

const tag = (name: string, attributes: Record<string, string | number | undefined | false>) =>
  `#EXT-X-${name}:${Object.entries(attributes)
    .flatMap(([key, value]) => (value ? `${key}=${value}` : []))
    .join(',')}`;

const wholeNumber = (text = '') => /^[1-9]\d{0,4}$/.exec(text)?.[0];

/** Sound that is meant for those who ask for it. */
const isExtraSound = ({ kind, source }: Track) =>
  kind === 'audio' && /^(description|commentary|supplementary|enhanced-audio|karaoke)/.test(source.role ?? '');

function renditions(type: 'AUDIO' | 'SUBTITLES', group: string, tracks: Track[], link: (id: string) => string) {
  const isSound = type === 'AUDIO';
  const preferred = isSound && (tracks.find(({ source }) => source.role === 'main') ?? tracks[0]);
  const names = new Set<string>();
  return tracks.map((track) => {
    const name = track.name ?? (isSound ? 'Audio' : 'Subtitles');
    let unique = quoted(name);
    for (let copy = 2; names.has(unique); copy++) unique = quoted(`${name} ${copy}`);
    names.add(unique);
    // Dolby's schemes give a mask of speakers in the place of a count.
    const channels = /^\d\d?$/.exec(track.source.channels ?? '')?.[0];
    return tag('MEDIA', {
      TYPE: type,
      'GROUP-ID': quoted(group),
      NAME: unique,
      LANGUAGE: track.language && quoted(track.language),
      DEFAULT: track === preferred ? 'YES' : 'NO',
      AUTOSELECT: track === preferred || !isExtraSound(track) ? 'YES' : 'NO',
      CHARACTERISTICS: track.source.role === 'description' && quoted('public.accessibility.describes-video'),
      CHANNELS: channels && quoted(channels),
      URI: quoted(link(track.id)),
    });
  });
}

function variant(video: Track, sounds: Track[], hasSubtitles: boolean): string {
  const { width, height, frameRate = '' } = video.source.attributes;
  const [frames, per = 1] = frameRate.split('/', 2).map(Number);
  const rate = Number(frames) / per;
  const all = [video, ...sounds];
  return tag('STREAM-INF', {
    BANDWIDTH: video.bandwidth + Math.max(0, ...sounds.map(({ bandwidth }) => bandwidth)),
    RESOLUTION: wholeNumber(width) && wholeNumber(height) && `${width}x${height}`,
    'FRAME-RATE': rate > 0 && rate < 1000 && rate.toFixed(3),
    // Players take a list of codecs to be complete.
    CODECS:
      all.every(({ codecs }) => codecs.length) && quoted([...new Set(all.flatMap(({ codecs }) => codecs))].join()),
    AUDIO: sounds[0] && quoted(`audio-${sounds[0].family}`),
    SUBTITLES: hasSubtitles && quoted('subtitles'),
  });
}

/** Each video is listed once for each codec of sound, so that a player can pass over those that it cannot decode. */
export function masterPlaylist(tracks: Track[], link: (id: string) => string): string {
  const [videos = [], sounds = [], subtitles = []] = ['video', 'audio', 'vtt'].map((kind) =>
    tracks.filter((track) => track.kind === kind),
  );
  sounds.sort((a, b) => Number(isExtraSound(a)) - Number(isExtraSound(b)));
  // AAC goes first, as every player has it. A player picks a group by its codec, so each must have the ordinary sound.
  const groups = [...new Set(['mp4a', ...sounds.map(({ family }) => family)])]
    .map((family) => sounds.filter((sound) => sound.family === family))
    .filter(([first]) => first && (!isExtraSound(first) || sounds.every(isExtraSound)));
  checkLimit('tracks', videos.length * groups.length);
  return [
    '#EXTM3U',
    '#EXT-X-VERSION:6',
    ...groups.flatMap((group) => renditions('AUDIO', `audio-${group[0]?.family}`, group, link)),
    ...renditions('SUBTITLES', 'subtitles', subtitles, link),
    ...(groups.length ? groups : [[]]).flatMap((group) =>
      videos.flatMap((video) => [variant(video, group, subtitles.length > 0), link(video.id)]),
    ),
    '',
  ].join('\n');
}

/** A comment, with the seconds that a playlist leaves out. `dowser save` passes it on to its user. */
export const silentPromosNote = '#Seconds of silent promos left out';

const byteRange = ({ length, offset }: ByteRange) => `${length}@${offset}`;

/** One part for each period. A gap holds the place of a period in which the track has nothing. */
export async function mediaPlaylist(parts: Array<Part & { isGap?: boolean }>): Promise<string> {
  const pace = makePacer();
  const lines: string[] = [];
  let length = 0;
  let longest = 1;
  function write(line: string) {
    length += line.length + 1;
    checkLimit('characters in a playlist', length);
    lines.push(line);
  }

  for (const { init, segments, isGap } of parts) {
    if (lines.length) write('#EXT-X-DISCONTINUITY');
    if (init) write(tag('MAP', { URI: quoted(init.url), BYTERANGE: init.range && quoted(byteRange(init.range)) }));
    for (const { duration, resource } of segments) {
      const { url, range } = resource();
      longest = Math.max(longest, Math.ceil(duration));
      if (isGap) write('#EXT-X-GAP');
      write(`#EXTINF:${duration.toFixed(6)},`);
      if (range) write(`#EXT-X-BYTERANGE:${byteRange(range)}`);
      write(url);
      await pace();
    }
  }
  const head = `#EXTM3U\n#EXT-X-VERSION:6\n#EXT-X-TARGETDURATION:${longest}\n#EXT-X-PLAYLIST-TYPE:VOD`;
  return `${head}\n${lines.join('\n')}\n#EXT-X-ENDLIST\n`;
}
