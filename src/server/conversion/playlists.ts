import { masterPlaylist, mediaPlaylist, type Track } from '../../formats/dash/playlists.ts';
import { aacBitrate } from '../../host/ffmpeg/commands.ts';
import type { Plan } from './plan.ts';

const encodedCodec = 'avc1.64002a';

/** Tracks are named by FFmpeg's number for them. */
export function masterOf({ video, audio, cuts, source, copiedVideo, copiedAudio }: Plan): string {
  const seconds = (cuts.at(-1) ?? 0) - (cuts[0] ?? 0);
  const ordinary = audio.filter(({ isCommentary }) => !isCommentary);
  const main = ordinary.find(({ isDefault }) => isDefault) ?? ordinary[0];
  const picture: Track = {
    id: `${video.index}`,
    kind: 'video',
    family: 'video',
    bandwidth: Math.ceil((source.size * 8) / seconds),
    codecs: [copiedVideo ?? encodedCodec],
    source: { attributes: copiedVideo ? { width: `${video.width}`, height: `${video.height}` } : {} },
  };
  const sounds = audio.map(
    (track): Track => ({
      id: `${track.index}`,
      kind: 'audio',
      family: 'mp4a',
      bandwidth: aacBitrate,
      codecs: ['mp4a.40.2'],
      language: track.language,
      name: track.label,
      source: {
        attributes: {},
        role: track === main ? 'main' : track.isCommentary ? 'commentary' : undefined,
        channels: `${copiedAudio.includes(track) ? track.channels : 2}`,
      },
    }),
  );
  return masterPlaylist([picture, ...sounds], (id) => `${id}.m3u8`);
}

export function playlistOf({ cuts }: Plan, id: number): Promise<string> {
  const segments = cuts.slice(1).map((end, at) => ({
    duration: end - (cuts[at] ?? 0),
    resource: () => ({ url: `${id}-${at}.m4s` }),
  }));
  return mediaPlaylist([{ init: { url: `${id}-init.mp4` }, segments, listed: segments.length }]);
}
