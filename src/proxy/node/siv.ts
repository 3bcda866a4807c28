import { type Cipher, createCipheriv, timingSafeEqual } from 'node:crypto';
import { doubled } from '../seal.ts';

/** A block is 16 bytes, which the loops below take as four words. */
const block = 16;

const wordsOf = (bytes: Uint8Array) => new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);

const bytesOf = (words: Int32Array) => Buffer.from(words.buffer, words.byteOffset, words.byteLength);

const zeroed = (blocks: number) => Buffer.allocUnsafe(blocks * block).fill(0);

/** XORs block `from` of `source` into block `to` of `target`. */
function mix(target: Int32Array, to: number, source: Int32Array, from: number): void {
  for (let word = 0; word < 4; word++) {
    target[to * 4 + word] = (target[to * 4 + word] as number) ^ (source[from * 4 + word] as number);
  }
}

/** Messages end to end. Message `n` starts at block `starts[n]` and has `lengths[n]` blocks. */
interface Batch {
  words: Int32Array;
  starts: number[];
  lengths: number[];
}

const padding = Array.from({ length: block + 1 }, (_, count) => ' '.repeat(count));

/** Texts as UTF-8, each filled up to whole blocks with spaces. */
function pack(texts: string[], sizeOf = (text: string) => text.length): Batch {
  const [starts, lengths]: [number[], number[]] = [[], []];
  let [joined, blocks] = ['', 0];
  for (const text of texts) {
    const size = sizeOf(text);
    const length = Math.ceil(size / block) || 1;
    joined += text + padding[length * block - size];
    starts.push(blocks);
    lengths.push(length);
    blocks += length;
  }
  const bytes = Buffer.from(joined);
  // Nearly all texts are ASCII, and measuring each one in bytes is slow.
  return bytes.length === blocks * block ? { words: wordsOf(bytes), starts, lengths } : pack(texts, Buffer.byteLength);
}

/**
 * AES-SIV (RFC 5297) on the block cipher of `node:crypto`, for texts that do not end in a space. It is deterministic,
 * so a live playlist keeps its links from one reload to the next. It works on many texts at once, since a cipher
 * object for each would take many times longer than all the rest of rewriting a playlist.
 */
export class Siv {
  readonly #mac: Cipher;
  readonly #ctr: Cipher;
  /** The key of `#mac` in CBC mode, and the last block that it gave. */
  readonly #chain: Cipher;
  readonly #chainEnd = new Int32Array(4);
  /** CMAC's subkey for a whole last block. */
  readonly #subkey: Int32Array;
  /** Where S2V stands before its first component. */
  readonly #start: Int32Array;

  /** The key is 64 bytes. */
  constructor(key: Buffer) {
    const blockCipher = (half: Buffer) => createCipheriv('aes-256-ecb', half, null).setAutoPadding(false);
    this.#mac = blockCipher(key.subarray(0, 32));
    this.#ctr = blockCipher(key.subarray(32));
    this.#chain = createCipheriv('aes-256-cbc', key.subarray(0, 32), zeroed(1)).setAutoPadding(false);
    this.#subkey = wordsOf(doubled(this.#mac.update(zeroed(1))));
    this.#start = wordsOf(doubled(this.#cmac(zeroed(1))));
  }

