import {
  corsFlags,
  type EmbedOutput,
  type EmbedScrapeContext,
  fetchJson,
  fileStream,
  lenient,
  NotFoundError,
  oneOrMany,
  plainText,
  v,
  yearOf,
} from '../../../toolkit/index.ts';
import { maxBytes, number, orNotThisKind, refusal, text, titleOfPost } from './common.ts';
import { mastodonPath } from './site.ts';

const Attachment = v.object({
  type: v.picklist(['video', 'gifv']),
  url: text,
  remote_url: text,
  preview_url: text,
  description: text,
  meta: lenient(v.object({ original: v.object({ width: number, height: number, duration: number }) })),
});
const Post = v.object({
  id: v.string(),
  url: text,
  content: text,
  created_at: text,
  spoiler_text: text,
  sensitive: lenient(v.boolean()),
  account: v.object({ acct: v.string(), display_name: text }),
  media_attachments: oneOrMany(Attachment),
});
const Status = v.object({ ...Post.entries, reblog: lenient(Post) });

/** The video of a post on any Mastodon server. */
export async function scrape(ctx: EmbedScrapeContext): Promise<EmbedOutput> {
  const { origin, pathname } = new URL(ctx.url);
  const id = mastodonPath.exec(pathname)?.[1];
  if (!id) throw new NotFoundError('the URL is not that of a post');
  const signIn = refusal('the Mastodon server shows posts only to those who are signed in');
  const status = await fetchJson(ctx, Status, `${origin}/api/v1/statuses/${id}`, {
    maxBytes,
    retries: 0,
    explain: (code, body) =>
      code === 401 && /authenticated user|access token/i.test(JSON.stringify(body) ?? '') ? signIn : undefined,
  }).catch(orNotThisKind(ctx, 'Mastodon post', signIn));

  const post = status.reblog ?? status;
  // A server that has not stored a copy of another's file gives only its remote address.
  const videos = post.media_attachments.flatMap((video) => {
    const url = video.url ?? video.remote_url;
    return url ? [{ ...video, url }] : [];
  });
  const [first] = videos;
  if (!first) throw new NotFoundError('the post has no video');
  const flags = await corsFlags(ctx, first.url);
  const warning = post.sensitive ? 'Sensitive' : undefined;
  return {
    stream: videos.map(({ url, meta, preview_url: poster }, at) => {
      const label =
        [videos.length > 1 && `Video ${at + 1} of ${videos.length}`, warning].filter(Boolean).join(', ') || undefined;
      return fileStream([{ url, ...meta?.original }], { id: `file-${at}`, flags, poster, label });
    }),
    work: {
      title: titleOfPost(post.spoiler_text || plainText(post.content ?? '') || first.description),
      year: yearOf(post.created_at),
      url: post.url,
      duration: videos.length === 1 ? first.meta?.original.duration : undefined,
      credit: post.account.display_name || `@${post.account.acct}`,
    },
  };
}
