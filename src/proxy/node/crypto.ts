import { createHash, hkdfSync } from 'node:crypto';
import { Sealer } from '../seal.ts';
import { Siv } from './siv.ts';

export const sha256 = (text: string): Buffer => createHash('sha256').update(text).digest();

/** A key for one purpose, from the secret that replicas share. */
export const deriveKey = (secret: string, purpose: string, bytes: number): Buffer =>
  Buffer.from(hkdfSync('sha256', secret, 'stream-dowser', purpose, bytes));

export const makeSealer = (secret: string): Sealer =>
  new Sealer(new Siv(deriveKey(secret, 'links 1', 64)), (text) => sha256(text).toString('base64url'));
