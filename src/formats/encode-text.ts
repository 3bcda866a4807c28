// Text to bytes in a legacy charset. `TextEncoder` knows only UTF-8, so the table is made by decoding every character.
import { binaryString } from '../util/encodings.ts';
import { decodeReply } from './charsets.ts';

/** The standard name of a charset, or UTF-8 for one that is unknown here. */
export function charsetNamed(label: string | undefined): string {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return 'utf-8';
  }
}

const bytesFrom = (first: number) => Array.from({ length: 256 - first }, (_, at) => first + at);

/** The bytes of each character beyond ASCII that takes one or two. */
function tableOf(charset: string): Map<string, number[]> {
  // No charset uses a line feed as a second byte, so it can stand between the sequences.
  const decode = (sequences: number[][]) =>
    decodeReply(Uint8Array.from(sequences.flatMap((bytes) => [10, ...bytes])), `charset=${charset}`)
      .split('\n')
      .slice(1);
  const singles = bytesFrom(0x80).map((byte) => [byte]);
  const leads = decode(singles).flatMap((character, at) => (character === '\ufffd' ? 0x80 + at : []));
  const sequences = [...singles, ...leads.flatMap((lead) => bytesFrom(0x40).map((trail) => [lead, trail]))];
  const table = new Map<string, number[]>();
  decode(sequences).forEach((character, at) => {
    if (character !== '\ufffd' && !table.has(character)) table.set(character, sequences[at] ?? []);
  });
  return table;
}

/** An encoder for a charset other than UTF-16. As browsers do in forms, it writes what the charset lacks as `&#…;`. */
export function encoderFor(label: string | undefined): (text: string) => Uint8Array {
  const [charset, utf8] = [charsetNamed(label), new TextEncoder()];
  if (charset.startsWith('utf-')) return (text) => utf8.encode(text);
  const table = tableOf(charset);
  const bytesOf = (character: string) => {
    const code = character.codePointAt(0) ?? 0;
    return code < 0x80 ? code : (table.get(character) ?? [...utf8.encode(`&#${code};`)]);
  };
  return (text) => Uint8Array.from([...text].flatMap(bytesOf));
}

/** A name or a value as `application/x-www-form-urlencoded` writes it. */
export const formEncoded = (bytes: Uint8Array): string =>
  binaryString(bytes).replace(/[^\w*.-]/g, (byte) =>
    byte === ' ' ? '+' : `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
  );
