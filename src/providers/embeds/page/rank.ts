import { decodeEntities } from '../../../toolkit/index.ts';
import { isAdvertAddress, isMediaAddress, isPlaceholder, isSyndicated, isWidget } from './addresses.ts';
import { type Clue, cluesWhere, guessScore, ownScore, scoreOf } from './clues.ts';
import { contains, maxAddressLength, type Tag, wordsIn } from './document.ts';
import type { Finding, Link, Page } from './findings.ts';
import { inOwnCloud, unwrap } from './platform-ids.ts';
import { type PlatformPlayer, playerAt } from './platform-players.ts';
import { cluesOfPosition } from './position.ts';
import { backdropWords, decorationWords, wordsOf } from './vocabulary.ts';

/** A finding with its addresses made absolute, and all that is known for and against it. */
export interface RankedVideo extends Finding {
  media: Array<Link & { url: string }>;
  players: string[];
  /** The platform's player, when that is all it has. */
  platform?: PlatformPlayer;
  score: number;
  /** The list in which a reader gave it. */
  list: Finding[];
}

const maxFindings = 3000;
/** Addresses of one video. */
const maxLinks = 12;

export const isOwn = ({ score }: RankedVideo): boolean => score >= ownScore;
export const isGuess = ({ score }: RankedVideo): boolean => score >= guessScore && score < ownScore;

export const isForeign = ({ platform }: RankedVideo): boolean => Boolean(platform && !platform.hasEmbed);
export const hasClue = ({ clues }: Finding, ...wanted: Clue[]): boolean => wanted.some((clue) => clues.includes(clue));

export const addressesOf = ({ media, players }: Pick<RankedVideo, 'media' | 'players'>): string[] => [
  ...media.map(({ url }) => url),
  ...players,
];

export const sharesAddress = (a: RankedVideo, b: RankedVideo): boolean =>
  addressesOf(a).some((url) => addressesOf(b).includes(url));

function addressOf(page: Page, link: unknown): string | undefined {
  if (typeof link !== 'string' || link.length > maxAddressLength) return undefined;
  if (link.startsWith('blob:')) page.note('its video has a blob: address, which only its own script can fill');
  // Pages encode entities twice often enough to allow for it.
  const url = page.resolve(decodeEntities(link));
  if (!url || isAdvertAddress(url) || isPlaceholder(url) || (isWidget(url) && !playerAt(url))) return undefined;
  // A player's fragment can name what it shows.
  return isMediaAddress(url) ? url.split('#')[0] : url;
}

function cluesOfAddress(url: string, isInContent: boolean, isOnlyNamed: boolean): Clue[] {
  const path = new URL(url).pathname.toLowerCase();
  const name = wordsOf(path.slice(path.lastIndexOf('/') + 1));
  // A long name is a title, in which such words mean nothing.
  const says = (words: RegExp) => name.split(' ').length <= 5 && words.test(name);
  return cluesWhere({
    filler: isSyndicated(url) || (isOnlyNamed && says(backdropWords)),
    decoration: says(isInContent ? backdropWords : decorationWords),
    siteWide: /\/(?:themes|plugins|v2\/playlists)\//.test(path),
  });
}

async function weigh(page: Page, finding: Finding, list: Finding[]): Promise<RankedVideo> {
  const media = new Map<string, Link & { url: string }>();
  for (const { url: written, quality } of finding.media ?? []) {
    const url = media.size < maxLinks && addressOf(page, written);
    if (url && !media.has(url)) media.set(url, { url, quality });
  }
  const usable = (link: unknown) => addressOf(page, link) ?? [];
  const players = (finding.players ?? []).slice(0, maxLinks).flatMap(usable).flatMap(unwrap).flatMap(usable);
  const links = { media: [...media.values()], players: players.map((url) => inOwnCloud(url, page.tags('script'))) };
  const addresses = addressesOf(links);
  const platforms = addresses.map(playerAt);

  const { region } = page.content;
  const isOnlyNamed = finding.clues.includes('named');
  const ofPosition = finding.at ? cluesOfPosition(page, finding.at, finding.clues) : [];
  // The title of a record in the page's data was weighed with its JSON path.
  const title = !isOnlyNamed && page.content.compare(finding.work?.title ?? '');
  const isInDataOnly = isOnlyNamed && !finding.at;
  const clues = [
    // A player in the page shows its list, which is filler if it has the titles of other stories.
    ...finding.clues.filter((clue) => clue !== 'oneOfMany' || !finding.at || finding.clues.includes('otherTitle')),
    ...ofPosition,
    ...(addresses[0] && !finding.clues.includes('declared')
      ? cluesOfAddress(addresses[0], ofPosition.includes('inContent'), isOnlyNamed)
      : []),
    ...cluesWhere({
      pageHasNothingElse: !region,
      ...(title && { [`${title}Title`]: true }),
      contentHasPlayerSlot: isInDataOnly && region?.hasPlayerSlot,
      contentLacksPlayerSlot:
        isInDataOnly && region?.isArticle && !region.hasPlayerSlot && !hasClue(finding, 'underPageRecord'),
    }),
  ];
  await page.pace();
  return { ...finding, ...links, platform: platforms.every(Boolean) ? platforms[0] : undefined, clues, score: 0, list };
}

