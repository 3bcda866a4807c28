import { splitUserInfo } from '../fetchers/credentials.ts';
import { lowerCaseNames } from '../fetchers/request.ts';
import type { SubtitleOptions } from '../formats/subtitles.ts';
import { extensionOf, joinUrl } from '../formats/urls.ts';
import { decodeUrl } from '../util/encodings.ts';
import { isRecord } from '../util/values.ts';
import { HttpError } from './errors.ts';
import type { Address, Grant, Target } from './grant.ts';
import { checkedHeaders, conditionsOf, type Headers, type RequestHeaders, simpleProxyHeaders } from './headers.ts';
import { type SealedGrant, type Sealer, sealedPrefix } from './seal.ts';

/** Who is asking, as far as a request shows. */
export interface Visitor {
  /** May see the user's own libraries. */
  trusted: boolean;
  /** Sent the API key, or is a page on the list. */
  vouched: boolean;
  /** Why it may use nothing but sealed links and health checks. */
  refusal?: HttpError;
}

export type ProxyRoute = 'sealed' | 'destination' | 'm3u8-proxy' | 'omss-proxy';

/** A request on any of the proxy's routes, once it has been read and checked. */
export interface ProxyRequest extends Address {
  /** Absent on the unsealed routes. */
  sealed?: SealedGrant;
  method: string;
  /** The viewer's `Range` and validators. */
  conditions: Headers;
  /** A player adds `_HLS_*` parameters for blocking reloads and steering. They are all that it may add. */
  directives?: string;
  body?: Uint8Array;
  /** Nothing is rewritten: a scraper wants the site's reply as it is. */
  raw: boolean;
  /** A scraper with a cookie jar follows redirects itself. */
  leavesRedirects?: boolean;
  /** A browser says that it asks for a `<video>` or an `<audio>`. */
  isForElement: boolean;
  /** The player reads HLS with FFmpeg, as mpv does. */
  isFfmpeg: boolean;
  /** The file extension of our own link. */
  extension: string;
  /** Only listed pages may use this link, so a `<video>` that does not name its page needs the sealed form. */
  offersSeal: boolean;
  vtt?: SubtitleOptions;
  filename?: string;
  /** The path to `/v1/s/` from this request's address, for the links of a rewritten playlist. */
  linkRoot: string;
}

type Opened = Pick<ProxyRequest, 'target' | 'grant' | 'sealed' | 'extension'>;

export interface ViewerRequest {
  method?: string;
  headers: RequestHeaders;
}

export interface RequestUrl {
  path: string;
  query: URLSearchParams | undefined;
  /** The API key, if the address holds one. */
  key: string | undefined;
  /** The path and query, without `/key/<key>`. */
  rest: string;
}

/** Reads a path and query. `/key/<key>` may come first, for clients that take only a URL and add paths to it. */
export function readRequestUrl(url: string): RequestUrl {
  const prefix = url.startsWith('/key/') ? /^\/key\/([^/?]+)\/?/.exec(url) : null;
  const rest = prefix ? `/${url.slice(prefix[0].length)}` : url;
  const mark = rest.indexOf('?');
  const query = mark < 0 ? undefined : new URLSearchParams(rest.slice(mark));
  const key = prefix ? decodeUrl(prefix[1] ?? '') : (query?.get('key') ?? undefined);
  return { path: mark < 0 ? rest : rest.slice(0, mark), query, key, rest };
}

export interface RouteSettings {
  sealer: Sealer;
  openProxy?: boolean;
  apiKey?: string;
  origins?: string[];
  publicUrl?: string;
}

export function proxyRouteOf({ path, query }: RequestUrl): ProxyRoute | undefined {
  if (path.startsWith(sealedPrefix)) return 'sealed';
  if (path === '/') return query?.has('destination') ? 'destination' : undefined;
  if (path === '/m3u8-proxy') return 'm3u8-proxy';
  // A file name may follow, for players that go by the extension.
  return /^\/v1\/proxy(\/|\/[^/]+\.\w+)?$/.test(path) ? 'omss-proxy' : undefined;
}

/** Whether an OMSS link is one that this server made, which is then as good as a sealed one. */
export const isSealedOmss = (route: ProxyRoute, { query }: RequestUrl): boolean =>
  route === 'omss-proxy' && /^\{"url":"\/v1\/s\/[\w./-]+"\}$/.test(query?.get('data') ?? '');

function required(query: RequestUrl['query'], name: string): string {
  const value = query?.get(name);
  if (!value) throw new HttpError('MISSING_PARAMETER', `The parameter "${name}" is missing.`);
  return value;
}

function parseJson(text: string, name: string): Record<string, unknown> {
  try {
    const value = JSON.parse(text);
    if (isRecord(value)) return value;
  } catch {}
  throw new HttpError('INVALID_PARAMETER', `"${name}" must be a JSON object, URL-encoded once.`);
}

const dayMs = 86_400_000;

const kinds: Partial<Record<string, Target['kind']>> = { m3u8: 'playlist', mpd: 'playlist', key: 'key' };

