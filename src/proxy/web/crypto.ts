// Web Crypto has no AES-SIV and is asynchronous, so it only derives the key here.

import { aessiv } from '@noble/ciphers/aes.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { base64ToBytes, encodeBase64 } from '../../util/encodings.ts';
import { keySalt, type LinkCipher, linkKey, Sealer } from '../seal.ts';

const utf8 = (text: string) => new TextEncoder().encode(text);

const base64url = (bytes: Uint8Array) =>
  encodeBase64(bytes).replaceAll('=', '').replaceAll('+', '-').replaceAll('/', '_');

/** A text as UTF-8, filled up to whole blocks of 16 bytes with spaces. */
function padded(text: string): Uint8Array {
  const bytes = utf8(text);
  const blocks = new Uint8Array((Math.ceil(bytes.length / 16) || 1) * 16).fill(0x20);
  blocks.set(bytes);
  return blocks;
}

const makeCipher = (key: Uint8Array): LinkCipher => ({
  context: padded,
  seal: (context: Uint8Array, texts) => texts.map((text) => base64url(aessiv(key, context).encrypt(padded(text)))),
  open(context: Uint8Array, sealed) {
    try {
      const bytes = base64ToBytes(sealed);
      // The last character has spare bits: without this check, one link would have several spellings.
      if (base64url(bytes) !== sealed) return undefined;
      return new TextDecoder().decode(aessiv(key, context).decrypt(bytes)).trimEnd();
    } catch {
      return undefined;
    }
  },
});

export async function makeSealer(secret: string): Promise<Sealer> {
  const material = await crypto.subtle.importKey('raw', utf8(secret), 'HKDF', false, ['deriveBits']);
  const hkdf = { name: 'HKDF', hash: 'SHA-256', salt: utf8(keySalt), info: utf8(linkKey.purpose) };
  const key = new Uint8Array(await crypto.subtle.deriveBits(hkdf, material, linkKey.bytes * 8));
  return new Sealer(makeCipher(key), (text) => base64url(sha256(utf8(text))));
}
