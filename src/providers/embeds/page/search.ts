import { type EmbedOutput, type EmbedScrapeContext, type Probe, streamsOf } from '../../../toolkit/index.ts';
import { isMediaAddress } from './addresses.ts';
import { assemble, descriptionsOf, extrasOf, mayBeSameVideo } from './assemble.ts';
import type { Finding, Page, PageReader } from './findings.ts';
import { isDocument, type LinkResolver, type ResolvedLink } from './link-resolver.ts';
import { addressesOf, hasClue, isForeign, isGuess, isOwn, type RankedVideo, Ranking, sharesAddress } from './rank.ts';
import { readInlineScripts, readOwnScripts } from './scripts.ts';

const maxGuesses = 6;
/** Further videos of the article, or further copies of its video, that are offered after the best. */
const maxExtraVideos = 3;

interface SearchInput {
  ctx: EmbedScrapeContext;
  resolver: LinkResolver;
  page: Page;
  readers: PageReader[];
  openFrame(frame: Probe): Promise<EmbedOutput | undefined>;
}

/** Media, or a player that needs no page to be fetched. */
const needsNoPage = ({ media, platform }: RankedVideo) => media.length > 0 || Boolean(platform?.hasEmbed);

/** A silent clip, or one outside the story, must not replace a likelier video in a player that gives no stream. */
const isWeak = (video: RankedVideo) =>
  hasClue(video, 'muted', 'startsItself', 'silentLoop', 'outsideContent', 'afterContent');

/** The search of one page. It reads no more of it than it must. */
export class PageSearch {
  readonly #ranking: Ranking;
  readonly #tried = new Set<RankedVideo>();

  constructor(private readonly input: SearchInput) {
    this.#ranking = new Ranking(input.page);
  }

  async run(): Promise<EmbedOutput | undefined> {
    return (
      (await this.#fromMarkup()) ?? (await this.#fromScripts()) ?? (await this.#fromFurtherFiles()) ?? this.#guess()
    );
  }

  async #fromMarkup() {
    await this.#read((reader) => reader.markup?.(this.input.page));
    return this.#firstThatPlays(this.#own().filter(needsNoPage));
  }

  async #fromScripts() {
    if (!this.input.readers.some(({ scripts }) => scripts)) return this.#firstThatPlays(this.#own());
    const facts = await readInlineScripts(this.input.page, this.input.ctx.signal);
    await this.#read((reader) => reader.scripts?.(this.input.page, facts));
    return (await this.#firstThatPlays(this.#own().filter(needsNoPage))) ?? this.#firstThatPlays(this.#own());
  }

