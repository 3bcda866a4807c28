import { createHash, hkdfSync } from 'node:crypto';
import { keySalt, linkKey, Sealer } from '../seal.ts';
import { Siv } from './siv.ts';

export const sha256 = (text: string): Buffer => createHash('sha256').update(text).digest();

/** A key for one purpose, from the secret that replicas share. */
export const deriveKey = (secret: string, purpose: string, bytes: number): Buffer =>
  Buffer.from(hkdfSync('sha256', secret, keySalt, purpose, bytes));

export const makeSealer = (secret: string): Sealer =>
  new Sealer(new Siv(deriveKey(secret, linkKey.purpose, linkKey.bytes)), (text) => sha256(text).toString('base64url'));
