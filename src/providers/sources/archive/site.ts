// The Internet Archive's settings, hosts and addresses.
import { decodeUrl, type Settings, wikimediaAccess } from '../../../toolkit/index.ts';

export const archiveSettings = { baseUrl: { type: 'url', default: 'https://archive.org' } } as const satisfies Settings;

export const archiveHosts = ['archive.org', '*.archive.org'];

export function parseArchiveUrl(url: URL): { baseUrl: string; id: string; file?: string } | undefined {
  const found = /\/(details|embed|download)\/(?=[^/@])/.exec(url.pathname);
  if (!found) return undefined;
  const rest = url.pathname.slice(found.index + found[0].length);
  // The Archive's own embed code joins the player's options with "&" and no "?". An identifier never has one.
  const [id = '', ...path] = (found[1] === 'download' ? rest : rest.split(/&(?:amp;)?\w{1,40}=/, 1).join()).split('/');
  const file = path.filter(Boolean).join('/');
  return {
    baseUrl: url.origin + url.pathname.slice(0, found.index),
    id: decodeUrl(id).replace(/&.*/s, ''),
    // On pages "+" stands for a space.
    file: file ? decodeUrl(found[1] === 'download' ? file : file.replaceAll('+', ' ')) : undefined,
  };
}

export const isArchiveUrl = (url: URL, { baseUrl }: { baseUrl: string }): boolean =>
  (/^(www\.)?archive\.org$/.test(url.host) || url.origin === new URL(baseUrl).origin) && Boolean(parseArchiveUrl(url));

/** The source also asks Wikidata about rights. */
export const sourceSettings = { ...archiveSettings, ...wikimediaAccess.settings } as const satisfies Settings;
