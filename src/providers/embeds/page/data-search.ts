import { decodeEntities, isRecord } from '../../../toolkit/index.ts';
import { isMediaAddress } from './addresses.ts';
import { type Clue, cluesWhere } from './clues.ts';
import { maxAddressLength, type Tag } from './document.ts';
import { type Finding, field, firstOf, linksOf, type Page, parseJson } from './findings.ts';
import { cluesOfPath, isCited, listAround, ownerOf, type PathNode, titleIn } from './json-path.ts';
import { mayNamePlatform, playerOfIds } from './platform-ids.ts';
import { mayNameVideo, playerAt } from './platform-players.ts';

const maxValues = 500_000;
const maxAddresses = 2000;
const maxDepth = 64;
/** Records that may give a player's ids, and texts that may be JSON. Each costs many times a plain value. */
const maxInspections = 5000;

/** One piece of a page's data, with the clues that hold for every video in it. */
export interface DataRoot {
  name: string;
  value: unknown;
  at?: Tag;
  clues?: Clue[];
}

interface Mention {
  node: PathNode;
  root: DataRoot;
  url: string;
  isPlayer: boolean;
  clues: Clue[];
}

/** The addresses of the frames and videos in markup that is kept as text, for a script to put in later. */
function* sourcesIn(markup: string): Iterable<[url: string, isPlayer: boolean]> {
  for (const [tag, name = ''] of markup.matchAll(/<(iframe|video|source|embed|script|blockquote)\s[^<>]*/gi)) {
    const url = /\s(?:data-(?:lazy-)?)?(?:src|cite)=\\?["']?((?:https?:)?\/[^\s"'\\]+)/i.exec(tag)?.[1];
    if (url) yield [decodeEntities(url), !/^(?:video|source)$/i.test(name)];
  }
}

const mediaType = /^(?:video\/(?:mp4|webm)|application\/(?:x-mpegurl|vnd\.apple\.mpegurl|dash\+xml))/i;
const referenceKey = /^__?ref$|(?:video|media|clip)_?id$/i;

/** Finds the videos that a page's data names, wherever they stand in it. */
export class DataSearch {
  readonly #mentions: Mention[] = [];
  /** Stores keep each record once, and refer to it by its key or id. */
  readonly #references = new Map<unknown, PathNode>();
  readonly #seen = new Set<unknown>();
  #values = 0;
  #pauseAt = 0;
  #inspections = 0;

  constructor(private readonly page: Page) {}

  /** For code that cannot be parsed: takes the media addresses in quotes that were not found already. */
  scanQuotedUrls(root: DataRoot & { value: string }): void {
    for (const [, written = ''] of root.value.replaceAll('\\/', '/').matchAll(/["']([^"'\s]{5,2000})(?=["'])/g)) {
      const url = isMediaAddress(written) && this.#isWithinLimits() && this.page.resolve(written);
      if (url && !this.#mentions.some((known) => known.url === url))
        this.#take({ value: written, key: root.name, depth: 0 }, root, written, {});
    }
  }

  /** Resolves false once a limit is reached. */
  async search(root: DataRoot): Promise<boolean> {
    const waiting: PathNode[] = [{ value: root.value, key: root.name, depth: 0 }];
    for (let node = waiting.pop(); node && this.#isWithinLimits(); node = waiting.pop()) {
      const inner = typeof node.value === 'string' ? this.#readText(node, node.value, root) : this.#open(node, root);
      for (let at = inner.length - 1; at >= 0; at--) waiting.push(inner[at] as PathNode);
      if (++this.#values < this.#pauseAt) continue;
      this.#pauseAt = this.#values + 500;
      await this.page.pace();
    }
    return this.#isWithinLimits();
  }

  #isWithinLimits(): boolean {
    if (this.#values > maxValues) this.page.note(`its data has more than ${maxValues} values`);
    else if (this.#mentions.length >= maxAddresses) this.page.note(`its data names more than ${maxAddresses} videos`);
    else if (this.#inspections > maxInspections)
      this.page.note(`its data has more than ${maxInspections} parts to decode`);
    else return true;
    return false;
  }

  /** The members of a record or list that are worth a look. */
  #open(node: PathNode, root: DataRoot): PathNode[] {
    const { value } = node;
    if (!value || typeof value !== 'object' || node.depth >= maxDepth || this.#seen.has(value)) return [];
    this.#seen.add(value);
    const isList = Array.isArray(value);
    const inner: PathNode[] = [];
    let mayGiveIds = !isList && mayNamePlatform.test(node.key || (node.parent?.key ?? ''));
    const consider = (member: unknown, key: string) => {
      const isText = typeof member === 'string';
      if (!isList && isText)
        mayGiveIds ||= mayNamePlatform.test(key) || (member.length < 30 && mayNamePlatform.test(member));
      const isWorthIt = isText ? member.length > 5 : member && typeof member === 'object';
      if (isWorthIt) inner.push({ value: member, key, parent: node, depth: node.depth + 1 });
      else this.#values++;
    };
    if (isList) for (const member of value.slice(0, maxValues + 1)) consider(member, '');
    else for (const key in value) consider(value[key as keyof object], key);

    const url = mayGiveIds && ++this.#inspections && playerOfIds(node.key || (node.parent?.key ?? ''), value);
    if (url) this.#take({ value: url, key: 'video', parent: node, depth: 0 }, root, url, {});
    return inner;
  }

  /** Takes an address, or those in markup. Returns what is left to look at when the text is JSON. */
  #readText(node: PathNode, text: string, root: DataRoot): PathNode[] {
    // The same long text can stand in a script's data any number of times.
    this.#values += text.length >> 7;
    if (text.length < 100 && referenceKey.test(node.key) && !this.#references.has(text))
      this.#references.set(text, node);
    const isTyped =
      /^(?:src|url|file)$/.test(node.key) && mediaType.test(firstOf(node.parent?.value, ['type', 'mimeType']) ?? '');
    if (!isTyped && !mayNameVideo.test(text)) return [];
    if (/^\s{0,20}[[{]/.test(text) && ++this.#inspections) {
      const value = parseJson(this.page, text);
      if (value) return [{ ...node, value }];
    }
    const markup = text.includes('&lt;') ? decodeEntities(text) : text;
    if (markup.includes('<')) {
      for (const [url, isPlayer] of sourcesIn(markup)) {
        if (!this.#isWithinLimits()) break;
        const clues: Clue[] = ['calledVideo', 'setUp'];
        this.#take({ ...node, key: '', parent: node }, root, url, { isTyped: !isPlayer, clues });
      }
    } else this.#take(node, root, text.trim(), { isTyped });
    return [];
  }

  #take(node: PathNode, root: DataRoot, written: string, { isTyped = false, clues = [] as Clue[] }): void {
    // A template is no address, and a bare name is mostly that of the file which was uploaded.
    const isAddress =
      written.length < maxAddressLength &&
      !/[{}\n]/.test(written) &&
      (/^(?:https?:|\.{0,2}\/)/.test(written) ||
        (!written.includes(' ') &&
          (written.includes('/') || /^(?:data-)?(?:src|file|source|video|mp4)$/.test(node.key))));
    const url = isAddress && this.page.resolve(written);
    this.#values += 20;
    if (!url) return;
    const player = playerAt(url);
    const isMedia = isTyped || isMediaAddress(url);
    if (!player && !isMedia) return;
    const citation = player?.wasPage && isCited(this.page, node);
    this.#mentions.push({
      node,
      root,
      url,
      isPlayer: !isMedia,
      clues: [...clues, ...cluesWhere({ citation, calledVideo: player && root.at })],
    });
  }

  /** One finding for each video, with all its sizes and formats. */
  async findings(): Promise<Finding[]> {
    const byOwner = new Map<PathNode, Map<string, Required<Pick<Finding, 'media' | 'players'>> & Finding>>();
    for (const { node, root, url, isPlayer, clues: own } of this.#mentions) {
      const owner = ownerOf(node);
      const clues = [...cluesOfPath(this.page, this.#viaReference(node, owner)), ...own, ...(root.clues ?? [])];
      // A preview stands in the same record as the video, with other clues.
      const kind = `${isPlayer && url} ${clues.filter((clue) => clue !== 'calledVideo')}`;
      const kinds = byOwner.get(owner) ?? new Map();
      const finding = kinds.get(kind) ?? { ...this.#describe(owner, root), media: [], players: [], clues };
      byOwner.set(owner, kinds.set(kind, finding));
      if (clues.includes('calledVideo')) finding.clues = clues;
      const quality = linksOf(node.parent && node.key ? node.parent.value : [])[0]?.quality ?? node.key;
      if (isPlayer) finding.players.push(url);
      else finding.media.push({ url, quality });
      await this.page.pace();
    }
    const inList = new Map<PathNode | undefined, number>();
    for (const list of Array.from(byOwner.keys(), listAround)) if (list) inList.set(list, (inList.get(list) ?? 0) + 1);
    return [...byOwner].flatMap(([owner, kinds]) =>
      Array.from(kinds.values(), (finding) => {
        const isTiedToContent =
          !this.page.content.region ||
          finding.clues.some((clue) => /^(?:underPageRecord|contentPart|setUp|similarTitle)$/.test(clue));
        const oneOfMany = !isTiedToContent && (inList.get(listAround(owner)) ?? 0) > 2;
        const clues = [...finding.clues, ...cluesWhere({ oneOfMany })];
        // An element with a record's id tells which one of a list is shown.
        const isShown = finding.at && finding.at === this.#elementOf(owner.value);
        return { ...finding, clues: clues.filter((clue) => clue !== 'oneOfMany' || !isShown) };
      }),
    );
  }

  /** Where a record is referred to by its id, the path through that reference says more than the record's own. */
  #viaReference(node: PathNode, owner: PathNode): PathNode {
    const referrer = [owner.key, field(owner.value, 'id')]
      .map((id) => this.#references.get(id))
      .find((one) => one && one.parent !== owner);
    if (!referrer) return node;
    const moved = (one: PathNode): PathNode =>
      one === owner || !one.parent
        ? { ...one, key: referrer.key, parent: referrer.parent }
        : { ...one, parent: moved(one.parent) };
    return moved(node);
  }

  #elementOf(record: unknown): Tag | undefined {
    const id = firstOf(record, ['_id', 'id', 'uuid', 'videoId', 'mediaid']);
    return id && id.length > 5 ? this.page.byId(id) : undefined;
  }

  #describe({ value }: PathNode, root: DataRoot): Omit<Finding, 'clues'> {
    if (!isRecord(value)) return { at: root.at };
    const drm = value.drm ?? value.keySystems;
    return {
      at: root.at ?? this.#elementOf(value),
      tracks: value.tracks ?? value.captions ?? value.subtitles,
      poster: firstOf(value, ['poster', 'posterUrl', 'image', 'thumbnail', 'thumbnailUrl']),
      work: { title: titleIn(value) },
      drm:
        drm === true ||
        (isRecord(drm) && /widevine|fairplay|playready|fps/i.test(Object.keys(drm).slice(0, 10).join())),
    };
  }
}
