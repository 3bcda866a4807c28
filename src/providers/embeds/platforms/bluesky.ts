import {
  decodeUrl,
  type EmbedOutput,
  type EmbedScrapeContext,
  fetchJson,
  flags,
  hlsStream,
  lenient,
  NotFoundError,
  oneOrMany,
  v,
  yearOf,
} from '../../../toolkit/index.ts';
import { maxBytes, refusal, text, titleOfPost } from './common.ts';
import { blueskyUrl } from './site.ts';

const labels = oneOrMany(v.object({ val: v.string(), neg: lenient(v.boolean()) }));
const Author = v.object({ handle: v.string(), displayName: text, labels });
const Words = lenient(v.object({ text, createdAt: text }));
/** A video's view, or that of a quote with a video beside it. */
const Video = v.object({ playlist: v.string(), thumbnail: text, alt: text });
const Media = v.union([
  Video,
  v.pipe(
    v.object({ media: Video }),
    v.transform(({ media }) => media),
  ),
]);
const Quoted = v.object({ author: Author, labels, value: Words, embeds: oneOrMany(Media) });
const Quote = v.object({
  record: v.union([
    Quoted,
    v.pipe(
      v.object({ record: Quoted }),
      v.transform(({ record }) => record),
    ),
  ]),
});
const Thread = v.object({
  thread: v.object({
    blocked: lenient(v.boolean()),
    post: v.optional(v.object({ author: Author, labels, record: Words, embed: v.optional(v.unknown()) })),
  }),
});

/** The API serves such posts, and leaves it to the client to hide them. */
function respect({ author, labels: own }: Pick<v.InferOutput<typeof Quoted>, 'author' | 'labels'>): void {
  if ([...author.labels, ...own].some(({ val, neg }) => val === '!no-unauthenticated' && !neg))
    throw refusal('the author shows this post only to those who are signed in to Bluesky');
}

/** The video of a Bluesky post, or else that of the post which it quotes. */
export async function scrape(ctx: EmbedScrapeContext): Promise<EmbedOutput> {
  const [, inPage, inFrame, key] = blueskyUrl.exec(ctx.url) ?? [];
  if (!key) throw new NotFoundError('the URL is not that of a post');
  const actor = decodeUrl(inPage ?? inFrame ?? '');
  const missing = new NotFoundError('Bluesky has no such post');
  const { thread } = await fetchJson(ctx, Thread, 'https://public.api.bsky.app/xrpc/app.bsky.feed.getPostThread', {
    query: { uri: `at://${actor}/app.bsky.feed.post/${key}`, depth: '0', parentHeight: '0' },
    direct: true,
    maxBytes,
    explain: (status) => (status === 400 ? missing : undefined),
  });
  const { post } = thread;
  if (!post) throw thread.blocked ? refusal('the post is blocked') : missing;
  respect(post);

  const own = v.parse(lenient(Media), post.embed);
  const quoted = own ? undefined : v.parse(lenient(Quote), post.embed)?.record;
  const video = own ?? quoted?.embeds[0];
  if (!video) throw new NotFoundError('the post has no video');
  if (quoted) respect(quoted);
  const [{ displayName, handle }, words] = quoted ? [quoted.author, quoted.value] : [post.author, post.record];
  return {
    stream: [hlsStream(video.playlist, { flags: [flags.CORS_ALLOWED], poster: video.thumbnail })],
    work: {
      title: titleOfPost(words?.text || video.alt),
      year: yearOf(words?.createdAt),
      url: `https://bsky.app/profile/${post.author.handle}/post/${key}`,
      credit: displayName || `@${handle}`,
    },
  };
}
