import { decodeEntities } from '../../../toolkit/index.ts';
import { isAdvertAddress, isPlaceholder, isSyndicated, isWidget } from './addresses.ts';
import { type Clue, cluesWhere, guessScore, ownScore, scoreOf } from './clues.ts';
import { maxAddressLength } from './document.ts';
import type { Finding, Link, Page } from './findings.ts';
import { unwrap } from './platform-ids.ts';
import { type PlatformPlayer, playerAt } from './platform-players.ts';
import { cluesOfPosition } from './position.ts';
import { backdropWords, decorationWords, relatedWords, teaserWords, wordsOf } from './vocabulary.ts';

/** A finding with its addresses made absolute, and all that is known for and against it. */
export interface RankedVideo extends Finding {
  media: Array<Link & { url: string }>;
  players: string[];
  /** The platform's player, when that is all it has. */
  platform?: PlatformPlayer;
  score: number;
}

const maxFindings = 3000;
/** Addresses of one video. */
const maxLinks = 12;

export const isOwn = ({ score }: RankedVideo): boolean => score >= ownScore;
export const isGuess = ({ score }: RankedVideo): boolean => score >= guessScore && score < ownScore;

export const addressesOf = ({ media, players }: Pick<RankedVideo, 'media' | 'players'>): string[] => [
  ...media.map(({ url }) => url),
  ...players,
];

function addressOf(page: Page, link: unknown): string | undefined {
  if (typeof link !== 'string' || link.length > maxAddressLength) return undefined;
  if (link.startsWith('blob:')) page.note('its video has a blob: address, which only its own script can fill');
  // Pages encode entities twice often enough to allow for it.
  const url = page.resolve(decodeEntities(link));
  if (!url || isAdvertAddress(url) || isPlaceholder(url) || (isWidget(url) && !playerAt(url))) return undefined;
  // A viewer's fragment can name what it shows.
  return url.includes('manifest=') ? url : url.split('#')[0];
}

function cluesOfAddress(page: Page, url: string, isInContent: boolean): Clue[] {
  const path = new URL(url).pathname.toLowerCase();
  const name = wordsOf(path.slice(path.lastIndexOf('/') + 1));
  const slug = new URL(page.url).pathname
    .toLowerCase()
    .split(/[/.]/)
    .findLast(({ length }) => length > 5 && length < 200);
  const doubtful = isInContent ? [backdropWords] : [decorationWords, relatedWords, teaserWords];
  return cluesWhere({
    syndicated: isSyndicated(url),
    namedAfterPage: slug && /[\d-]/.test(slug) && path.includes(slug),
    decoration: name.split(' ').length <= 5 && doubtful.some((words) => words.test(name)),
    siteWide: /\/(?:themes|plugins|v2\/playlists)\//.test(path),
  });
}

function cluesOfTitle({ content }: Page, title: string | undefined): Clue[] {
  const similarity = title && content.compare(title);
  return similarity ? [`${similarity}Title`] : [];
}

async function weigh(page: Page, finding: Finding): Promise<RankedVideo> {
  const media = new Map<string, Link & { url: string }>();
  for (const { url: written, quality } of finding.media ?? []) {
    const url = media.size < maxLinks && addressOf(page, written);
    if (url && !media.has(url)) media.set(url, { url, quality });
  }
  const players = (finding.players ?? [])
    .slice(0, maxLinks)
    .flatMap((link) => addressOf(page, link) ?? [])
    .flatMap(unwrap)
    .flatMap((link) => addressOf(page, link) ?? []);
  const links = { media: [...media.values()], players };
  const addresses = addressesOf(links);
  const platforms = addresses.map(playerAt);

  const { region } = page.content;
  const isOnlyNamed = finding.clues.includes('named');
  const ofPosition = finding.at ? cluesOfPosition(page, finding.at) : [];
  const clues = [
    // Its position tells which one of a list is shown.
    ...finding.clues.filter((clue) => clue !== 'oneOfMany' || !finding.at),
    ...ofPosition,
    // The title of a record in the page's data was weighed with its JSON path.
    ...(isOnlyNamed ? [] : cluesOfTitle(page, finding.work?.title)),
    ...(addresses[0] && !finding.clues.includes('declared')
      ? cluesOfAddress(page, addresses[0], ofPosition.includes('inContent'))
      : []),
    ...cluesWhere({
      pageHasNothingElse: !region,
      contentHasPlayerSlot: isOnlyNamed && !finding.at && region?.hasPlayerSlot,
      contentLacksPlayerSlot:
        isOnlyNamed &&
        !finding.at &&
        !finding.clues.includes('underPageRecord') &&
        region?.isArticle &&
        !region.hasPlayerSlot,
    }),
  ];
  await page.pace();
  return { ...finding, ...links, platform: platforms.every(Boolean) ? platforms[0] : undefined, clues, score: 0 };
}

/** The videos found on a page, scored again each time that more of it is read. */
export class Ranking {
  #videos: RankedVideo[] = [];

  constructor(private readonly page: Page) {}

  /** Best first. Of two with one score, the one that was found first. */
  get all(): RankedVideo[] {
    return this.#videos;
  }

  /** A video's media, with the other sizes and formats of the page's own findings that share an address with it. */
  mediaOf(video: RankedVideo): RankedVideo['media'] {
    const urls = new Set(addressesOf(video));
    const sameAddress = this.#videos.filter((other) => isOwn(other) && other.media.some(({ url }) => urls.has(url)));
    const links = new Map<string, RankedVideo['media'][number]>();
    for (const link of [video, ...sameAddress].flatMap(({ media }) => media))
      if (!links.get(link.url)?.quality) links.set(link.url, link);
    return [...links.values()].slice(0, maxLinks);
  }

  async add(findings: Finding[]): Promise<void> {
    for (const finding of this.page.limit(findings, maxFindings, 'videos'))
      this.#videos.push(await weigh(this.page, finding));
    const addressesWith = (...wanted: Clue[]) =>
      new Set(this.#videos.filter(({ clues }) => wanted.some((clue) => clues.includes(clue))).flatMap(addressesOf));
    const sound = addressesWith('soundOnly');
    const shown = addressesWith('played', 'framed');
    const isApart = ({ clues }: RankedVideo) => clues.includes('outsideContent') && clues.includes('played');
    const apart = new Set(this.#videos.filter(isApart).flatMap(({ media }) => media[0]?.url ?? []));
    for (const video of this.#videos) {
      const { clues } = video;
      const isAmong = (known: Set<string>) => addressesOf(video).some((url) => known.has(url));
      // Where a video is shown tells more than that the page's data names it too.
      const isJudgedElsewhere = clues.includes('named') && !clues.includes('underPageRecord') && isAmong(shown);
      const isSound = !clues.includes('declared') && isAmong(sound);
      const more = cluesWhere({
        soundOnly: isSound,
        oneOfMany: this.page.content.region?.isArticle && apart.size > 2 && isApart(video),
      });
      video.score = isJudgedElsewhere ? 0 : scoreOf([...clues, ...more]);
    }
    this.#videos.sort((a, b) => b.score - a.score);
  }
}
