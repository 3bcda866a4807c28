// Reads the errors with which our proxy answers. It is loaded when one comes.
import { ScrapeError } from '../model/errors.ts';
import type { FetchReply } from '../model/fetcher.ts';

/** A text field of the JSON that our proxy answers errors with. The body may have been cut short. */
export const proxyErrorField = (body: string, name: 'message' | 'reason'): string | undefined =>
  /^(?:[^"\\]|\\.){1,1000}/.exec(body.split(`"${name}":"`, 2)[1] ?? '')?.[0];

export async function proxyError(reply: FetchReply, kind: string): Promise<ScrapeError> {
  const message = proxyErrorField(await reply.text(), 'message') ?? `HTTP ${reply.status}`;
  if (kind === 'refused') return new ScrapeError('proxy-failed', `the proxy refused: ${message}`);
  return new ScrapeError(reply.status === 504 ? 'timed-out' : 'site-failed', message, { code: 'network' });
}
