import {
  decodeUrl,
  encodeHex,
  type LibraryEntry,
  type ScrapeContext,
  ScrapeError,
  xmlElements,
} from '../../../toolkit/index.ts';
import type { s3Settings } from './site.ts';

interface Signer {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
  region: string;
  /** Milliseconds since 1970. */
  at: number;
  seconds: number;
}

const bytesOf = (text: string) => new TextEncoder().encode(text);

/** S3 signs every character but the unreserved ones as encoded, brackets too. */
export const encode = (text: string): string =>
  encodeURIComponent(text.replace(/\p{Cs}/gu, '\ufffd')).replace(
    /[!'()*]/g,
    (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`,
  );

const queryOf = (query: Record<string, string>): string =>
  Object.keys(query)
    .sort()
    .map((name) => `${encode(name)}=${encode(query[name] ?? '')}`)
    .join('&');

async function hmac(key: BufferSource, text: string): Promise<ArrayBuffer> {
  const secret = await crypto.subtle.importKey('raw', key, { name: 'HMAC', hash: 'SHA-256' }, false, ['sign']);
  return crypto.subtle.sign('HMAC', secret, bytesOf(text));
}

/** A pre-signed GET (Signature Version 4) of an address whose path is already encoded. The secret key is not in it. */
export async function presign(address: string, query: Record<string, string>, signer: Signer): Promise<string> {
  const { accessKeyId, secretAccessKey, sessionToken, region, at, seconds } = signer;
  const date = new Date(at).toISOString().replace(/[:-]|\.\d{3}/g, '');
  const scope = [date.slice(0, 8), region, 's3', 'aws4_request'];
  const signed = queryOf({
    ...query,
    'X-Amz-Algorithm': 'AWS4-HMAC-SHA256',
    'X-Amz-Credential': [accessKeyId, ...scope].join('/'),
    'X-Amz-Date': date,
    'X-Amz-Expires': `${seconds}`,
    'X-Amz-SignedHeaders': 'host',
    ...(sessionToken && { 'X-Amz-Security-Token': sessionToken }),
  });
  const { host, pathname } = new URL(address);
  const request = ['GET', pathname, signed, `host:${host}`, '', 'host', 'UNSIGNED-PAYLOAD'].join('\n');
  const digest = encodeHex(new Uint8Array(await crypto.subtle.digest('SHA-256', bytesOf(request))));
  let key: BufferSource = bytesOf(`AWS4${secretAccessKey}`);
  for (const part of scope) key = await hmac(key, part);
  const signature = await hmac(key, ['AWS4-HMAC-SHA256', date, scope.join('/'), digest].join('\n'));
  return `${address}?${signed}&X-Amz-Signature=${encodeHex(new Uint8Array(signature))}`;
}

type Context = ScrapeContext<ReturnType<typeof s3Settings>>;

const hourMs = 3_600_000;
/** A link must outlast the film and any cache. */
const linkSeconds = 24 * 3600;
const maxPages = 5000;
const regionHeader = 'x-amz-bucket-region';

const regionIn = (address: string) => /\bs3[.-](?:dualstack\.)?([a-z]{2}-[a-z-]{1,20}\d{1,3})\./.exec(address)?.[1];

/** The bucket's address and the prefix under it. A bucket is the first name of the path, unless the host begins with it. */
function placeOf({ url, bucket }: Context['settings']): { base: string; prefix: string } {
  const { origin, hostname, pathname } = new URL(url);
  const names = pathname.split('/').filter(Boolean).map(decodeUrl);
  const isInHost = bucket
    ? hostname.startsWith(`${bucket}.`) && names[0] !== bucket
    : !names.length || /.\.s3[.-]/.test(hostname);
  const inPath = isInHost ? undefined : bucket && names[0] !== bucket ? bucket : names.shift();
  return { base: inPath ? `${origin}/${encode(inPath)}` : origin, prefix: names.map((name) => `${name}/`).join('') };
}

function signed({ settings }: Context, address: string, query: Record<string, string> = {}): string | Promise<string> {
  const { accessKeyId, secretAccessKey, sessionToken } = settings;
  if (!accessKeyId || !secretAccessKey) return [address, queryOf(query)].filter(Boolean).join('?');
  const region = settings.region ?? regionIn(address) ?? 'us-east-1';
  // By the hour, so that a poster's link can be cached, and a little back, for a server whose clock is behind.
  const at = Math.floor((Date.now() - hourMs / 4) / hourMs) * hourMs;
  return presign(address, query, { accessKeyId, secretAccessKey, sessionToken, region, at, seconds: linkSeconds });
}

/** One page of a listing. Only the code and the region are taken from an error, whose other fields may quote the request. */
async function fetchPage(ctx: Context, url: string): Promise<string> {
  const fetcher = ctx.settings.cors ? ctx.fetcher : ctx.proxiedFetcher;
  const options = { responseType: 'text' as const, readHeaders: [regionHeader], timeoutMs: 60_000 };
  const { statusCode: status, headers, body } = await fetcher.full<string>(url, options);
  if (status < 300) return body;
  const [code = '', named, endpoint = ''] = [
    /<Code>(\w{1,60})</,
    /<Region>([\w-]{1,30})</,
    /<Endpoint>([\w.-]{1,253})</,
  ].map((field) => field.exec(body)?.[1]);
  // Amazon's 301 has no `Location`, and the endpoint that it gives may not name the region.
  const region = named ?? /^[\w-]{1,30}$/.exec(headers.get(regionHeader) ?? '')?.[0] ?? regionIn(endpoint);
  let hint = '';
  if (region && status < 400) hint = `: it is in the region ${region}, so give that region's address as url`;
  else if (region && (named || status === 400)) hint = `: set region to ${region}`;
  const reason = status === 401 || status === 403 ? 'needs-credentials' : 'site-failed';
  throw new ScrapeError(reason, `the bucket answered ${status} ${code}`.trim() + hint, { status });
}

export async function* list(ctx: Context): AsyncGenerator<LibraryEntry> {
  const { base, prefix } = placeOf(ctx.settings);
  const tokens = new Set<string>();
  for (let token: string | undefined = ''; token !== undefined; ) {
    if (tokens.has(token) || tokens.add(token).size > maxPages)
      throw new ScrapeError('unsupported', `the bucket's listing repeats itself, or has more than ${maxPages} pages`);
    const query: Record<string, string> = {
      'list-type': '2',
      'max-keys': '1000',
      ...(prefix && { prefix }),
      ...(token && { 'continuation-token': token }),
    };
    const xml = await fetchPage(ctx, await signed(ctx, base, query));
    let isListing = false;
    for await (const element of xmlElements(xml, 'contents', 'listbucketresult')) {
      if (element.name === 'listbucketresult') {
        isListing = true;
        // A server that gives no token for a further page is caught above, as one that repeats itself.
        token =
          element.find('istruncated')?.text === 'true'
            ? (element.find('nextcontinuationtoken')?.text ?? '')
            : undefined;
        continue;
      }
      const key = element.find('key')?.text ?? '';
      const folders = key.slice(prefix.length).split('/');
      const name = folders.pop();
      const modified = Date.parse(element.find('lastmodified')?.text ?? '') || undefined;
      if (name && key.startsWith(prefix)) yield { name, folders: folders.filter(Boolean), url: key, modified };
    }
    if (!isListing)
      throw new ScrapeError('site-failed', `${base} did not answer with a bucket's listing: is the bucket named?`);
  }
}

export const link = (ctx: Context, key: string) =>
  signed(ctx, [placeOf(ctx.settings).base, ...key.split('/').map(encode)].join('/'));

export const access = ({ settings }: Context) => ({ cors: settings.cors });
