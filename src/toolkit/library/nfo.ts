import { detectCharset } from '../../formats/charset-detection.ts';
import { charsetInMarkup, decodeFile } from '../../formats/charsets.ts';
import { type NfoFacts, readNfo } from '../../formats/nfo.ts';
import { type NamedTitle, namedAs, readFolder, skipped } from '../../naming/file-names/index.ts';
import { monotonicNow } from '../../util/clock.ts';
import { inPool } from '../../util/limits.ts';
import { makePacer } from '../../util/yielding.ts';
import type { Nfo, Video } from './contents.ts';
import { requestFile } from './result.ts';
import type { Call } from './types.ts';

const maxNfoBytes = 1024 * 1024;
const concurrency = 8;
/** A scan reads this many however long they take. After that it stops at its deadline, and a later scan goes on. */
const alwaysRead = 64;
/** How long after the deadline the requests under way are given up. */
const graceMs = 4000;

async function fetchNfo(call: Call, { url, size = 0 }: Nfo, signal: AbortSignal): Promise<NfoFacts> {
  const { ctx, lister } = call;
  if (size > maxNfoBytes) return { titles: [] };
  let bytes = await lister.read?.(ctx, url);
  if (!bytes) {
    const reply = await requestFile(call, url, { responseType: 'bytes', maxBytes: maxNfoBytes, signal });
    if (reply.statusCode >= 400) throw new Error(`the NFO file answered ${reply.statusCode}`);
    bytes = reply.body as Uint8Array;
  }
  // Editors keep a declaration of UTF-8 when they save in a code page.
  const declared = charsetInMarkup(bytes)?.replace(/^utf-?8$/, '');
  return readNfo(decodeFile(bytes, { charset: declared || detectCharset(bytes) }));
}

/** The NFO files by address: as last read, or read now if they are new or may have changed, the most needed first. */
async function readAll(call: Call, videos: Video[], known: Video[], budgetMs: number): Promise<Map<string, Nfo>> {
  const read = new Map<string, Nfo>();
  for (const { nfo, showNfo } of known) for (const one of [nfo, showNfo]) if (one?.facts) read.set(one.url, one);
  const byNeed = [
    ...videos.map(({ showNfo }) => showNfo),
    ...videos.filter(({ episode, film }) => !episode && !film?.[0]?.year).map(({ nfo }) => nfo),
    ...videos.filter(({ film }) => film).map(({ nfo }) => nfo),
    ...videos.map(({ nfo }) => nfo),
  ].filter((nfo): nfo is Nfo => Boolean(nfo && !nfo.facts));
  const due = [...new Map(byNeed.map((nfo) => [nfo.url, nfo])).values()]
    .filter(({ url, modified }) => !modified || read.get(url)?.modified !== modified)
    .sort((a, b) => (read.get(a.url)?.readAt ?? 0) - (read.get(b.url)?.readAt ?? 0));

  const [deadline, signal] = [monotonicNow() + budgetMs, AbortSignal.timeout(Math.round(budgetMs) + graceMs)];
  await inPool([...due.entries()], concurrency, async ([at, nfo]) => {
    if (at >= alwaysRead && monotonicNow() > deadline) return;
    // Its video is still known by its name, and the next scan tries again.
    const facts = await fetchNfo(call, nfo, signal).catch(() => undefined);
    if (facts) read.set(nfo.url, { ...nfo, facts, readAt: Date.now() });
  });
  return read;
}

/** The NFO's titles go first. Those from the file's name stay, unless their year shows that they mean another work. */
function namesWith({ titles, year, imdbId, tmdbId }: NfoFacts, own: NamedTitle[]): NamedTitle[] {
  const isOther = titles.length > 0 && Math.abs(Number(year) - Number(own[0]?.year)) > 1;
  const kept = isOther ? [] : own;
  const ids = kept[0];
  return [...titles.map(namedAs), ...kept]
    .filter(({ key }, at, all) => all.findIndex((other) => other.key === key) === at)
    .map((name) => ({
      ...name,
      year: year ?? ids?.year,
      imdbId: imdbId ?? ids?.imdbId,
      tmdbId: tmdbId ?? ids?.tmdbId,
    }));
}

