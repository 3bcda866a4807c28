import { pastedUrl } from '../src/formats/pasted-url.ts';
import { parseMediaId } from '../src/metadata/ids.ts';
import type { KnownWork } from '../src/model/media.ts';

export interface View {
  query: URLSearchParams;
  /** Aborted when the visitor goes elsewhere. */
  signal: AbortSignal;
  root: HTMLElement;
}

/** Addresses live in the fragment, so they work under any path and reach no log. */
export function link(path: string, query: Record<string, string | number | undefined> = {}): string {
  const text = new URLSearchParams(
    Object.entries(query).flatMap(([name, value]) => (value ? [[name, `${value}`]] : [])),
  ).toString();
  return `#/${path}${text && `?${text}`}`;
}

/** "S01E02", which the server reads at the end of a title or an id. */
export const episodeCode = (season: number, episode: number): string =>
  `S${`${season}`.padStart(2, '0')}E${`${episode}`.padStart(2, '0')}`;

export const episodeSuffix = /\ss\d{1,4}\s?e\d{1,4}$/i;

/** Where typed text leads: an address, an id or an episode names one thing to play, and anything else is searched for. */
export function addressFor(text: string): string {
  if (parseMediaId(text) || episodeSuffix.test(text)) return link('watch', { q: text });
  const url = /^https?:\/\//i.test(text) ? text : pastedUrl(text);
  return url ? link('watch', { url }) : link('search', { q: text });
}

/** The text by which the server finds exactly this work. */
export function nameOf({ type, title, year, imdbId, tmdbId, wikidataId }: KnownWork): string {
  const id = wikidataId || imdbId || (tmdbId && `tmdb:${type === 'show' ? 'tv' : 'movie'}/${tmdbId}`);
  return id || (year ? `${title} (${year})` : title);
}

export function go(address: string): void {
  if (location.hash === address) reload();
  else location.hash = address;
}

export const reload = (): void => void dispatchEvent(new HashChangeEvent('hashchange'));

export const setTitle = (title?: string): void => {
  document.title = title ? `${title} · stream-dowser` : 'stream-dowser';
};
