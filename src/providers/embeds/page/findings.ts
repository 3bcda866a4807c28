import { isRecord, listOf, type ScriptFacts, type Work } from '../../../toolkit/index.ts';
import type { Clue } from './clues.ts';
import type { Document, Tag } from './document.ts';
import type { MainContent } from './main-content.ts';

export interface Page extends Document {
  content: MainContent;
  /** The reply's `Link` header. */
  linkHeader: string;
  fetchText(url: string): Promise<string>;
  /** To be awaited in long loops. */
  pace(): Promise<void>;
  /** The first `most` of a list. When there are more, the error of a search that finds nothing says so. */
  limit<T>(items: T[], most: number, what: string): T[];
  note(what: string): void;
}

export interface Link {
  url: unknown;
  /** A height or a label. */
  quality?: string | number;
}

/** One video as a page describes it. Addresses are as written there. */
export interface Finding {
  /** Where the page expects media, and where it expects a player. Each is judged by what it serves. */
  media?: Link[];
  players?: unknown[];
  /** As the player takes them. They are read only for the video that is chosen. */
  tracks?: unknown;
  poster?: unknown;
  work?: Work;
  drm?: boolean;
  /** What the reader saw. The clues of its position and its title are added later. */
  clues: Clue[];
  /** The element in which it plays. */
  at?: Tag;
}

type Findings = Finding[] | Promise<Finding[]>;

/** One way in which pages describe a video. Each stage costs more, and comes only if those before found nothing. */
export interface PageReader {
  markup?(page: Page): Findings;
  scripts?(page: Page, facts: ScriptFacts): Findings;
  /** Its `scripts` is not for the site's script files. */
  inlineOnly?: boolean;
  /** Makes requests. */
  late?(page: Page): Findings;
}

/** The limit for each kind of thing that is read: elements, set-ups, items of a playlist. */
export const maxPerKind = 500;

export const field = (object: unknown, ...path: string[]): unknown =>
  path.reduce(
    (value, key) => (isRecord(value) ? value[key] : Array.isArray(value) ? value[Number(key)] : undefined),
    object,
  );

export const textOf = (value: unknown): string | undefined =>
  typeof value === 'string' || typeof value === 'number' ? String(value) : undefined;

export function firstOf(object: unknown, keys: string[]): string | undefined {
  if (!isRecord(object)) return undefined;
  const key = keys.find((one) => textOf(object[one]));
  return key && textOf(object[key]);
}

/** Far more than are ever tried. */
export const maxSources = 50;

/** Sources as players take them: a string, an object under any of the usual names, or a list of either. */
export const linksOf = (given: unknown): Link[] =>
  listOf(given)
    .slice(0, maxSources)
    .map((source) => ({
      url: typeof source === 'string' ? source : firstOf(source, ['src', 'file', 'source', 'url']),
      quality: firstOf(source, ['size', 'res', 'height', 'label', 'quality'])?.slice(0, 100),
    }));

/** The elements with this attribute, and where given with such a value. */
export const tagsWithAttribute = (page: Page, attribute: string, value = /^/): Tag[] =>
  page.limit(
    page.elements.filter(({ attribs }) => attribs[attribute] !== undefined && value.test(attribs[attribute])),
    maxPerKind,
    `elements with ${attribute}`,
  );

/** JSON.parse cannot be interrupted, and its result takes many times the memory of its text. */
const maxJsonLength = 4 * 1024 * 1024;

export function parseJson(page: Page, text = ''): unknown {
  if (text.length > maxJsonLength) return page.note('a block of JSON is larger than 4 MiB');
  const attempt = (json: string) => {
    try {
      return JSON.parse(json);
    } catch {
      return undefined;
    }
  };
  // Hand-written blocks come with comment or CDATA wrappers, raw line breaks in strings and trailing commas.
  const repaired = () =>
    text
      .trim()
      .replace(/^(?:<!--|(?:\/\/ ?)?<!\[CDATA\[)|(?:-->|(?:\/\/ ?)?\]\]>|;)$/g, '')
      .replace(/\s+/g, ' ')
      .replace(/,(?= ?[}\]])/g, '');
  return attempt(text) ?? attempt(repaired());
}
