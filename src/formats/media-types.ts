import { containerOfExtension, type Signature } from './signatures.ts';

/** By extension: the media (MIME) type to send a file under, and then other types that servers send it under. */
const mediaTypes: Record<string, string[]> = {
  mp4: ['video/mp4'],
  m4v: ['video/mp4', 'video/x-m4v'],
  m4s: ['video/iso.segment'],
  mov: ['video/quicktime'],
  webm: ['video/webm'],
  mkv: ['video/x-matroska', 'video/matroska'],
  avi: ['video/x-msvideo', 'video/divx'],
  ogv: ['video/ogg'],
  flv: ['video/x-flv'],
  mpeg: ['video/mpeg'],
  wmv: ['video/x-ms-asf', 'video/x-ms-wmv'],
  ts: ['video/mp2t', 'video/vnd.dlna.mpeg-tts'],
  m3u8: ['application/vnd.apple.mpegurl'],
  vtt: ['text/vtt'],
  srt: ['application/x-subrip'],
  jpg: ['image/jpeg'],
  jpeg: ['image/jpeg'],
  png: ['image/png'],
  webp: ['image/webp'],
};

/** All the types that stand for an extension, the usual one first. */
export const mediaTypesOf = (extension: string): string[] =>
  (Object.hasOwn(mediaTypes, extension) && mediaTypes[extension]) || [];

/** The `Content-Type` for a file with this extension. */
export const contentTypeOf = (extension: string): string => mediaTypesOf(extension)[0] ?? 'application/octet-stream';

/** The `Content-Type` for a video with this signature. */
export const mediaTypeOf = (signature: Signature): string | undefined =>
  Object.entries(mediaTypes).find(([extension]) => containerOfExtension(extension) === signature)?.[1][0];

/** The extension of a video with this media type: `mkv` for `video/x-matroska`. */
export function videoExtensionOf(mediaType = ''): string | undefined {
  const subtypeOf = (type: string) => /^video\/(?:x-)?([\w.-]+)/.exec(type)?.[1];
  const subtype = subtypeOf(mediaType.trim().toLowerCase());
  if (!subtype) return undefined;
  // Servers also make a type up from the extension, as in `video/avi`.
  const [extension = subtype] =
    Object.entries(mediaTypes).find(([, types]) => types.map(subtypeOf).includes(subtype)) ?? [];
  return containerOfExtension(extension) && extension;
}
