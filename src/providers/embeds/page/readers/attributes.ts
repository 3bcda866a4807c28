import { isRecord } from '../../../../toolkit/index.ts';
import { isMediaAddress } from '../addresses.ts';
import { type Clue, cluesWhere } from '../clues.ts';
import { DataSearch } from '../data-search.ts';
import { isTag, type Tag, wordsIn } from '../document.ts';
import { type Finding, maxPerKind, type Page, type PageReader, parseJson } from '../findings.ts';
import { decoded } from '../payloads.ts';
import { mayNamePlatform, playerOfIds } from '../platform-ids.ts';
import { mayNameVideo, playerAt } from '../platform-players.ts';
import { namesOf, soundWords, videoWords } from '../vocabulary.ts';
import { cluesOfVideo, videoTags } from './elements.ts';

/** A fast filter: matches every name or value that may mark a placeholder for a player, a post or a IIIF viewer. */
const mayBePlaceholder = new RegExp(
  `${mayNamePlatform.source}|bluesky|mastodon-embed|iiif|data-manifest|\\buv\\b|^data-video-id$`,
  'i',
);

/** The posts and viewers, whose address stands in an attribute. */
function givenAddress({ attribs }: Tag): string | undefined {
  const post = /^at:\/\/(did:[\w:.]+\/app\.bsky\.feed\.post\/\w+)$/.exec(attribs['data-bluesky-uri'] ?? '')?.[1];
  if (post) return `https://embed.bsky.app/embed/${post}`;
  const isViewer = /mastodon-embed|iiif|data-manifest|\buv\b/.test(`${attribs.class} ${Object.keys(attribs)}`);
  const given =
    attribs['data-embed-url'] ?? attribs['data-iiif-manifest'] ?? attribs['data-manifest'] ?? attribs['iiif-content'];
  return isViewer ? given : undefined;
}

/** Brightcove's script has the account and the player in its address, so that an element may leave them out. */
function brightcoveIds(page: Page): object | undefined {
  for (const { attribs } of page.tags('script').slice(0, 300)) {
    const [, account, player] = /players\.brightcove\.net\/(\d+)\/([\w-]+)_default\//.exec(attribs.src ?? '') ?? [];
    if (account) return { account, player };
  }
  return undefined;
}

/** The player that an element stands for: a script tag, a custom element, or a box that gives only ids. */
function playerOf(page: Page, tag: Tag): string | undefined {
  const { id, ...fields } = tag.attribs;
  const script = tag.name === 'script' && page.resolve(fields.src ?? fields['data-src']);
  if (script && playerAt(script)) return script;
  const lastLink = tag.name === 'blockquote' && tag.children.findLast(isTag)?.attribs.href;
  const names = [tag.name, id, fields.class, fields.name, fields['data-component'], script, lastLink];
  const json = Object.values(fields).find((value) => value?.startsWith('{"') && value.length < 5000);
  const props = json && parseJson(page, json);
  const ofScript = tag.name.startsWith('video') && fields['data-video-id'] && brightcoveIds(page);
  const ids = { ...fields, ...(isRecord(props) && props), ...ofScript };
  return playerOfIds(names.filter(Boolean).join(' '), ids) ?? givenAddress(tag);
}

/** YouTube's thumbnail of a video, in a box that gives the same id. A thumbnail alone may be that of a link. */
function playerOfThumbnail({ attribs, parent }: Tag): string | undefined {
  const id = /(?:ytimg|youtube)\.com\/vi(?:_webp)?\/([\w-]{11})\//.exec(attribs['data-src'] ?? attribs.src ?? '')?.[1];
  const boxes = id ? [parent, parent?.parent, parent?.parent?.parent] : [];
  const isGiven = boxes.some((box) => Object.values(box?.attribs ?? {}).includes(id));
  return isGiven ? `https://www.youtube.com/embed/${id}` : undefined;
}

/** Elements that may give a player's ids, and attributes that may name a video. */
const maxInspections = 5000;

const opensPlayer = /lightbox|fancybox|popup|modal|lity|video|play|embed/i;

/** A link to a file or to a player. One to a video's page, or in a sentence, counts only where it opens a player on this page. */
function readLink(page: Page, at: Tag): Finding | undefined {
  const url = page.resolve(at.attribs.href);
  const player = url && playerAt(url);
  const names = `${at.attribs.class} ${at.attribs.rel} ${Object.keys(at.attribs)} ${at.parent?.name !== 'p' && at.parent?.attribs?.class}`;
  const opens = opensPlayer.test(names.replaceAll('display', ''));
  const isInSentence = at.parent?.name === 'p' && wordsIn(at.parent).length > wordsIn(at).length + 40;
  if (player)
    return opens || !(player.wasPage || isInSentence)
      ? { players: [url], at, clues: ['named', 'calledVideo'] }
      : undefined;
  if (!url || !isMediaAddress(url)) return undefined;
  return { media: [{ url }], at, clues: cluesWhere({ named: true, calledVideo: opens || 'download' in at.attribs }) };
}

