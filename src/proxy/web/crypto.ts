// Web Crypto has no AES-SIV and is asynchronous, so it only derives the key here.

import { cmac, ctr } from '@noble/ciphers/aes.js';
import { equalBytes } from '@noble/ciphers/utils.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { base64ToBytes, concatBytes, encodeBase64 } from '../../util/encodings.ts';
import { doubled, keySalt, type LinkCipher, linkKey, Sealer } from '../seal.ts';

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

/** A copy of `bytes` with `block` XORed into its end. */
const xorEnd = (bytes: Uint8Array, block: Uint8Array) =>
  bytes.map((byte, at) => byte ^ (block[at - bytes.length + block.length] ?? 0));

/**
 * AES-SIV (RFC 5297) from the library's CMAC and counter mode. Its own `aessiv` digests the grant anew for each link of a
 * playlist, which takes several times as long, and edge hosts allow little CPU time.
 */
function makeCipher(key: Uint8Array): LinkCipher {
  const [macKey, ctrKey] = [key.subarray(0, 32), key.subarray(32)];
  const start = doubled(cmac(new Uint8Array(16), macKey));
  const tagOf = (context: Uint8Array, message: Uint8Array) => cmac(xorEnd(message, context), macKey);

  /** Encrypts or decrypts. The counter starts at the tag, with two bits cleared. */
  function crypt(tag: Uint8Array, bytes: Uint8Array): Uint8Array {
    const counter = tag.map((byte, at) => (at === 8 || at === 12 ? byte & 0x7f : byte));
    return ctr(ctrKey, counter).encrypt(bytes);
  }

  return {
    context: (associated) => xorEnd(start, cmac(padded(associated), macKey)),
    seal: (context: Uint8Array, texts) =>
      texts.map(padded).map((message) => {
        const tag = tagOf(context, message);
        return base64url(concatBytes([tag, crypt(tag, message)]));
      }),
    open(context: Uint8Array, sealed) {
      if (!/^[\w-]+$/.test(sealed) || sealed.length % 4 === 1) return undefined;
      const bytes = base64ToBytes(sealed);
      // The last character has spare bits: without the last check, one link would have several spellings.
      if (bytes.length % 16 || bytes.length < 32 || base64url(bytes) !== sealed) return undefined;
      const tag = bytes.subarray(0, 16);
      const message = crypt(tag, bytes.slice(16));
      return equalBytes(tag, tagOf(context, message)) ? new TextDecoder().decode(message).trimEnd() : undefined;
    },
  };
}

export async function makeSealer(secret: string): Promise<Sealer> {
  const material = await crypto.subtle.importKey('raw', utf8(secret), 'HKDF', false, ['deriveBits']);
  const hkdf = { name: 'HKDF', hash: 'SHA-256', salt: utf8(keySalt), info: utf8(linkKey.purpose) };
  const key = new Uint8Array(await crypto.subtle.deriveBits(hkdf, material, linkKey.bytes * 8));
  return new Sealer(makeCipher(key), (text) => base64url(sha256(utf8(text))));
}
