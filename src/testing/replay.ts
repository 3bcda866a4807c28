import { httpUrl } from '../formats/urls.ts';
import { type Reason, ScrapeError } from '../model/errors.ts';
import type { FetchLike, FetchOps } from '../model/fetcher.ts';
import { mask } from '../util/secrets.ts';
import { untilAborted } from '../util/signals.ts';
import { nearest } from '../util/spelling.ts';
import { bytesIn } from './bodies.ts';
import { type HarEntry, readHar } from './har.ts';
import { makeScrubber, numberMask } from './scrub.ts';

/** A cookie has as long to live as it had when it was recorded. */
function withLaterExpiry(setCookie: string, recordedAt: string | null | undefined): string {
  const age = Date.now() - Date.parse(recordedAt ?? '');
  return setCookie.replace(/(?<=; ?expires=)\w{3,9},? [\w :+-]{10,40}/gi, (date) => {
    const moved = new Date(Date.parse(date) + age);
    return Number.isNaN(moved.getTime()) ? date : moved.toUTCString();
  });
}

function toResponse(url: string, { response, startedDateTime }: HarEntry): Response {
  const { text, encoding, mimeType, _charset } = response.content;
  const isBinary = encoding === 'base64';
  const headers = new Headers();
  for (const { name, value } of response.headers) {
    // Browsers list HTTP/2's own fields among the headers.
    if (name.startsWith(':')) continue;
    const current = /set-cookie$/i.test(name) ? withLaterExpiry(value, startedDateTime) : value;
    for (const line of current.split('\n')) if (!/[^\t -\xff]/.test(line)) headers.append(name, line);
  }
  // A HAR holds bodies already decompressed. A video is cut short, but its length is a fact about the stream.
  if (headers.has('content-encoding') || !isBinary) headers.delete('content-length');
  headers.delete('content-encoding');
  const type = headers.get('content-type') ?? mimeType ?? 'text/plain';
  if (!_charset) headers.set('content-type', isBinary ? type : `${type.split(';')[0]}; charset=utf-8`);
  // The browser had this one in its cache, and saved what it had.
  const status = response.status === 304 && text ? 200 : response.status;
  const body = [204, 205, 304].includes(status) ? null : new Uint8Array(bytesIn(response.content));
  // The recorded address may differ by a mask or a cache-buster, which would look like a redirect.
  return Object.defineProperty(new Response(body, { status, headers }), 'url', { value: url });
}

/** A request that got no reply gets none again. One that was no longer needed waits until that is so. */
function failAgain({ reason, message }: { reason: string; message: string }, ops?: FetchOps): Promise<never> {
  if (reason === 'cancelled' && ops?.signal) return untilAborted(ops.signal, new Promise<never>(() => {}));
  return Promise.reject(reason === 'site-failed' ? new Error(message) : new ScrapeError(reason as Reason, message));
}

/** A request in the form in which it is compared. */
interface Asked {
  /** The method and the address. */
  name: string;
  body?: string;
}

/** A count of seconds or milliseconds since 1970, or what `Math.random()` gives, as a parameter or a field of JSON. */
const cacheBuster = /(?<=[?&=:])(?:1\d{9}(?:\d{3})?|0\.\d{10,20})(?=$|[&=,}])/g;

/** Whether `text` is what stood there before a part of `masked` was masked. */
function unmasks(masked: string, text: string): boolean {
  const [start = '', ...rest] = masked.split(mask);
  return rest.length > 0 && text.startsWith(start) && text.slice(start.length + 1).endsWith(rest.at(-1) ?? '');
}

