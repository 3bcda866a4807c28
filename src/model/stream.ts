import type { Flags } from './flags.ts';

export type Qualities = 'unknown' | '360' | '480' | '720' | '1080' | '4k';

export const qualitiesBestFirst: readonly Qualities[] = ['4k', '1080', '720', '480', '360', 'unknown'];

export type Container = 'mp4' | 'webm' | 'mkv' | 'avi' | 'ogg' | 'flv' | 'mpeg' | 'asf' | 'ts';

export type StreamFile = {
  /** `mp4` also stands for any file that is not WebM: see `container`. */
  type: 'mp4' | 'webm';
  url: string;
  /** Set when the file is neither MP4 nor WebM. Such files never reach a browser target. */
  container?: Container;
};

export type Caption = {
  type: 'srt' | 'vtt';
  id: string;
  opensubtitles?: boolean;
  url: string;
  hasCorsRestrictions: boolean;
  /** A BCP 47 code where the language was recognised, else the site's own word for it. */
  language: string;
  label?: string;
};

type StreamCommon = {
  id: string;
  flags: Flags[];
  captions: Caption[];
  thumbnailTrack?: { type: 'vtt'; url: string };
  /** Headers without which the stream does not play. */
  headers?: Record<string, string>;
  /** Headers to send where the player is able to. */
  preferredHeaders?: Record<string, string>;
  poster?: string;
  /** When the links stop working, in milliseconds since 1970. */
  expiresAt?: number;
  /** What tells this version of the work from others, such as "Director's Cut". */
  label?: string;
  /** Set when a page has several videos. Streams with one `id` are the same video, and only they can replace each other. */
  video?: { id: string; title?: string };
  /** False when the site's terms forbid keeping its links: a result with this stream is not remembered. */
  cacheable?: boolean;
  /** Its host allows few requests, so verifying checks one file and leaves the rest to the player. */
  rationed?: boolean;
  /** A random id in its links that viewers must not share. A result that is remembered or shared gets a new one. */
  session?: string;
};

export type FileBasedStream = StreamCommon & { type: 'file'; qualities: Partial<Record<Qualities, StreamFile>> };

/** The requests that a server wants around a transcode. They hold the stream's `session`, and take its headers. */
export type SessionControl = {
  /** To be fetched before the playlist. The engine has done so for the stream that it hands out. */
  start?: string;
  /** To be requested when the viewer has left. */
  stop: string;
  /** `GET` by default. */
  stopMethod?: 'GET' | 'DELETE';
};

export type HlsBasedStream = StreamCommon & {
  type: 'hls';
  playlist: string;
  proxyDepth?: 0 | 1 | 2;
  /** What the site says, for a playlist that does not. */
  quality?: Qualities;
  /** The deepest that verifying may go, since the next request would start a transcode. */
  verify?: 'playlist' | 'none';
  sessionControl?: SessionControl;
};

export type Stream = FileBasedStream | HlsBasedStream;

/** The files of a stream, best first. */
export const filesOf = (stream: FileBasedStream): Array<[Qualities, StreamFile]> =>
  qualitiesBestFirst.flatMap((quality) => {
    const file = stream.qualities[quality];
    return file ? [[quality, file]] : [];
  });

/** The playlist, or the best file. */
export const streamUrl = (stream: Stream): string =>
  stream.type === 'hls' ? stream.playlist : (filesOf(stream)[0]?.[1].url ?? '');

export const headersOf = (stream: Stream): Record<string, string> => ({
  ...stream.preferredHeaders,
  ...stream.headers,
});

export type LinkKind = 'playlist' | 'file' | 'caption' | 'image';

/** A copy of the stream with every address replaced. */
export function mapLinks(stream: Stream, link: (url: string, kind: LinkKind, caption?: Caption) => string): Stream {
  const { thumbnailTrack, poster } = stream;
  const extras = {
    captions: stream.captions.map((caption) => ({ ...caption, url: link(caption.url, 'caption', caption) })),
    ...(thumbnailTrack && { thumbnailTrack: { ...thumbnailTrack, url: link(thumbnailTrack.url, 'file') } }),
    ...(poster && { poster: link(poster, 'image') }),
  };
  if (stream.type === 'hls') return { ...stream, ...extras, playlist: link(stream.playlist, 'playlist') };
  const files = filesOf(stream).map(([quality, file]) => [quality, { ...file, url: link(file.url, 'file') }]);
  return { ...stream, ...extras, qualities: Object.fromEntries(files) };
}