/** Other readers know more about the addresses of these elements. */
const readElsewhere = new Set([...videoTags, 'source', 'track', 'iframe', 'script', 'a', 'img']);
const presentational = new Set(['class', 'style', 'srcset', 'title', 'alt', 'aria-label']);
const holdsNoVideo = new Set(['meta', 'link', 'path', 'use', 'html']);

/** Consent tools keep a frame in a comment, WordPress an embed's address as text, and some sites their state in a field. */
function keptText({ name, attribs, children }: Tag): string | undefined {
  if (children.length > 3 || !(name === 'textarea' || /embed|consent|privacy/i.test(attribs.class ?? '')))
    return undefined;
  return children.find(({ data }) => data && mayNameVideo.test(data))?.data;
}

/** Trackers repeat a link's address in attributes of their own, often inside JSON. */
const repeatsLink = ({ attribs: { href = '' } }: Tag, text: string) =>
  mayNameVideo.test(href) && text.replaceAll('\\/', '/').includes(href.slice(0, 200));

const cluesOfPlayer = (at: Tag): Clue[] =>
  videoTags.includes(at.name) ? cluesOfVideo(at) : ['framed', 'looksLikePlayer'];

function cluesOfBox(box: Tag): Clue[] {
  const names = namesOf(box);
  return cluesWhere({
    calledVideo: videoWords.test(names) || box.name === 'input' || 'onclick' in box.attribs,
    // A button that copies sample code.
    citation: box.parent?.children.slice(0, 5).some((child) => isTag(child) && child.name === 'pre'),
    siteWide: /\b(?:live|header)\b/.test(names),
    soundOnly: soundWords.test(names) && !names.includes('video'),
  });
}

/** Caches a pattern's results, since a page repeats a few hundred names and classes a hundred thousand times. */
function memoizedTest(pattern: RegExp): (text: string) => boolean {
  const known = new Map<string, boolean>();
  return (text) => {
    const passes = known.get(text) ?? pattern.test(text);
    if (known.size < 2000) known.set(text, passes);
    return passes;
  };
}

/** What any element's attributes tell: links, addresses, JSON, markup kept as text, and the ids of platforms' videos. */
export const attributes: PageReader = {
  async markup(page) {
    const findings: Finding[] = [];
    const data = new DataSearch(page);
    const isHint = memoizedTest(mayBePlaceholder);
    let inspections = 0;
    for (const at of page.elements) {
      if (at.startIndex % 512 === 0) await page.pace();
      if (holdsNoVideo.has(at.name) || (at.name === 'input' && at.attribs.type !== 'hidden')) continue;
      let mayBePlayer = at.name === 'script' ? Boolean(at.attribs.src ?? at.attribs['data-src']) : isHint(at.name);
      for (const name in at.attribs) {
        const value = at.attribs[name] ?? '';
        if (name === 'class' || (value.length < 40 && name !== 'href' && name !== 'src')) mayBePlayer ||= isHint(value);
        if (presentational.has(name)) continue;
        mayBePlayer ||= name.length > 6 && isHint(name);
        const text = decoded(value);
        if (!mayNameVideo.test(text) || (name !== 'href' && repeatsLink(at, text))) continue;
        inspections++;
        const link = at.name === 'a' && name === 'href' && readLink(page, at);
        if (link) findings.push(link);
        else if (name === 'onclick') data.scanQuotedUrls({ name, value: text, at, clues: cluesOfBox(at) });
        else if (!(readElsewhere.has(at.name) && /^(?:src|href)$/.test(name)))
          await data.search({ name, value: text, at, clues: cluesOfBox(at) });
      }
      const kept = keptText(at);
      if (kept && ++inspections) await data.search({ name: '', value: kept, at, clues: cluesOfBox(at) });
      // Vidyard's embed is an image that its script replaces.
      const isStill = at.name === 'img' && !at.attribs.class?.includes('vidyard-player');
      const player = isStill ? playerOfThumbnail(at) : mayBePlayer && ++inspections && playerOf(page, at);
      if (player) findings.push({ players: [player], at, clues: cluesOfPlayer(at) });
      if (inspections > maxInspections) {
        page.note(`more than ${maxInspections} of its attributes may name a video`);
        break;
      }
    }
    return [...page.limit(findings, maxPerKind, 'links and players'), ...(await data.findings())];
  },
};
