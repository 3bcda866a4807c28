import * as v from 'valibot';
import type { ScrapeContext } from '../model/context.ts';
import { NotFoundError, ScrapeError, SiteChangedError } from '../model/errors.ts';
import type { FetcherOptions, FetcherResponse } from '../model/fetcher.ts';
import { isSecretName } from '../util/secrets.ts';
import { safeToAbandon } from '../util/signals.ts';
import { listOf } from '../util/values.ts';
import { bytesOf, parseJson } from './body.ts';
import { fullUrl, shortUrl } from './request.ts';

/** As much of a context as the toolkit's requests need. */
export type Client = Pick<ScrapeContext, 'fetcher' | 'proxiedFetcher' | 'providerId'>;

export interface RequestOptions extends FetcherOptions {
  /** Skip the app's CORS proxy: for APIs that allow any origin. */
  direct?: boolean;
  /** For sites that say in the body why they refuse: the error for a failing reply, or `undefined` for the usual one. */
  explain?(status: number, body: unknown): Error | undefined;
}

/** The error that an HTTP status stands for, if it is a failure. */
function statusError(status: number, url: string, sentCredentials = false): Error | undefined {
  if (status < 400) return undefined;
  const what = `${shortUrl(url)} answered ${status}`;
  if (status === 404 || status === 410) return new NotFoundError(what, 'not-found', { status });
  if (status === 401 || (status === 403 && sentCredentials)) {
    return new ScrapeError(
      'needs-credentials',
      `${what}: ${sentCredentials ? 'the credentials were refused' : 'it needs credentials'}`,
      { status },
    );
  }
  return new ScrapeError('site-failed', status === 429 ? `${what}: too many requests` : what, { status });
}

/** A request whose failing status becomes an error with the right reason. */
export async function fetchReply(
  ctx: Client,
  url: string,
  options: RequestOptions = {},
): Promise<FetcherResponse<unknown>> {
  if (!ctx?.fetcher) throw new TypeError('the first argument must be the provider’s ctx');
  const { direct, explain, ...ops } = options;
  const reply = await (direct ? ctx.fetcher : ctx.proxiedFetcher).full<unknown>(url, ops);
  const sentCredentials = Object.keys({ ...ops.headers, ...ops.query }).some(isSecretName);
  const error = statusError(reply.statusCode, fullUrl(url, ops), sentCredentials);
  if (!error) return reply;
  const explained = explain?.(reply.statusCode, reply.body);
  throw explained ? Object.assign(explained, { status: reply.statusCode }) : error;
}

export const textOf = (body: unknown): string => (typeof body === 'string' ? body : JSON.stringify(body));

export const fetchText = (ctx: Client, url: string, options?: RequestOptions): Promise<string> =>
  safeToAbandon(fetchReply(ctx, url, { ...options, responseType: 'text' }).then(({ body }) => textOf(body)));

export const fetchBytes = (ctx: Client, url: string, options?: RequestOptions): Promise<Uint8Array> =>
  safeToAbandon(fetchReply(ctx, url, { ...options, responseType: 'bytes' }).then(({ body }) => bytesOf(body).bytes));

/** Checks data from a site against a schema. A mismatch is a "site changed" error that names the field. */
export function parseReply<S extends v.GenericSchema>(
  ctx: Pick<Client, 'providerId'>,
  schema: S,
  data: unknown,
  url: string,
): v.InferOutput<S> {
  const result = v.safeParse(schema, data, { abortEarly: true });
  if (result.success) return result.output;
  const [issue] = result.issues;
  const where = { providerId: ctx.providerId, url: shortUrl(url), field: v.getDotPath(issue) ?? '(the whole reply)' };
  if (issue.input === undefined) throw new SiteChangedError(where, 'is missing');
  // The kind of value, and not the value: it may be a secret.
  const kind = issue.input === null ? 'null' : Array.isArray(issue.input) ? 'a list' : `of type ${typeof issue.input}`;
  throw new SiteChangedError(
    where,
    issue.kind === 'schema' ? `should be ${issue.expected}, but is ${kind}` : `is not a valid ${issue.type}`,
  );
}

/** The JSON in a body, whatever content type it came under. */
function jsonOf(body: unknown, url: string): unknown {
  if (typeof body !== 'string') return body;
  const parsed = parseJson(body, url);
  if (parsed !== undefined) return parsed;
  // Outage and sign-in pages come with status 200 too, and they are no sign that the API has changed.
  const what = body.trimStart().startsWith('<') ? 'a web page' : 'something else';
  throw new ScrapeError('site-failed', `${shortUrl(url)} answered with ${what} in place of JSON`);
}

/** Fetches JSON and checks it against a schema. */
export function fetchJson<S extends v.GenericSchema>(
  ctx: Client,
  schema: S,
  url: string,
  options?: RequestOptions,
): Promise<v.InferOutput<S>> {
  const read = ({ body }: FetcherResponse<unknown>, address = fullUrl(url, options)) =>
    parseReply(ctx, schema, jsonOf(body, address), address);
  return safeToAbandon(fetchReply(ctx, url, options).then(read));
}

/** An optional field that must never fail a reply: absent, null or malformed, it is `undefined`. */
export const lenient = <S extends v.GenericSchema>(schema: S): v.GenericSchema<unknown, v.InferOutput<S> | undefined> =>
  v.fallback(v.optional(schema), undefined);

/** A field that comes absent, as one value or as a list, read as a list of the values that fit. */
export const oneOrMany = <S extends v.GenericSchema>(schema: S): v.GenericSchema<unknown, Array<v.InferOutput<S>>> =>
  v.pipe(
    v.optional(v.unknown(), []),
    v.transform((given) =>
      listOf(given).flatMap((item) => {
        const result = v.safeParse(schema, item);
        return result.success ? [result.output] : [];
      }),
    ),
  );