  /** Digests the associated data, once for any number of texts. */
  context(associated: string): Int32Array {
    const digest = this.#start.slice();
    mix(digest, 0, wordsOf(this.#cmac(bytesOf(pack([associated]).words))), 0);
    return digest;
  }

  /** Each text as its tag followed by its ciphertext, in base64url. */
  seal(context: Int32Array, texts: string[]): string[] {
    const batch = pack(texts);
    const { words, starts, lengths } = batch;
    const tags = this.#cmacs(batch, context);
    const [tagWords, stream] = [wordsOf(tags), this.#keyStream(tags, batch)];

    // Each record starts at a multiple of three blocks, so one pass of base64 serves them all.
    const strideOf = (length: number) => Math.ceil((length + 1) / 3) * 3;
    const records = zeroed(lengths.reduce((sum, length) => sum + strideOf(length), 0));
    const out = wordsOf(records);
    for (let n = 0, at = 0; n < texts.length; at += strideOf(lengths[n++] as number)) {
      mix(out, at, tagWords, n);
      const from = (starts[n] as number) * 4;
      for (let word = 0; word < (lengths[n] as number) * 4; word++) {
        out[(at + 1) * 4 + word] = (words[from + word] as number) ^ (stream[from + word] as number);
      }
    }
    const encoded = records.toString('base64url');
    let next = 0;
    return lengths.map((length) => {
      const from = next;
      next += (strideOf(length) / 3) * 64;
      return encoded.slice(from, from + Math.ceil(((length + 1) * 64) / 3));
    });
  }

  /** The text, or `undefined` when it was not sealed with this key and context. */
  open(context: Int32Array, sealed: string): string | undefined {
    const bytes = Buffer.from(sealed, 'base64url');
    // The last character has spare bits: without the second check, one link would have several spellings.
    if (bytes.length % block || bytes.length < 2 * block || bytes.toString('base64url') !== sealed) return undefined;
    const [tag, message] = [bytes.subarray(0, block), bytes.subarray(block)];
    const length = message.length / block;
    const batch = { words: wordsOf(message), starts: [0], lengths: [length] };
    const stream = this.#keyStream(tag, batch);
    for (let at = 0; at < length; at++) mix(batch.words, at, stream, at);
    const text = message.toString().trimEnd();
    return timingSafeEqual(tag, this.#cmac(message, context)) ? text : undefined;
  }

  /**
   * The CMAC (RFC 4493) of a message, which it overwrites. With `context` mixed into the last block, that is the last
   * step of S2V. It takes one call of the cipher however long the message is, and a call costs more than its blocks do.
   */
  #cmac(message: Buffer, context?: Int32Array): Buffer {
    const [words, last] = [wordsOf(message), message.length / block - 1];
    // The cipher mixes in its last block as well, so the two cancel out and the chain starts anew.
    mix(words, 0, this.#chainEnd, 0);
    mix(words, last, this.#subkey, 0);
    if (context) mix(words, last, context, 0);
    const mac = this.#chain.update(message).subarray(last * block);
    this.#chainEnd.set(wordsOf(mac));
    return mac;
  }

  /** As `#cmac`, for many messages. Each round encrypts one block of every message that has one left. */
  #cmacs({ words, starts, lengths }: Batch, context: Int32Array): Buffer {
    const macs = zeroed(starts.length);
    const macWords = wordsOf(macs);
    const ending = this.#subkey.slice();
    mix(ending, 0, context, 0);

    const unfinished = starts.map((_, n) => n);
    let state: Buffer = zeroed(starts.length);
    for (let round = 0, count = unfinished.length; count > 0; round++) {
      let stateWords = wordsOf(state);
      for (let slot = 0; slot < count; slot++) {
        const n = unfinished[slot] as number;
        mix(stateWords, slot, words, (starts[n] as number) + round);
        if (lengths[n] === round + 1) mix(stateWords, slot, ending, 0);
      }
      state = this.#mac.update(state.length === count * block ? state : state.subarray(0, count * block));
      stateWords = wordsOf(state);
      // A message that has ended gives its slot to the last unfinished one.
      for (let slot = count - 1; slot >= 0; slot--) {
        const n = unfinished[slot] as number;
        if (lengths[n] !== round + 1) continue;
        mix(macWords, n, stateWords, slot);
        unfinished[slot] = unfinished[--count] as number;
        if (slot < count) stateWords.copyWithin(slot * 4, count * 4, count * 4 + 4);
      }
    }
    return macs;
  }

  /** Counter mode from each tag. Two bits of the tag are cleared, so the low word never carries. */
  #keyStream(tags: Buffer, { words, lengths }: Batch): Int32Array {
    const counters = Buffer.allocUnsafe(words.byteLength);
    const [from, to] = [wordsOf(tags), wordsOf(counters)];
    for (let n = 0, at = 0; n < lengths.length; n++) {
      for (let count = 0; count < (lengths[n] as number); count++, at += block) {
        for (let word = 0; word < 4; word++) to[at / 4 + word] = from[n * 4 + word] as number;
        counters[at + 8] = (counters[at + 8] as number) & 0x7f;
        counters[at + 12] = (counters[at + 12] as number) & 0x7f;
        // The counter is big-endian, whatever this machine's words are.
        for (let byte = at + 15, carry = count; carry > 0; byte--, carry >>>= 8) {
          carry += counters[byte] as number;
          counters[byte] = carry;
        }
      }
    }
    return wordsOf(this.#ctr.update(counters));
  }
}
