// Conversion on demand. Its machinery is loaded when a caller first asks for it.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { contentTypeOf } from '../../formats/media-types.ts';
import { answerRange } from '../../formats/ranges.ts';
import { extensionOf } from '../../formats/urls.ts';
import { messageOf, reasonOf } from '../../model/errors.ts';
import { HttpError } from '../../proxy/errors.ts';
import type { StreamProxy } from '../../proxy/node/index.ts';
import { cancelled } from '../../util/signals.ts';
import type { ConversionOptions } from '../options.ts';
import type { Converter } from './converter.ts';
import { makeRecipeSealer } from './links.ts';

export type Conversion = ReturnType<typeof makeConversion>;

/** Readers of a damaged file fail in many ways, and all of them are the file's fault. */
export const conversionError = (error: unknown): HttpError =>
  error instanceof HttpError
    ? error
    : new HttpError(
        reasonOf(error) === 'timed-out' ? 'UPSTREAM_TIMEOUT' : 'UPSTREAM_FAILED',
        `The file cannot be converted: ${messageOf(error).replace(/\.$/, '')}.`,
      );

/** Segments stay in memory until their viewers have taken them. */
const maxUnsentBytes = 512 * 1024 * 1024;

export function makeConversion(proxy: StreamProxy, secret: string, options: ConversionOptions = {}) {
  const { enabled = true } = options;
  const recipes = makeRecipeSealer(secret);
  let unsentBytes = 0;
  let opening: Promise<Converter> | undefined;
  const converter = () => {
    opening ??= import('./converter.ts').then(({ openConverter }) => openConverter(proxy, options));
    return opening;
  };

  async function answer(request: IncomingMessage, response: ServerResponse, path: string): Promise<void> {
    if (request.method !== 'GET' && request.method !== 'HEAD')
      throw new HttpError('METHOD_NOT_ALLOWED', 'This route takes GET, HEAD.', { headers: { allow: 'GET, HEAD' } });
    const { recipe, name } = recipes.open(path);
    if (!enabled) throw new HttpError('NOT_CONFIGURED', 'Conversion is switched off on this server.');
    if (unsentBytes > maxUnsentBytes)
      throw new HttpError('BUSY', 'Too many converted segments are waiting to be sent.', {
        headers: { 'retry-after': '2' },
      });
    const viewer = new AbortController();
    response.on('close', () => response.writableFinished || viewer.abort(cancelled('the viewer left')));
    const file = await (await converter()).fileOf(recipe, name, viewer.signal);
    const body = typeof file === 'string' ? Buffer.from(file) : file;
    const { status, headers, first, last } = answerRange(request.headers.range, body.length);
    if (response.destroyed) return;
    unsentBytes += body.length;
    response.on('close', () => (unsentBytes -= body.length));
    // A viewer who stops reading must not keep the segment in memory.
    response.setTimeout(60_000).writeHead(status, {
      ...headers,
      'content-type': contentTypeOf(extensionOf(`http://host/${name}`)),
      'cache-control': 'private, max-age=600',
      'access-control-allow-origin': '*',
      'x-content-type-options': 'nosniff',
    });
    response.end(body.subarray(first, last + 1));
  }

  return {
    enabled,
    converter,
    seal: recipes.seal,
    serve: (request: IncomingMessage, response: ServerResponse, path: string, fail: (error: HttpError) => void) =>
      answer(request, response, path).catch((error) => void (response.destroyed || fail(conversionError(error)))),
    close: async () => (await opening?.catch(() => undefined))?.close(),
  };
}