/** The names that a file's folders give to the show in them. */
async function showOfFolder({ path }: Video): Promise<NamedTitle[]> {
  const [facts] = await readFolder(path.split('/').slice(0, -1), ['S01E01']);
  return facts?.episode?.show ?? [];
}

async function withOwnNfo(video: Video, facts: NfoFacts): Promise<Video> {
  if (facts.kind === 'episodedetails') {
    const { episode = video.episode?.episode, season = video.episode?.season } = facts;
    if (episode === undefined || season === undefined) return video;
    const known = video.episode?.show.length ? video.episode.show : await showOfFolder(video);
    const show = known.length || !facts.show ? known : [namedAs(facts.show)];
    const same = video.episode?.season === season && video.episode.episode === episode ? video.episode : undefined;
    const lastEpisode = Math.max(episode, facts.lastEpisode ?? 0, same?.lastEpisode ?? 0);
    const name = facts.titles[0] ?? video.episode?.name ?? '';
    const read = { ...same, show, season, episode, lastEpisode, name };
    return { ...video, film: undefined, episode: read, skipped: show.length ? undefined : skipped.noShow };
  }
  // A link beside an episode may be to the episode or to its show.
  if (facts.kind === 'tvshow' || (!facts.kind && video.episode)) return video;
  const film = namesWith(facts, video.film ?? []);
  return film.length ? { ...video, film, episode: undefined, skipped: undefined } : video;
}

/** An episode of another show that has strayed into the folder keeps its own. */
async function withShowNfo(video: Video, facts: NfoFacts, isOnlyShow: boolean): Promise<Video> {
  const { episode } = video;
  if (!episode || (facts.kind ?? 'tvshow') !== 'tvshow') return video;
  const isCalled = (names: NamedTitle[]) => episode.show.some(({ key }) => names.some((name) => name.key === key));
  const belongs = isOnlyShow || !episode.show.length || isCalled(facts.titles.map(namedAs));
  if (!belongs && !isCalled(await showOfFolder(video))) return video;
  // The year in an episode's name may be that of its season, so it is no sign of another show.
  const own = episode.show.map((name) => ({ ...name, year: facts.year ?? name.year }));
  // "Dock (UK)" says more than "Dock".
  const isQualified = facts.titles[0] && own[0]?.title.startsWith(`${facts.titles[0]} (`);
  const show = namesWith(isQualified ? { ...facts, titles: [] } : facts, own);
  return show.length ? { ...video, episode: { ...episode, show }, skipped: undefined } : video;
}

/** Reads the NFO files of these videos for about `budgetMs`, and gives the videos as those files describe them. */
export async function withNfos(call: Call, videos: Video[], known: Video[], budgetMs: number): Promise<Video[]> {
  const described = videos.filter(({ nfo, showNfo }) => nfo ?? showNfo);
  if (!described.length) return videos;
  const read = await readAll(call, described, known, budgetMs);
  const shows = new Map<string, Set<string>>();
  for (const { showNfo, episode } of described) {
    const key = episode?.show[0]?.key;
    if (showNfo && key) shows.set(showNfo.url, (shows.get(showNfo.url) ?? new Set()).add(key));
  }
  const newlyRead = (nfo?: Nfo) => (nfo && !nfo.facts ? read.get(nfo.url) : undefined);
  const [pace, held, all] = [makePacer(), new Set<Nfo>(), [] as Video[]];
  for (let video of videos) {
    const [nfo, showNfo] = [newlyRead(video.nfo), newlyRead(video.showNfo)];
    if (nfo?.facts) video = { ...(await withOwnNfo(video, nfo.facts)), nfo };
    if (showNfo?.facts) {
      const shown = await withShowNfo(video, showNfo.facts, shows.get(showNfo.url)?.size === 1);
      // One episode holds the show's plot, so that a kept index does not repeat it for each.
      const isHolder = shown !== video && !held.has(showNfo);
      if (isHolder) held.add(showNfo);
      video = { ...shown, showNfo: isHolder ? showNfo : undefined };
    }
    all.push(video);
    await pace();
  }
  return all;
}
