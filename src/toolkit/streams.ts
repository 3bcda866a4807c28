import { recogniseLanguage } from '../formats/languages.ts';
import { heightOf, pictureHeight, qualityOf } from '../formats/qualities.ts';
import { captionTypeOf, containerOfExtension } from '../formats/signatures.ts';
import { extensionOf } from '../formats/urls.ts';
import type { Caption, Container, FileBasedStream, HlsBasedStream } from '../model/stream.ts';
import { checksum } from '../util/encodings.ts';
import { compact } from '../util/values.ts';

/** The fields that every kind of stream has. */
export interface StreamOptions extends Partial<Omit<FileBasedStream, 'type' | 'qualities' | 'thumbnailTrack'>> {}

export interface VideoFile {
  url: string;
  /** A height, or a label such as "720p". */
  quality?: number | string;
  /** In pixels, in place of `quality`. With both known, 1920×800 counts as 1080. */
  width?: number;
  height?: number;
  /** By default from the URL's extension, else MP4. */
  container?: Container;
}

export const hlsStream = (
  playlist: string,
  options: StreamOptions & Pick<HlsBasedStream, 'quality' | 'verify' | 'sessionControl'> = {},
): HlsBasedStream => ({
  id: 'hls',
  flags: [],
  captions: [],
  ...compact(options),
  type: 'hls',
  playlist,
});

/** One stream from the same video in several sizes. Of two files on one quality step, the taller wins, then the first. */
export function fileStream(files: string | VideoFile[], options: StreamOptions = {}): FileBasedStream {
  const given: VideoFile[] = typeof files === 'string' ? [{ url: files }] : files;
  const list = given.map((file) => ({
    ...file,
    lines: heightOf(file.quality) || pictureHeight(file.width, file.height),
  }));
  const qualities: FileBasedStream['qualities'] = {};
  for (const { url, lines, container: stated } of list.sort((a, b) => b.lines - a.lines)) {
    const container = stated ?? containerOfExtension(extensionOf(url)) ?? 'mp4';
    qualities[qualityOf(lines)] ??=
      container === 'mp4' || container === 'webm' ? { type: container, url } : { type: 'mp4', url, container };
  }
  return { id: 'file', flags: [], captions: [], ...compact(options), type: 'file', qualities };
}

export interface CaptionOptions {
  /** A code or a name. */
  language?: string;
  /** Such as "English (SDH)". It gives the language when nothing else does. */
  label?: string;
  /** By default from the URL's extension or parameters, else WebVTT. */
  type?: Caption['type'];
  /** Whether pages on other origins may read the file. */
  cors?: boolean;
}

export function caption(url: string, { language = '', label = '', type, cors = false }: CaptionOptions = {}): Caption {
  return compact({
    // A URL may hold a token, and ids are shown where links are sealed.
    id: checksum(url),
    type: type ?? captionTypeOf(url) ?? 'vtt',
    url,
    language: recogniseLanguage(language) ?? recogniseLanguage(label) ?? ((language || label).trim() || 'und'),
    label: label || undefined,
    hasCorsRestrictions: !cors,
  });
}
