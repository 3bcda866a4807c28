import { httpUrl } from '../formats/urls.ts';
import { ScrapeError } from '../model/errors.ts';
import type { FetchLike } from '../model/fetcher.ts';
import { makeScrubber } from '../util/secrets.ts';
import { nearest } from '../util/spelling.ts';
import { type HarEntry, readHar } from './har.ts';

function toResponse({ request, response }: HarEntry): Response {
  const { text, encoding, mimeType } = response.content;
  const headers = new Headers();
  for (const { name, value } of response.headers) {
    // A HAR holds bodies already decoded, and browsers list HTTP/2's own fields among the headers.
    if (/^(:|content-(encoding|length)$)/i.test(name)) continue;
    for (const line of value.split('\n')) if (!/[^\t -\xff]/.test(line)) headers.append(name, line);
  }
  const type = headers.get('content-type') ?? mimeType ?? 'text/plain';
  const isBinary = encoding === 'base64';
  headers.set('content-type', isBinary ? type : `${type.split(';')[0]}; charset=utf-8`);
  // The browser had this one in its cache, and saved what it had.
  const status = response.status === 304 && text ? 200 : response.status;
  const body = [204, 205, 304].includes(status) ? null : Buffer.from(text ?? '', isBinary ? 'base64' : 'utf8');
  return Object.defineProperty(new Response(body, { status, headers }), 'url', { value: request.url });
}

/** A count of seconds or milliseconds since 1970, or what `Math.random()` gives. */
const isCacheBuster = (value: string) => /^(1\d{9}(\d{3})?|0\.\d{10,20})$/.test(value);

/**
 * A `fetch` that answers from a HAR file, ours or a browser's, and never touches the network. `ignoreParams` names
 * query and form parameters that change from run to run. A clock's or a random number needs no naming.
 */
export async function replay(
  file: string,
  options: { secrets?: string[]; ignoreParams?: string[] } = {},
): Promise<FetchLike> {
  const scrub = makeScrubber(options.secrets ?? []);
  const withoutIgnored = (params: URLSearchParams) =>
    [...params].filter(([name]) => !options.ignoreParams?.includes(name));
  const nameOf = (method: string, link: string, loosely = false) => {
    const url = new URL(scrub.text(link));
    const kept = withoutIgnored(url.searchParams).filter(([name, value]) => !loosely || !isCacheBuster(value || name));
    url.search = new URLSearchParams(kept).toString();
    url.searchParams.sort();
    return `${method.toUpperCase()} ${url.origin}${url.pathname}${url.search}`;
  };
  const bodyOf = (text: string) =>
    /^[\w.-]+=/.test(text)
      ? new URLSearchParams(withoutIgnored(new URLSearchParams(scrub.body(text)))).toString()
      : scrub.body(text);
  /** Only requests that had a cache-buster, so that a number that is an id cannot stand for no number. */
  const busted = new Map<string, HarEntry[]>();
  const recorded = new Map<string, HarEntry[]>();
  for (const entry of await readHar(file)) {
    // Status 0 is a request that the browser blocked or gave up on.
    if (!httpUrl(entry.request.url) || entry.response.status < 200 || entry.response.status > 599) continue;
    const name = nameOf(entry.request.method, entry.request.url);
    recorded.set(name, [...(recorded.get(name) ?? []), entry]);
    const loose = nameOf(entry.request.method, entry.request.url, true);
    if (loose !== name) busted.set(loose, [...(busted.get(loose) ?? []), entry]);
  }
  const used = new Set<HarEntry>();

  return async (url, ops) => {
    if (url.startsWith('data:')) return fetch(url);
    const name = nameOf(ops?.method ?? 'GET', url);
    const loose = nameOf(ops?.method ?? 'GET', url, true);
    const sameAddress = recorded.get(name) ?? (loose === name ? undefined : busted.get(loose)) ?? [];
    const body = typeof ops?.body === 'string' ? bodyOf(ops.body) : undefined;
    const entries = sameAddress.filter(
      ({ request }) => body === undefined || bodyOf(request.postData?.text ?? body) === body,
    );
    const sameRange = entries.filter(
      ({ request }) =>
        request.headers.find(({ name: header }) => /^range$/i.test(header))?.value === ops?.headers.range,
    );
    const choices = sameRange.length ? sameRange : entries;
    // A request that was made several times gets its replies in order, and then the last one again.
    const entry = choices.find((choice) => !used.has(choice)) ?? choices.at(-1);
    if (entry) {
      used.add(entry);
      return toResponse(entry);
    }
    const samePath = [...recorded.keys()].filter((known) => known.split('?')[0] === name.split('?')[0]);
    const other = sameAddress.length
      ? `${name} with the body ${scrub.body(sameAddress[0]?.request.postData?.text ?? '').slice(0, 200)}`
      : nearest(name, samePath.length ? samePath : recorded.keys())?.choice;
    throw new ScrapeError(
      'site-failed',
      `${name} is not in the recording ${file}. ${other ? `The nearest is ${other}` : 'It holds no requests.'}`,
    );
  };
}
