import { customAlphabet } from 'nanoid/non-secure';
import type { Context } from './common.ts';

export const randomId = customAlphabet('0123456789abcdef', 32);

const yearMs = 365 * 24 * 3_600_000;

/** This install's id among a server's devices. It is stored, so that not every start adds a device. */
export const clientIdOf = (ctx: Context): Promise<string> =>
  ctx.shared(`client id ${ctx.providerId}`, { ttlMs: yearMs }, async () => {
    const stored = await ctx.store?.get('client-id');
    const id = typeof stored === 'string' ? stored : `stream-dowser-${randomId()}`;
    await ctx.store?.set('client-id', id, yearMs);
    return id;
  });
