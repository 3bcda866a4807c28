const toBytes = (data: string | Uint8Array) => (typeof data === 'string' ? new TextEncoder().encode(data) : data);

/** One character for each byte. */
export function binaryString(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0; at < bytes.length; at += 8192) text += String.fromCharCode(...bytes.subarray(at, at + 8192));
  return text;
}

/** Takes the standard and the URL-safe alphabet, with or without padding and line breaks. */
export function base64ToBytes(text: string): Uint8Array {
  try {
    const binary = atob(text.replace(/[\s=]/g, '').replaceAll('-', '+').replaceAll('_', '/'));
    return Uint8Array.from(binary, (char) => char.charCodeAt(0));
  } catch {
    throw new Error('The text is not base64');
  }
}

function hexToBytes(text: string): Uint8Array {
  const digits = text.replace(/^0x|\s/gi, '');
  if (digits.length % 2 || /[^\da-f]/i.test(digits)) throw new Error('The text is not hexadecimal');
  return Uint8Array.from(digits.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
}

export const decodeBase64 = (text: string): string => new TextDecoder().decode(base64ToBytes(text));

export const encodeBase64 = (data: string | Uint8Array): string => btoa(binaryString(toBytes(data)));

export const decodeHex = (text: string): string => new TextDecoder().decode(hexToBytes(text));

export const encodeHex = (data: string | Uint8Array): string =>
  Array.from(toBytes(data), (byte) => byte.toString(16).padStart(2, '0')).join('');

export function concatBytes(chunks: Uint8Array[]): Uint8Array {
  const all = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    all.set(chunk, at);
    at += chunk.length;
  }
  return all;
}

/** Two hashes of 32 bits, of which the first is FNV-1a. Not for security. Stored links hold their values. */
export function hash64(parts: Array<Uint8Array | number[]>): [number, number] {
  let [a, b] = [0x811c9dc5 | 0, 0x9e3779b9 | 0];
  for (const part of parts)
    for (let at = 0; at < part.length; at++) {
      const value = part[at] as number;
      a = Math.imul(a ^ value, 0x01000193);
      b = Math.imul(b ^ value, 0x85ebca6b) ^ (b >>> 13);
    }
  return [a >>> 0, b >>> 0];
}

/** A short name for a text that gives nothing of it away. Not for security. */
export const checksum = (text: string): string => hash64([toBytes(text)])[0].toString(36);

/** `decodeURIComponent` that keeps what it cannot decode. */
export function decodeUrl(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
