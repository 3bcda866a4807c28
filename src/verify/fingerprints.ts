import { peekBytes } from '../formats/signatures.ts';
import { hash64 } from '../util/encodings.ts';

/** No cryptographic hash is needed: a site that wants to pass for another can copy its first bytes anyway. */
export function fingerprintOf(...parts: Array<string | Uint8Array | undefined>): string {
  const withLengths = parts.flatMap((part) => {
    // Hosts differ in how much they send past the first bytes.
    const bytes = typeof part === 'string' ? new TextEncoder().encode(part) : (part?.subarray(0, peekBytes) ?? []);
    return [[bytes.length], bytes];
  });
  return hash64(withLengths)
    .map((half) => half.toString(16).padStart(8, '0'))
    .join('');
}

/** `head` must hold the first 4 KiB of the file, or all of a smaller one. */
export const fileFingerprint = (size: number, head: Uint8Array): string => `${size}-${fingerprintOf(head)}`;
