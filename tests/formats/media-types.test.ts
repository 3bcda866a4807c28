import { expect, it } from 'vitest';
import { contentTypeOf, mediaTypeOf, videoExtensionOf } from '../../src/formats/media-types.ts';

it.each([
  ['video/x-matroska', 'mkv'],
  [' Video/Matroska; codecs="avc1"', 'mkv'],
  ['video/quicktime', 'mov'],
  ['video/avi', 'avi'],
  ['video/x-ms-wmv', 'wmv'],
  ['video/vnd.dlna.mpeg-tts', 'ts'],
  ['video/mp4', 'mp4'],
  ['video/iso.segment', undefined],
  ['video/constructor', undefined],
  ['audio/mp4', undefined],
])('names a file of the type %s with the extension %s', (type, extension) => {
  expect(videoExtensionOf(type)).toBe(extension);
});

it('gives a file its type by its extension or its signature, and an unknown one a neutral type', () => {
  expect(['mov', 'srt', 'constructor'].map(contentTypeOf)).toEqual([
    'video/quicktime',
    'application/x-subrip',
    'application/octet-stream',
  ]);
  expect((['mp4', 'ogg', 'asf', 'html'] as const).map(mediaTypeOf)).toEqual([
    'video/mp4',
    'video/ogg',
    'video/x-ms-asf',
    undefined,
  ]);
});
