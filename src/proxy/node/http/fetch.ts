import { type Duplex, PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { ScrapeError } from '../../../model/errors.ts';
import type { FetchOps, FetchReply } from '../../../model/fetcher.ts';
import { onAbort } from '../../../util/signals.ts';
import { HttpError } from '../../errors.ts';
import { isCompressed, type ReplyHeaders } from '../../headers.ts';
import type { HttpRequest, UpstreamContext } from '../../upstream.ts';
import { decoderFor } from './decoders.ts';
import { OutboundProxyError } from './outbound-proxy.ts';

/** The client writes these itself. */
const framing = /^(host|connection|keep-alive|content-length|transfer-encoding|upgrade|expect)$/;

async function requestOf(url: string, ops: Partial<FetchOps>): Promise<HttpRequest> {
  // The platform knows how each kind of body is written, and under which type.
  const written = ops.body == null ? undefined : new Response(ops.body);
  const given = [...(written?.headers ?? []), ...new Headers(ops.headers)].filter(([name]) => !framing.test(name));
  const isPart = given.some(([name]) => name === 'range');
  return {
    url: new URL(url),
    method: ops.method?.toUpperCase() ?? 'GET',
    headers: { accept: '*/*', 'accept-encoding': isPart ? 'identity' : 'gzip, br', ...Object.fromEntries(given) },
    body: written && Buffer.from(await written.arrayBuffer()),
  };
}

export interface Reply extends FetchReply {
  allHeaders: ReplyHeaders;
  body: Duplex;
}

/** As much of `fetch` as the standard fetcher needs, which follows redirects by itself. */
export const fetchOver =
  (client: UpstreamContext['client']) =>
  async (url: string, ops?: Partial<FetchOps>): Promise<Reply | Response> => {
    if (url.startsWith('data:')) return fetch(url);
    const request = await requestOf(url, ops ?? {});
    if (ops?.signal?.aborted) throw ops.signal.reason;
    return new Promise<Reply>((resolve, reject) => {
      let body: Duplex | undefined;
      let isEmpty = true;

      function leave() {
        stopListening();
        flow.abort();
      }

      function fail(error: unknown) {
        leave();
        const isOurs = error instanceof OutboundProxyError || (error instanceof HttpError && error.kind === 'refused');
        reject(isOurs ? new ScrapeError('proxy-failed', error.message) : error);
        body?.destroy(error as Error);
      }

      const flow = client.request(request, {
        head(status, headers) {
          const stream = isCompressed(headers) ? decoderFor(headers) : new PassThrough();
          body = stream.on('drain', () => flow.resume()).on('error', () => {});
          stream.on('close', leave);
          const get = (name: string) => headers[name.toLowerCase()] ?? null;
          resolve({ url, status, headers: { get }, allHeaders: headers, body: stream, text: () => text(stream) });
        },
        data(chunk) {
          isEmpty = false;
          if (!body?.write(Buffer.from(chunk))) flow.pause();
        },
        end() {
          // A decoder takes no bytes at all, as after HEAD, for a damaged file.
          if (isEmpty) body?.push(null);
          else body?.end();
        },
        fail,
      });
      const stopListening = onAbort(ops?.signal, () => fail(ops?.signal.reason));
    });
  };