function unsealed(link: unknown, given: Headers, visitor: Visitor, settings: RouteSettings): Opened {
  if (visitor.refusal) throw visitor.refusal;
  const parsed = parsedHttpUrl(link);
  if (!parsed) throw new HttpError('INVALID_PARAMETER', 'The address to fetch must be a full http(s) URL.');
  const login = parsed.username || parsed.password ? splitUserInfo(parsed.href) : undefined;
  const url = login?.url ?? parsed.href;
  const grant: Grant = {
    headers: login ? { ...lowerCaseNames(login.headers), ...given } : given,
    home: parsed.origin,
    // In whole days, so that the links of a playlist stay the same from one request to the next.
    expiresAt: (Math.floor(Date.now() / dayMs) + 2) * dayMs,
    trusted: visitor.trusted,
    reach: settings.openProxy && visitor.vouched ? 'any' : 'declared',
    secret: false,
  };
  const extension = extensionOf(url);
  return { target: { url, kind: kinds[extension] ?? 'file' }, grant, sealed: undefined, extension };
}

function parsedHttpUrl(link: unknown): URL | undefined {
  try {
    const url = typeof link === 'string' ? new URL(link) : undefined;
    return url?.protocol === 'http:' || url?.protocol === 'https:' ? url : undefined;
  } catch {
    return undefined;
  }
}

function opened(path: string, link: string | null | undefined, { sealer }: RouteSettings): Opened {
  const { sealed, target } = sealer.open(path.slice(sealedPrefix.length), link);
  const cookies = sealer.cookiesOf(sealed);
  const extension = path.slice(path.lastIndexOf('.') + 1);
  const grant = cookies === sealed.grant.cookies ? sealed.grant : { ...sealed.grant, cookies };
  const isKey = extension === 'key' && target.kind === 'file';
  return { target: isKey ? { ...target, kind: 'key' } : target, grant, sealed, extension };
}

function readTarget(
  route: ProxyRoute,
  request: ViewerRequest,
  { path, query }: RequestUrl,
  visit: () => Visitor,
  settings: RouteSettings,
): Opened {
  if (route === 'sealed') return opened(path, query?.get('link'), settings);
  if (route === 'destination')
    return unsealed(
      required(query, 'destination'),
      simpleProxyHeaders(request.headers, settings.apiKey),
      visit(),
      settings,
    );
  if (route === 'm3u8-proxy') {
    return unsealed(
      required(query, 'url'),
      checkedHeaders(parseJson(query?.get('headers') || '{}', 'headers')),
      visit(),
      settings,
    );
  }
  // Our own OMSS replies put a sealed link where the protocol wants the site's address.
  const { url, headers = {} } = parseJson(required(query, 'data'), 'data');
  return typeof url === 'string' && url.startsWith(sealedPrefix)
    ? opened(url, undefined, settings)
    : unsealed(url, checkedHeaders(headers), visit(), settings);
}

function subtitleOptions(query: RequestUrl['query'], target: Target): SubtitleOptions | undefined {
  const format = query?.get('format');
  if (format && format !== 'vtt') throw new HttpError('INVALID_PARAMETER', '"format" can only be vtt.');
  if (!format && target.kind !== 'caption') return undefined;
  const offset = Number(query?.get('offset') ?? 0);
  if (!(Math.abs(offset) <= 86_400))
    throw new HttpError('INVALID_PARAMETER', '"offset" must be a number of seconds, a day at most.');
  return { offset, language: query?.get('lang') ?? target.language };
}

function directivesIn(query: RequestUrl['query']): string | undefined {
  let directives: URLSearchParams | undefined;
  query?.forEach((value, name) => {
    if (!/^_HLS_\w+$/.test(name)) return;
    directives ??= new URLSearchParams();
    directives.append(name, value);
  });
  return directives?.toString();
}

/** Relative links need no knowledge of the scheme, host or path that a front end gives us. */
function linkRootFrom(path: string, { publicUrl }: RouteSettings): string {
  if (publicUrl) return joinUrl(publicUrl, sealedPrefix);
  if (path.startsWith(sealedPrefix)) return '../';
  return path.startsWith('/v1/proxy/') ? '../../v1/s/' : path === '/v1/proxy' ? '../v1/s/' : 'v1/s/';
}

export function readProxyRequest(
  route: ProxyRoute,
  request: ViewerRequest,
  requestUrl: RequestUrl,
  visit: () => Visitor,
  settings: RouteSettings,
): ProxyRequest {
  const { method = '', headers } = request;
  const methods = route === 'destination' ? ['GET', 'HEAD', 'POST', 'PROPFIND'] : ['GET', 'HEAD'];
  if (!methods.includes(method)) {
    throw new HttpError('METHOD_NOT_ALLOWED', `This route takes ${methods.join(', ')}.`, {
      headers: { allow: methods.join(', ') },
    });
  }
  const { path, query } = requestUrl;
  const { target, grant, sealed, extension } = readTarget(route, request, requestUrl, visit, settings);
  const vtt = subtitleOptions(query, target);
  return {
    target,
    grant,
    sealed,
    method,
    conditions: conditionsOf(headers),
    directives: directivesIn(query),
    body: undefined,
    raw: route === 'destination' && !vtt,
    leavesRedirects: route === 'destination' && !vtt && query?.get('redirect') === 'manual',
    isForElement: headers['sec-fetch-dest'] === 'video' || headers['sec-fetch-dest'] === 'audio',
    isFfmpeg: /^(Lavf|libmpv|mpv)\b/.test(`${headers['user-agent']}`),
    extension,
    offersSeal: !sealed && Boolean(settings.origins?.length) && !settings.origins?.includes('*'),
    vtt,
    filename: query?.get('filename') ?? undefined,
    linkRoot: linkRootFrom(path, settings),
  };
}