/** Whether a file is the video of a platform's player: it has that video's id, or is offered just beside the player. */
function isCopyOf(page: Page, file: RankedVideo, { at, platform }: RankedVideo): boolean {
  const id = platform?.key.split(' ').at(-1) ?? '';
  if (file.platform || hasClue(file, 'decoration', 'silentLoop', 'soundOnly', 'advert')) return false;
  if (id.length > 7 && file.media.some(({ url }) => url.includes(id))) return true;
  if (!at || file.at?.name !== 'a' || !hasClue(file, 'inContent') || !file.media.length) return false;
  const [from, to] = [Math.min(at.endIndex, file.at.endIndex), Math.max(at.startIndex, file.at.startIndex)];
  const isText = (tag: Tag) => /^(?:p|h\d)$/.test(tag.name) && wordsIn(tag).length > 100;
  return to - from < 20 && !page.elements.slice(from, to).some(isText);
}

/** The videos found on a page, scored again each time that more of it is read. */
export class Ranking {
  /** Best first. Of two with one score, a file goes before another platform's player. */
  readonly all: RankedVideo[] = [];

  constructor(private readonly page: Page) {}

  /** A video's media, with the other sizes and formats of the page's own findings that share an address with it. */
  mediaOf(video: RankedVideo): RankedVideo['media'] {
    const sameAddress = this.all.filter((other) => isOwn(other) && sharesAddress(video, other));
    const links = new Map<string, RankedVideo['media'][number]>();
    for (const link of [video, ...sameAddress].flatMap(({ media }) => media))
      if (!links.get(link.url)?.quality) links.set(link.url, link);
    return [...links.values()].slice(0, maxLinks);
  }

  async add(findings: Finding[]): Promise<void> {
    if (!findings.length) return;
    for (const finding of this.page.limit(findings, maxFindings, 'videos'))
      this.all.push(await weigh(this.page, finding, findings));
    this.#score();
  }

  #score(): void {
    const videos = this.all;
    const withClue = (...wanted: Clue[]) => videos.filter((video) => hasClue(video, ...wanted));
    const loops = withClue('silentLoop').filter((loop) => hasClue(loop, 'decoration'));
    const [sound, shown, looped] = [withClue('soundOnly'), withClue('played', 'framed'), loops].map(
      (some) => new Set(some.flatMap(addressesOf)),
    );
    const isAmong = (video: RankedVideo, known?: Set<string>) => addressesOf(video).some((url) => known?.has(url));
    // A loop's other files stand on the box around it, or on slides like the one that has its present file.
    const kindOf = ({ at }: RankedVideo) =>
      at?.attribs.class && `${at.parent?.startIndex} ${at.attribs.class.split(' ')[0]}`;
    const slides = new Set(withClue('named').flatMap((video) => (isAmong(video, looped) && kindOf(video)) || []));
    const isOfLoop = (video: RankedVideo) =>
      isAmong(video, looped) ||
      slides.has(kindOf(video) ?? '') ||
      (video.media.length && loops.slice(0, 20).some(({ at }) => contains(video.at, at)));
    const isApart = (video: RankedVideo) => hasClue(video, 'outsideContent') && hasClue(video, 'played');
    const apart = new Set(videos.filter(isApart).flatMap(({ media }) => media[0]?.url ?? []));
    for (const video of videos) {
      // Where a video is shown tells more than that the page's data names it too.
      const isJudgedElsewhere =
        hasClue(video, 'named') && (isOfLoop(video) || (!hasClue(video, 'underPageRecord') && isAmong(video, shown)));
      const more = cluesWhere({
        soundOnly: !hasClue(video, 'declared') && isAmong(video, sound),
        oneOfMany: this.page.content.region?.isArticle && apart.size > 2 && isApart(video),
      });
      video.score = isJudgedElsewhere ? 0 : scoreOf([...video.clues, ...more]);
    }
    for (const player of videos.filter(({ platform, score }) => platform && score >= guessScore).slice(0, 10))
      for (const file of videos) if (isCopyOf(this.page, file, player)) file.score = Math.max(file.score, player.score);
    videos.sort((a, b) => b.score - a.score || Number(isForeign(a)) - Number(isForeign(b)));
  }
}