/** Equal but for cache-busters, and for values that are masked on one side alone. */
function isAlike(a: string, b: string): boolean {
  const [ours = [], theirs = []] = [a, b].map((text) =>
    text
      .replace(cacheBuster, '\0')
      .replaceAll(numberMask, mask)
      .split(/([/?&="<>])/),
  );
  return (
    ours.length === theirs.length &&
    ours.every(
      (part, at, _, other = theirs[at] ?? '') => part === other || unmasks(part, other) || unmasks(other, part),
    )
  );
}

export interface ReplayOptions {
  secrets?: string[];
  ignoreParams?: string[];
}

/** Brings a request into one spelling, without its secrets and its ignored parameters. */
function makeNormalizer({ secrets = [], ignoreParams = [] }: ReplayOptions) {
  const scrub = makeScrubber(secrets);
  function normalized(query: string, ignored = ignoreParams): string {
    // Bytes beyond ASCII stay bytes, since a form need not be in UTF-8.
    const params = new URLSearchParams(query.replace(/%(?=[89a-f][\da-f])/gi, '%25'));
    for (const name of ignored) params.delete(name);
    params.sort();
    return params.toString().replace(/%25([89a-f][\da-f])/gi, (_, byte) => `%${byte.toUpperCase()}`);
  }
  return (method: string, link: string, body: unknown): Asked => {
    const { origin, pathname, search, searchParams } = new URL(link);
    // Whether a proxy was asked to follow redirects makes it no other request.
    const ignored = searchParams.has('destination') ? [...ignoreParams, 'redirect'] : ignoreParams;
    const [path = '', query = ''] = scrub.text(origin + pathname + search).split(/\?(.*)/);
    const text = typeof body === 'string' ? scrub.body(body) : undefined;
    return {
      name: `${method.toUpperCase()} ${path}?${normalized(query, ignored)}`.replace(/\?$/, ''),
      body: text && /^[\w.%-]+=/.test(text) ? normalized(text) : text,
    };
  };
}

type Recorded = Asked & { entry: HarEntry };

/** The items that pass the test, or all of them when none does. */
function preferring<T>(items: T[], test: (item: T) => boolean): T[] {
  const passing = items.filter(test);
  return passing.length ? passing : items;
}

function whyMissing({ name }: Asked, recorded: Recorded[], file: string): string {
  const near = preferring(recorded, (other) => other.name.split('?')[0] === name.split('?')[0]);
  const sameAddress = near.find((other) => other.name === name);
  const other = sameAddress
    ? `${name} with the body ${sameAddress.body?.slice(0, 200)}`
    : nearest(name, new Set(near.map((one) => one.name)))?.choice;
  return `${name} is not in the recording ${file}. ${other ? `The nearest is ${other}` : 'It holds no requests.'}`;
}

/** `isOwn` tells the entries of the test that is running, where several tests share a file. */
export function replayEntries(
  entries: HarEntry[],
  file: string,
  options: ReplayOptions & { isOwn?(entry: HarEntry): boolean; onMissing?(url: string, message: string): void },
): FetchLike {
  const normalize = makeNormalizer(options);
  const recorded = entries
    // In a browser's HAR, status 0 is a request that it blocked or gave up on.
    .filter(
      ({ request, response: { status, _failure } }) =>
        httpUrl(request.url) && (_failure || (status >= 200 && status <= 599)),
    )
    .map((entry) => ({ ...normalize(entry.request.method, entry.request.url, entry.request.postData?.text), entry }));
  const used = new Set<HarEntry>();
  let latest: HarEntry | undefined;

  return async (url, ops) => {
    if (url.startsWith('data:')) return fetch(url);
    const asked = normalize(ops?.method ?? 'GET', url, ops?.body);
    const matches = (other: Asked, isSame: typeof isAlike) =>
      isSame(other.name, asked.name) && isSame(other.body ?? asked.body ?? '', asked.body ?? other.body ?? '');
    const alike = recorded.filter((other) => matches(other, isAlike));
    const choices = [
      (entry: HarEntry) => options.isOwn?.(entry) ?? true,
      ({ request }: HarEntry) =>
        request.headers.find(({ name }) => /^range$/i.test(name))?.value === ops?.headers.range,
      ({ response }: HarEntry) => response._failure?.reason !== 'cancelled',
      ({ _test }: HarEntry) => _test === latest?._test,
    ].reduce(
      preferring,
      preferring(alike, (other) => matches(other, Object.is)).map(({ entry }) => entry),
    );
    // A request that was made several times gets its replies in order, and then the last one again.
    const entry = choices.find((choice) => !used.has(choice)) ?? choices.at(-1);
    if (!entry) {
      const message = whyMissing(asked, recorded, file);
      options.onMissing?.(url, message);
      throw new ScrapeError('site-failed', message);
    }
    used.add(entry);
    latest = entry;
    return entry.response._failure ? failAgain(entry.response._failure, ops) : toResponse(url, entry);
  };
}

/**
 * A `fetch` that answers from a HAR file, ours or a browser's, and never touches the network. `ignoreParams` names
 * query and form parameters that change from run to run. A clock's or a random number needs no naming.
 */
export const replay = async (
  file: string,
  options: { secrets?: string[]; ignoreParams?: string[] } = {},
): Promise<FetchLike> => replayEntries(await readHar(file), file, options);
