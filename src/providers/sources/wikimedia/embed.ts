import * as v from 'valibot';
import {
  askWiki,
  caption,
  type EmbedOutput,
  fileStream,
  flags,
  hlsStream,
  httpUrl,
  joinUrl,
  lenient,
  licenseFromUrl,
  NotFoundError,
  oneOrMany,
  plainText,
  type ScrapeContext,
  stemOf,
  type Work,
  wikimediaAccess,
} from '../../../toolkit/index.ts';
import { preferStreamable } from '../common.ts';
import type { commonsSettings } from './site.ts';

type Context = ScrapeContext<typeof commonsSettings>;

const size = lenient(v.number());
const Info = v.object({
  url: v.string(),
  mime: lenient(v.string()),
  width: size,
  height: size,
  duration: size,
  derivatives: oneOrMany(v.object({ src: v.string(), type: v.string(), width: size, height: size, bandwidth: size })),
  timedtext: oneOrMany(
    v.object({ src: v.string(), type: v.string(), srclang: v.string(), label: lenient(v.string()) }),
  ),
  extmetadata: lenient(v.record(v.string(), v.object({ value: v.unknown() }))),
});
const Page = v.object({ title: v.string(), videoinfo: v.optional(v.array(Info)) });
const Renames = oneOrMany(v.object({ from: v.string(), to: v.string() }));
const Reply = v.object({
  query: v.object({
    normalized: Renames,
    redirects: Renames,
    pages: v.pipe(
      v.any(),
      v.transform((pages) => Object.values(pages ?? {})),
      v.array(Page),
    ),
  }),
});

function licensing({
  extmetadata,
}: v.InferOutput<typeof Info>): Pick<Work, 'license' | 'credit'> & { isOpen: boolean } {
  const field = (name: string) => plainText(String(extmetadata?.[name]?.value ?? '')) || undefined;
  const [code, url] = [field('License'), httpUrl(field('LicenseUrl'))];
  const name = field('LicenseShortName') ?? (code === 'pd' ? 'Public domain' : licenseFromUrl(url)?.name);
  return {
    license: name ? { name, url, basis: 'commons', note: 'as reviewed on Wikimedia Commons' } : undefined,
    credit: field('Attribution') ?? field('Artist'),
    // Commons accepts only free licences, so any that is stated will do.
    isOpen: Boolean(name) && field('NonFree')?.toLowerCase() !== 'true',
  };
}

/** A pipe would separate titles. */
const titleOf = (name: string) => `File:${name.replaceAll('_', ' ').replaceAll('|', '')}`;

async function loadPages(ctx: Context, names: string[]) {
  const { query } = await askWiki(ctx, { url: ctx.settings.commonsUrl, contact: ctx.settings.contact }, Reply, {
    action: 'query',
    titles: names.map(titleOf).join('|'),
    prop: 'videoinfo',
    viprop: 'url|size|mime|derivatives|timedtext|extmetadata',
    redirects: '1',
  });
  const renames = [...query.normalized, ...query.redirects];
  return names.map((name) => {
    const title = renames.reduce((current, { from, to }) => (from === current ? to : current), titleOf(name));
    return names.length === 1 ? query.pages[0] : query.pages.find((page) => page.title === title);
  });
}

/**
 * A file's description, kept for a minute so that the embed need not ask again for what the source has just read.
 * The files in `along` are asked for in the same request.
 */
export function loadCommonsFile(ctx: Context, name: string, along = [name]) {
  const { commonsUrl } = ctx.settings;
  const pagesOf = (own: Context, names: string[]) =>
    own.shared(`commons:${commonsUrl}:pages:${names.join('|')}`, { ttlMs: 60_000 }, (inner) => loadPages(inner, names));
  return ctx.shared(`commons:${commonsUrl}:${titleOf(name)}`, { ttlMs: 60_000 }, async (own) => {
    const page = (await pagesOf(own, along))[along.indexOf(name)] ?? (await pagesOf(own, [name]))[0];
    const info = page?.videoinfo?.[0];
    if (!info) throw new NotFoundError(`Commons has no ${titleOf(name)}`);
    return {
      info,
      url: joinUrl(commonsUrl, `/wiki/File:${encodeURIComponent(name.replaceAll(' ', '_'))}`),
      title: stemOf(name).replaceAll('_', ' '),
      duration: info.duration,
      ...licensing(info),
    };
  });
}

export async function scrape(ctx: Context, name: string): Promise<EmbedOutput> {
  const { info, isOpen: _, ...work } = await loadCommonsFile(ctx, name);
  const resolve = (link: string) => httpUrl(link, ctx.settings.commonsUrl) ?? '';
  const original = { ...info, src: info.url, type: info.mime ?? '', bandwidth: undefined };
  const copies = info.derivatives.length ? info.derivatives : [original];
  // The original comes first, and may be huge or in an odd codec: a transcode of the same size is the safer one.
  const playable = [...copies.slice(1), ...copies.slice(0, 1)].filter(({ type }) => /^video\/(webm|mp4)/.test(type));
  const files = preferStreamable(playable, ({ bandwidth }) => bandwidth).map(({ src, width, height }) => ({
    url: resolve(src),
    width,
    height,
  }));
  const playlists = copies.filter(({ type }) => /mpegurl/i.test(type)).map(({ src }) => resolve(src));
  if (!files.length && !playlists.length) throw new NotFoundError(`"${name}" has no WebM, MP4 or HLS copy`);

  const captions = info.timedtext.map(({ src, type, srclang, label }) =>
    caption(resolve(src), {
      language: srclang,
      label,
      type: /srt|subrip/.test(type) ? 'srt' : 'vtt',
      cors: src.includes('origin='),
    }),
  );
  const agent = wikimediaAccess.userAgent(ctx.settings);
  // The media host allows any origin, and so few requests that none is spent on finding that out.
  const options = {
    captions,
    flags: [flags.CORS_ALLOWED],
    rationed: true,
    preferredHeaders: agent ? { 'User-Agent': agent } : undefined,
  };
  return {
    stream: [...(files.length ? [fileStream(files, options)] : []), ...playlists.map((url) => hlsStream(url, options))],
    work,
  };
}
