import { type EmbedScrapeContext, failureOf, lenient, NotFoundError, shortUrl, v } from '../../../toolkit/index.ts';

export const text = lenient(v.string());
export const number = lenient(v.number());

/** The replies are a few kilobytes. */
export const maxBytes = 2 * 1024 * 1024;

/** The platform has the video and refuses it, so no other embed is tried. */
export const refusal = (why: string): NotFoundError => new NotFoundError(why, 'needs-credentials');

export const protectedByDrm = (): NotFoundError => new NotFoundError('the video is protected by DRM', 'drm');

/** A post has no title, so its opening serves as one. */
export const titleOfPost = (words = ''): string | undefined =>
  (words.length > 120 ? `${[...words.slice(0, 240)].slice(0, 119).join('')}…` : words) || undefined;

/**
 * For the first request of an embed that knows a site by its paths alone. The site may be of another kind, so any
 * failure, even a 401, becomes "not found", and the page embed is tried next.
 */
export const orNotThisKind =
  (ctx: EmbedScrapeContext, kind: string, own?: Error) =>
  (error: unknown): never => {
    if (ctx.signal.aborted || error === own) throw error;
    throw new NotFoundError(
      `no video at ${shortUrl(ctx.url)}, and it is no public ${kind} (${failureOf(error).message})`,
    );
  };
