import { binaryString } from '../util/encodings.ts';

const byteOrderMarks: Array<[charset: string, mark: number[]]> = [
  ['utf-32le', [0xff, 0xfe, 0, 0]],
  ['utf-32be', [0, 0, 0xfe, 0xff]],
  ['utf-8', [0xef, 0xbb, 0xbf]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
];

/** Node 20's TextDecoder reads 0x80–0x9F of windows-1252 as control codes. */
const windows1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** The code page in which people who write these languages saved text before UTF-8. */
const legacyCharsets: Array<[charset: string, languages: RegExp]> = [
  ['windows-1250', /^(cs|sk|pl|hu|sl|hr|bs|ro|sq|sr-latn)\b/i],
  ['windows-1251', /^(ru|uk|be|bg|mk|sr|kk)\b/i],
  ['windows-1253', /^el\b/i],
  ['windows-1254', /^(tr|az)\b/i],
  ['windows-1255', /^(he|yi)\b/i],
  ['windows-1256', /^(ar|fa|ur)\b/i],
  ['windows-1257', /^(et|lv|lt)\b/i],
  ['windows-1258', /^vi\b/i],
  ['windows-874', /^th\b/i],
  ['shift_jis', /^ja\b/i],
  ['euc-kr', /^ko\b/i],
  ['big5', /^zh-(hant|tw|hk|mo)\b/i],
  ['gb18030', /^zh\b/i],
];

export function splitByteOrderMark(bytes: Uint8Array): [charset: string | undefined, body: Uint8Array] {
  const found = byteOrderMarks.find(([, mark]) => mark.every((byte, at) => bytes[at] === byte));
  return [found?.[0], bytes.subarray(found?.[1].length ?? 0)];
}

function decodeUtf32(bytes: Uint8Array, littleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const codes = new Uint32Array(bytes.length >> 2).map((_, at) => {
    const code = view.getUint32(at * 4, littleEndian);
    return code > 0x10ffff ? 0xfffd : code;
  });
  let text = '';
  for (let at = 0; at < codes.length; at += 8192) text += String.fromCodePoint(...codes.subarray(at, at + 8192));
  return text;
}

/** The length of the UTF-8 character of several bytes that starts here, or 0. */
function sequenceAt(bytes: Uint8Array, at: number): number {
  const first = bytes[at] ?? 0;
  const length = first < 0xc2 || first > 0xf4 ? 0 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
  for (let next = 1; next < length; next++) if (((bytes[at + next] ?? 0) & 0xc0) !== 0x80) return 0;
  return length;
}

/** Decodes a code page of one byte to a character, given its upper half. With `mixed`, what is UTF-8 is read as that. */
function transcode(bytes: Uint8Array, upperHalf: string, mixed = false): string {
  const table = Array.from(upperHalf, (char) => new TextEncoder().encode(char));
  const utf8 = new Uint8Array(bytes.length * 3);
  let size = 0;
  for (let at = 0, kept = 0; at < bytes.length; at++) {
    const byte = bytes[at] ?? 0;
    if (mixed && at >= kept) kept = at + sequenceAt(bytes, at);
    const written = byte < 0x80 || at < kept ? undefined : table[byte - 0x80];
    if (!written) utf8[size++] = byte;
    else for (let n = 0; n < written.length; n++) utf8[size++] = written[n] ?? 0;
  }
  return new TextDecoder().decode(utf8.subarray(0, size));
}

const upperBytes = () => Uint8Array.from({ length: 128 }, (_, at) => 128 + at);

/** `undefined` when the charset is unknown or, if `fatal`, does not fit the bytes. */
function decodeAs(charset: string | undefined, bytes: Uint8Array, fatal = false): string | undefined {
  if (!charset) return undefined;
  if (charset.startsWith('utf-32')) return decodeUtf32(bytes, charset.endsWith('le'));
  try {
    const decoder = new TextDecoder(charset, { fatal });
    if (decoder.encoding !== 'windows-1252') return decoder.decode(bytes);
    return transcode(bytes, windows1252 + binaryString(upperBytes().subarray(32)));
  } catch {
    return undefined;
  }
}

export const charsetOf = (contentType: string | null | undefined): string | undefined =>
  /charset\s*=\s*["']?([\w.:-]+)/i.exec(contentType ?? '')?.[1]?.toLowerCase();

export function charsetInMarkup(bytes: Uint8Array): string | undefined {
  const head = binaryString(bytes.subarray(0, 4096)).replace(/<!--[\s\S]*?(-->|$)/g, '');
  if (!head.trimStart().startsWith('<')) return undefined;
  const charset = head
    .split(/[<>]/)
    .map((tag) =>
      /^(meta|\?xml)\s/i.test(tag) ? charsetOf(tag.replace(/^(\?xml.{0,40})encoding/is, '$1charset')) : undefined,
    )
    .find(Boolean);
  // Markup that could be read as ASCII is not UTF-16, whatever it says.
  return /^utf-?16/i.test(charset ?? '') ? undefined : charset;
}

/** UTF-16 with no byte-order mark shows as NUL beside the digits or punctuation that such files open with. */
function unmarkedUtf16([a, b, c, d]: Uint8Array): string | undefined {
  if (a && b === 0 && c && d === 0) return 'utf-16le';
  return a === 0 && b && c === 0 && d ? 'utf-16be' : undefined;
}

/** A reply from a site: by byte-order mark, then header, then `<meta>`, else UTF-8. */
export function decodeReply(bytes: Uint8Array, contentType?: string | null): string {
  const [marked, body] = splitByteOrderMark(bytes);
  return (
    decodeAs(marked, body) ??
    decodeAs(charsetOf(contentType), body) ??
    decodeAs(charsetInMarkup(body), body) ??
    new TextDecoder().decode(body)
  );
}

/** UTF-8 into which a few bytes of a code page have strayed, as when a line is pasted in from another file. */
function mendUtf8(bytes: Uint8Array, codePage: string): string | undefined {
  // Code pages with two bytes to a character often look like UTF-8 by chance.
  if (!codePage.startsWith('windows')) return undefined;
  let lead = 0;
  for (let at = 0; at < bytes.length; at++) {
    if ((bytes[at] ?? 0) < 0x80) continue;
    const length = sequenceAt(bytes, at);
    lead += length ? 1 : -2;
    at += Math.max(0, length - 1);
  }
  return lead < 0 ? undefined : transcode(bytes, decodeAs(codePage, upperBytes()) ?? '', true);
}

/** A file that a person saved: by byte-order mark, then valid UTF-8, then the declared charset, then the language. */
export function decodeFile(bytes: Uint8Array, hints: { charset?: string; language?: string } = {}): string {
  const [marked, body] = splitByteOrderMark(bytes);
  // Editors put a UTF-8 mark in front of other encodings, and servers declare UTF-8 for everything: neither is proof.
  const wide = marked === 'utf-8' ? undefined : (marked ?? unmarkedUtf16(body));
  const declared = /^utf-?8$/i.test(hints.charset ?? '') ? undefined : hints.charset;
  const usual = legacyCharsets.find(([, languages]) => languages.test(hints.language ?? ''))?.[0] ?? 'windows-1252';
  return (
    decodeAs(wide, body) ??
    decodeAs('utf-8', body, true) ??
    mendUtf8(body, declared?.replace(/^iso-8859-1$/, 'windows-1252') ?? usual) ??
    decodeAs(declared, body) ??
    decodeAs(usual, body) ??
    new TextDecoder().decode(body)
  );
}

const isControl = (byte: number) => byte < 9 || (byte > 13 && byte < 32 && byte !== 27);

/** Whether a file's first bytes rule out text, in any encoding. */
export function isBinary(head: Uint8Array): boolean {
  const sample = head.subarray(0, 512);
  const [marked] = splitByteOrderMark(sample);
  // Encrypted bytes open with a UTF-16 mark by chance; real text in UTF-16 has a line end or markup.
  if (marked) return marked !== 'utf-8' && !/^[\t\r\n -~]{4}/.test(decodeFile(sample));
  // A page may hold a stray control code or two. In random bytes, one in ten is one.
  const controls = sample.filter(isControl).length;
  if (!controls) return false;
  const start = binaryString(sample).trimStart();
  // Players read a playlist that is padded with NULs, or has control codes in its titles.
  return !start.startsWith('#EXTM3U') && (controls > 8 || !/^<[!?a-z]/i.test(start));
}
