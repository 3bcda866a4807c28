import { containerOf, type LibraryEntry, videoExtensionOf } from '../../../toolkit/index.ts';

/** The container that an address's extension or its MIME type gives. Anything else is told by its first bytes. */
export function servesOf(url: string, type?: string): NonNullable<LibraryEntry['serves']> {
  const { pathname } = new URL(url);
  return (
    (pathname.includes('.') ? containerOf(pathname) : undefined) ??
    containerOf(videoExtensionOf(type) ?? '') ??
    'stream'
  );
}
