// A converted stream's files are `/v1/c/<grant>/<target>/<recipe>/<name>`: the source's sealed link, and how to convert it.

import { HttpError } from '../../proxy/errors.ts';
import { deriveKey } from '../../proxy/node/crypto.ts';
import { Siv } from '../../proxy/node/siv.ts';

export const conversionPrefix = '/v1/c/';

/** All that it takes to make any file of the stream. Links store it, so its field names stay. */
export interface Recipe {
  /** What follows `/v1/s/` in the link to the source. */
  link: string;
  size: number;
  demuxer: string;
  /** The player decodes the picture. */
  mayCopy: boolean;
}

export function makeRecipeSealer(secret: string) {
  const cipher = new Siv(deriveKey(secret, 'conversions 1', 64));
  return {
    /** The folder of the stream's files. */
    seal: ({ link, ...rest }: Recipe, expiresAt: number): string =>
      `${conversionPrefix}${link}/${cipher.seal(cipher.context(link), [JSON.stringify({ ...rest, expiresAt })])[0]}/`,

    open(path: string): { recipe: Recipe; name: string } {
      const [grant, target, sealed = '', ...name] = path.slice(conversionPrefix.length).split('/');
      const link = `${grant}/${target}`;
      const text = cipher.open(cipher.context(link), sealed);
      if (!text) throw new HttpError('INVALID_LINK', 'This conversion was not offered by a server with this secret.');
      const { expiresAt, ...rest } = JSON.parse(text);
      if (expiresAt < Date.now())
        throw new HttpError('LINK_EXPIRED', 'This conversion has expired. Resolve the stream again.');
      return { recipe: { link, ...rest }, name: name.join('/') };
    },
  };
}