  /** The page's oEmbed reply, and then its site's script files. */
  async #fromFurtherFiles() {
    if (this.input.resolver.hasUnavailableVideo) return undefined;
    await this.#read((reader) => reader.late?.(this.input.page));
    const output = await this.#firstThatPlays(this.#own());
    const facts = !output && (await readOwnScripts(this.input.page, this.input.ctx.signal));
    if (!facts) return output;
    // What such a file merely names is the same on every page of the site.
    await this.#read((reader) => (reader.inlineOnly ? undefined : reader.scripts?.(this.input.page, facts)));
    return this.#firstThatPlays(this.#own());
  }

  async #guess() {
    const { resolver } = this.input;
    const guesses = this.#ranking.all.filter((one) => isGuess(one) && (one.drm || addressesOf(one).length));
    for (const video of guesses.slice(0, maxGuesses)) {
      const isOutranked = resolver.hasUnavailableVideo || (resolver.unknownPlayer && isWeak(video));
      const output = (isForeign(video) || !isOutranked) && (await this.#firstThatPlays([video]));
      if (output) return output;
    }
    const doubted = this.#ranking.all.some((one) => !isOwn(one) && !isGuess(one) && needsNoPage(one));
    if (doubted) resolver.note('it names videos that seem to be adverts, decoration or part of other articles');
    return undefined;
  }

  #own(): RankedVideo[] {
    const own = this.#ranking.all.filter(isOwn);
    const bar = own.find(isForeign)?.score ?? 0;
    return own.filter((one) => !this.#tried.has(one) && (one.score >= bar || isForeign(one) || !isWeak(one)));
  }

  async #read(stage: (reader: PageReader) => Finding[] | Promise<Finding[]> | undefined): Promise<void> {
    for (const reader of this.input.readers) {
      await this.#ranking.add((await this.input.resolver.tryOrNote(() => stage(reader))) ?? []);
      await this.input.page.pace();
    }
  }

  async #firstThatPlays(videos: RankedVideo[]): Promise<EmbedOutput | undefined> {
    const { page } = this.input;
    for (const video of videos) {
      const output = (await this.#mediaOf(video)) ?? (await this.#playerOf(video));
      if (!output) continue;
      // Metadata that has a video with the page's own title describes other stories in the rest.
      const belongs = (other: RankedVideo) =>
        (isWeak(video) || !isWeak(other)) &&
        (hasClue(other, 'inContent') ||
          mayBeSameVideo(page, video, other) ||
          (other.list === video.list && !hasClue(video, 'sameTitle')));
      const others = this.#own().filter(
        (other) => other.media.length && !sharesAddress(video, other) && belongs(other),
      );
      const more = others
        .slice(0, isOwn(video) ? maxExtraVideos : 0)
        .map(async (other) => ({ video: other, output: await this.#mediaOf(other) }));
      return assemble(page, { video, output }, await Promise.all(more), this.#ranking.all);
    }
    return undefined;
  }

  /** The streams at a video's media addresses. */
  async #mediaOf(video: RankedVideo): Promise<EmbedOutput | undefined> {
    const { resolver } = this.input;
    this.#tried.add(video);
    if (video.drm) return resolver.note('its player is set up for DRM', 'drm');
    const links = this.#ranking.mediaOf(video);
    const resolvedLinks = links.map(async ({ url, quality }) => ({
      quality,
      ...(await resolver.resolve(url, this.input.page.url, true)),
    }));
    return this.#outputOf(video, await Promise.all(resolvedLinks));
  }

  /** Follows, one at a time, the links that lead to other pages. */
  async #playerOf(video: RankedVideo): Promise<EmbedOutput | undefined> {
    const { resolver } = this.input;
    for (const url of video.drm ? [] : addressesOf(video)) {
      const resolved = await resolver.resolve(url, this.input.page.url, false);
      const probe = resolved?.probe;
      const inner = probe &&
        isDocument(probe) && { output: await resolver.tryOrNote(() => this.input.openFrame(probe)) };
      const output = await this.#outputOf(video, [inner || { ...resolved }]);
      if (output) return output;
      // Frames hold charts and podcasts too. One that would not answer us may still answer a browser.
      const isForVideo =
        (inner && video.clues.includes('declared')) || (isOwn(video) && /video/i.test(url.split('?')[0] ?? ''));
      if (isForVideo && video.players.includes(url) && !isMediaAddress(url))
        resolver.unknownPlayer ??= { name: new URL(url).hostname, url };
    }
    return undefined;
  }

  async #outputOf(video: RankedVideo, resolvedLinks: ResolvedLink[]): Promise<EmbedOutput | undefined> {
    const { ctx, resolver } = this.input;
    const links = resolvedLinks.flatMap(({ probe, ...rest }) =>
      probe && !isDocument(probe) ? [{ ...rest, probe }] : [],
    );
    const outputs = resolvedLinks.flatMap(({ output }) => output ?? []);
    if (!links.length && !outputs.length) return undefined;
    const extras = extrasOf(this.input.page, descriptionsOf(this.input.page, video, this.#ranking.all));
    const own = links.length ? await resolver.tryOrNote(() => streamsOf(ctx, links, extras)) : [];
    const handed = outputs
      .flatMap(({ stream }) => stream)
      .map((stream) => ({ ...stream, poster: stream.poster ?? extras.poster }));
    const stream = [...(own ?? []), ...handed];
    return stream.length ? { stream, work: outputs[0]?.work } : undefined;
  }
}
