import { splitUserInfo } from '../../fetchers/credentials.ts';
import { extensionOf, httpUrl, sameOrigin } from '../../formats/urls.ts';
import {
  type Caption,
  mapLinks,
  qualitiesBestFirst,
  type Stream,
  type StreamFile,
  streamUrl,
} from '../../model/stream.ts';
import { compact, isRecord } from '../../util/values.ts';
import {
  address,
  addressOrData,
  amount,
  fields,
  type LeaveOut,
  list,
  oneOf,
  type Reader,
  refusal,
  relativeAddress,
  text,
  yesOrNo,
} from './fields.ts';

const maxCaptions = 1000;
const maxFlags = 100;
const maxHeaders = 100;
const maxHeaderLength = 16_384;

function readHeader([name, given]: [string, unknown]): Array<[string, string]> {
  // As `fetch` does, white space around a value is dropped. An address may be written in any script.
  const trimmed = text(given)?.trim();
  if (trimmed === undefined) return [];
  const value = (/[^\0-\xff]/.test(trimmed) && httpUrl(trimmed)) || trimmed;
  if (value.length > maxHeaderLength) throw refusal(`a header longer than ${maxHeaderLength} characters`);
  if (/^[\w!#$%&'*+.^`|~-]{1,256}$/.test(name) && !/[^\t -~\x80-\xff]/.test(value)) return [[name, value]];
  throw refusal(`the header ${JSON.stringify(name.slice(0, 100))} with a character that cannot be sent`);
}

function readHeaders(given: unknown): Record<string, string> | undefined {
  if (!isRecord(given)) return undefined;
  const entries = Object.entries(given);
  if (entries.length > maxHeaders) throw refusal(`a stream with more than ${maxHeaders} headers`);
  return Object.fromEntries(entries.flatMap(readHeader));
}

function readFlags(given: unknown): string[] | undefined {
  if (!Array.isArray(given)) return undefined;
  if (given.length > maxFlags) throw refusal(`more than ${maxFlags} flags`);
  return [...new Set(given.filter((flag) => typeof flag === 'string').map((flag) => text(flag) ?? ''))];
}

/** Providers give milliseconds, seconds, a date, or any of them as text. */
function readTime(given: unknown): number | undefined {
  const time = amount(given) ?? amount(given instanceof Date ? given.getTime() : Date.parse(text(given) ?? ''));
  if (!time || time >= Date.UTC(10_000, 0)) return undefined;
  return Math.round(time < 1e11 ? time * 1000 : time);
}

const captionFields = fields<Partial<Caption>>({
  type: oneOf(['srt', 'vtt']),
  id: text,
  url: addressOrData,
  language: text,
  label: text,
  opensubtitles: yesOrNo,
  hasCorsRestrictions: Boolean,
});

function readCaption(given: unknown, leaveOut: LeaveOut, at: number): Caption | undefined {
  const { url, language, ...rest } = captionFields(given, leaveOut) ?? {};
  if (!url) return undefined;
  const type = extensionOf(url) === 'srt' ? 'srt' : 'vtt';
  return { type, id: String(at), hasCorsRestrictions: false, ...rest, url, language: language || 'und' };
}

/** A stream is useless without its address, so the likeliest mistake, a relative one, gets its own error. */
function mediaAddress(given: unknown, read: (given: unknown) => string | undefined): string | undefined {
  const url = read(given);
  if (!url && typeof given === 'string' && /^[^:]+(?:$|[/?#])/.test(given)) throw relativeAddress('stream', given);
  return url;
}

const fileFields = fields<Partial<StreamFile>>({
  type: oneOf(['mp4', 'webm']),
  container: text,
  url: (given) => mediaAddress(given, address),
});

const readFiles: Reader = (given, leaveOut) => {
  const files = qualitiesBestFirst.flatMap((quality) => {
    const file = isRecord(given) ? fileFields(given[quality], leaveOut) : undefined;
    return file?.url ? [[quality, { type: 'mp4', ...file }]] : [];
  });
  return files.length ? Object.fromEntries(files) : undefined;
};

const trackFields = fields<{ url?: string }>({ type: text, url: addressOrData });

const controlFields = fields<{ stop?: string }>({
  start: address,
  stop: address,
  stopMethod: oneOf(['GET', 'DELETE']),
});

const streamFields = fields<Stream>({
  type: text,
  id: text,
  playlist: (given) => mediaAddress(given, addressOrData),
  qualities: readFiles,
  quality: oneOf(qualitiesBestFirst),
  proxyDepth: oneOf([0, 1, 2]),
  flags: readFlags,
  captions: list('captions', maxCaptions, readCaption),
  thumbnailTrack(given, leaveOut) {
    const track = trackFields(given, leaveOut);
    return track?.url ? { ...track, type: 'vtt' } : undefined;
  },
  headers: () => undefined,
  preferredHeaders: readHeaders,
  poster: address,
  expiresAt: readTime,
  label: text,
  video: fields({ id: text, title: text }),
  cacheable: yesOrNo,
  rationed: yesOrNo,
  // The cache replaces it wherever it occurs, so it must be too long to occur by chance.
  session: (given) => /^[\w-]{16,64}$/.exec(text(given) ?? '')?.[0],
  verify: oneOf(['playlist', 'none']),
  sessionControl(given, leaveOut) {
    const control = controlFields(given, leaveOut);
    return control?.stop ? control : undefined;
  },
});

/** Players drop `user:password@` at the first absolute link in a playlist, and `fetch` refuses it. A header is sent with every request. */
function withLoginAsHeader(stream: Stream): Stream {
  const home = streamUrl(stream);
  const login = splitUserInfo(home).headers;
  if (!login.Authorization) return stream;
  // A poster keeps it, since nothing sends a stream's headers for that.
  const bare = mapLinks(stream, (url, kind) =>
    kind !== 'image' && sameOrigin(home, url) ? splitUserInfo(url).url : url,
  );
  const hasOwn = Object.keys(stream.headers ?? {}).some((name) => name.toLowerCase() === 'authorization');
  return hasOwn ? bare : { ...bare, headers: { ...stream.headers, ...login } };
}

/** A well-formed copy of what a provider calls a stream, or `undefined` when it has no usable address. */
export function readStream(given: Record<string, unknown>, leaveOut: LeaveOut, at: number): Stream | undefined {
  // The stream does not play without these, so an invalid one drops the whole stream, and not just the field.
  const headers = readHeaders(given.headers);
  const stream = streamFields(given, leaveOut);
  if (!(stream?.type === 'hls' ? stream.playlist : stream?.type === 'file' && stream.qualities)) return undefined;
  const defaults = { id: String(at), flags: [], captions: [] };
  return withLoginAsHeader(compact({ ...defaults, ...stream, headers }) as Stream);
}
