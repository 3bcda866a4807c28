import type { CheerioAPI } from 'cheerio/slim';
import { type Client, fetchReply, type RequestOptions, textOf } from '../fetchers/replies.ts';
import { shortUrl } from '../fetchers/request.ts';
import { charsetOf } from '../formats/charsets.ts';
import { httpUrl } from '../formats/urls.ts';
import { SiteChangedError } from '../model/errors.ts';
import { safeToAbandon } from '../util/signals.ts';

export type PageObserver = ($: CheerioAPI, url?: string) => void;

/** Where a provider's test puts its `PageObserver`. It is global, since the command and a provider each have their own copy of this file. */
export const pageObserverKey = Symbol.for('stream-dowser.page-observer');

function observed($: CheerioAPI, url?: string): CheerioAPI {
  (Reflect.get(globalThis, pageObserverKey) as PageObserver | undefined)?.($, url);
  return $;
}

const parse = async (markup: string, xml: boolean, signal?: AbortSignal) =>
  (await import('./html-parser.ts')).parseMarkup(markup, xml, signal);

/** Parses HTML or XML, in slices between which other work runs. The parser is loaded on first use. */
export async function loadHtml(
  markup: string,
  options: { xml?: boolean; signal?: AbortSignal } = {},
): Promise<CheerioAPI> {
  return observed(await parse(markup, options.xml ?? false, options.signal));
}

export interface HtmlPage {
  $: CheerioAPI;
  /** After redirects. */
  url: string;
  /** The one that the site declares, in which `submitForm` writes. */
  charset?: string;
  /** A link of the page made absolute, minding `<base>`. `undefined` unless it is http(s). */
  resolve(link: unknown): string | undefined;
  /** An attribute of the first match, or its text. When there is none, a "site changed" error names the selector. */
  need(selector: string, attribute?: string): string;
}

async function openPage(ctx: Client & { signal?: AbortSignal }, markup: string, url: string): Promise<HtmlPage> {
  const $ = await parse(markup, false, ctx.signal);
  const base = httpUrl($('base[href]').attr('href'), url) ?? url;
  return {
    $: observed($, url),
    url,
    resolve: (link) => httpUrl(link, base),
    need(selector, attribute) {
      const element = $(selector).first();
      const value = attribute ? element.attr(attribute) : element.length ? element.text().trim() : undefined;
      if (value !== undefined) return value;
      const field = attribute ? `${selector} @${attribute}` : selector;
      throw new SiteChangedError({ providerId: ctx.providerId, url: shortUrl(url), field }, 'is missing');
    },
  };
}

/** Fetches a page and parses it. */
export function fetchHtml(ctx: Client, url: string, options?: RequestOptions): Promise<HtmlPage> {
  const reply = fetchReply(ctx, url, { ...options, responseType: 'text', readHeaders: ['content-type'] });
  const page = reply.then(async ({ body, finalUrl, headers }) => {
    const markup = textOf(body);
    const declarations = [headers?.get('content-type'), ...(markup.slice(0, 4096).match(/<meta\s[^<>]*/gi) ?? [])];
    return { ...(await openPage(ctx, markup, finalUrl)), charset: declarations.map(charsetOf).find(Boolean) };
  });
  return safeToAbandon(page);
}
