import type { PageObserver } from '../toolkit/html.ts';

/** One selector on one page, however often it was used there. */
export interface Selection {
  selector: string;
  /** The page's address. */
  url?: string;
  /** Markup that was given to `loadHtml` has no address, and is taken to be the latest reply. */
  isFetched: boolean;
  matches: number;
  /** Of its first use. */
  stack?: string;
}

/** `$(selector)` and `need(selector)` go through `find`. */
const methods = ['find', 'filter', 'children', 'closest', 'parents', 'siblings', 'next', 'prev'];

type Search = (this: ArrayLike<unknown>, ...args: unknown[]) => ArrayLike<unknown>;

/** Notes what each selector matches. Every page has a prototype of its own, so no other is changed. */
export const selectorCounter =
  (selections: Selection[], latestUrl: () => string | undefined): PageObserver =>
  ($, fetchedUrl) => {
    const page = { url: fetchedUrl ?? latestUrl(), isFetched: Boolean(fetchedUrl) };
    const known = new Map<string, Selection>();
    const prototype = $.fn as unknown as Record<string, Search>;
    for (const name of methods) {
      const search = prototype[name] as Search;
      prototype[name] = function (selector, ...rest) {
        const found = search.call(this, selector, ...rest);
        // A search within nothing fails because an earlier one did.
        if (typeof selector !== 'string' || !this.length) return found;
        const selection = known.get(selector) ?? { selector, ...page, matches: 0, stack: new Error().stack };
        if (!known.has(selector)) selections.push(selection);
        known.set(selector, selection);
        selection.matches += found.length;
        return found;
      };
    }
  };
