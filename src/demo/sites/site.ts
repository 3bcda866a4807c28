import { readFile } from 'node:fs/promises';
import type { Context } from 'hono';
import { html } from 'hono/html';
import { contentTypeOf } from '../../formats/media-types.ts';
import { answerRange } from '../../formats/ranges.ts';
import { extensionOf } from '../../formats/urls.ts';
import { packagePath } from '../../host/locate.ts';
import { titleKey } from '../../naming/titles.ts';
import { type DemoWork, works } from '../works.ts';

/** Gives a media path the site's current token. */
export type Sign = (path: string) => string;

export const readClip = (name: string): Promise<Buffer> =>
  readFile(packagePath(`src/demo/clips/${name.replace(/\.ts$/, '.ts.bin')}`));

/** Serves a clip, with ranges. */
export async function sendClip(c: Context, name: string): Promise<Response> {
  const bytes = /^(\w+\/)?\w[\w.-]*$/.test(name) ? await readClip(name).catch(() => undefined) : undefined;
  if (!bytes) return c.notFound();
  const { status, headers, first, last } = answerRange(c.req.header('range'), bytes.length);
  return c.body(new Uint8Array(bytes.subarray(first, last + 1)), status, {
    ...headers,
    'content-type': contentTypeOf(extensionOf(name)),
    // So that a mirror that has been killed is not played on from the browser's cache.
    'cache-control': 'no-store',
  });
}

export const originOf = (c: Context): string => new URL(c.req.url).origin;

/** A search as loose as a real site's: it returns sequels too. */
export const search = (text = '', among = works): DemoWork[] =>
  among.filter(({ title }) => titleKey(title).includes(titleKey(text)));

/** The sites with HLS carry only the feature and, to be matched against, its sequel. */
export const features = works.filter(({ title }) => title.startsWith('Paper Lanterns'));

export const htmlPage = (title: string, body: unknown) =>
  html`<!doctype html><html lang="en"><meta charset="utf-8"><title>${title}</title>${body}</html>`;
