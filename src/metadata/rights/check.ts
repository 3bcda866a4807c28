// Checks uploads against the rules in `rules.ts`, and asks Wikidata for the facts that those need.
import { messageOf } from '../../model/errors.ts';
import type { ScrapeMedia } from '../../model/media.ts';
import { withDeadline } from '../../util/signals.ts';
import { compact } from '../../util/values.ts';
import { makePacer } from '../../util/yielding.ts';
import { answersOf, lookUpBatch } from '../wikidata/batch-lookup.ts';
import { property } from '../wikidata/entities.ts';
import { type WikiContext, withEpisode, withWikidata, worksNear } from '../wikidata/for-providers.ts';
import { searchWords } from '../wikidata/search.ts';
import { isFree, namesakesIn, type WorkFacts } from '../work.ts';
import {
  hasYearOf,
  identify,
  isTiedTo,
  lengthGap,
  mayBe,
  nameOf,
  namesOf,
  refusal,
  statedYear,
  type Upload,
  type Verdict,
  verdictOn,
} from './rules.ts';

/** The wanted work, with what Wikidata adds to it. */
export interface Wanted {
  media: ScrapeMedia;
  /** Why Wikidata could not be asked. */
  failure?: unknown;
}

export interface CheckedUploads<T> {
  /** Each has a licence, whose `basis` says which rule allows it. */
  offered: T[];
  /** For each of the others, why not. */
  refusals: string[];
  /** The refusals summed up, for a page of a catalogue. */
  notice?: string;
}

/** Sources work without Wikidata, so they do not wait long for it. */
const timeoutsMs = { work: 4000, page: 8000 };

const tryWithin = <T>(ctx: WikiContext, ms: number, ask: (signal: AbortSignal) => Promise<T>) =>
  withDeadline({ signal: ctx.signal, ms, what: 'the request' }, ask).then(
    (answer) => ({ answer, failure: undefined }),
    (failure: unknown) => (ctx.signal.aborted ? Promise.reject(failure) : { answer: undefined, failure }),
  );

export async function lookUpWanted(ctx: WikiContext & { media: ScrapeMedia }, essential: boolean): Promise<Wanted> {
  const ms = essential ? Number.POSITIVE_INFINITY : timeoutsMs.work;
  const { answer: media = ctx.media, failure } = await tryWithin(ctx, ms, () => withWikidata(ctx));
  if (media.type === 'movie' || (media.episode.title && !essential)) return { media, failure };
  const episode = await tryWithin(ctx, ms, () => withEpisode(ctx, media));
  return { media: episode.answer ?? media, failure: failure ?? (essential ? episode.failure : undefined) };
}

/** Wikidata's entry for the wanted work. For an episode, its own statements override its show's. */
function entryIn(media: ScrapeMedia): WorkFacts | undefined {
  if (!media.wikidata) return undefined;
  // A caller's own service may say no more than `publicDomain`.
  const license = media.wikidata.publicDomain
    ? { name: 'Public domain', basis: 'wikidata', note: 'according to Wikidata' }
    : undefined;
  const wikidata = { rights: { license, copyrighted: false }, ...media.wikidata };
  const work = { ...media, wikidata, episode: undefined, year: media.releaseYear || undefined };
  const own = media.type === 'show' ? media.episode.wikidata : undefined;
  return own?.rights?.license || own?.rights?.copyrighted ? { ...work, wikidata: own } : work;
}

/** For uploads that have been matched with the wanted work. */
async function judgeCopy(ctx: WikiContext, upload: Upload, { media, failure }: Wanted): Promise<Verdict> {
  const entry = entryIn(media);
  const lookUpError = failure ? messageOf(failure) : undefined;
  if (media.type === 'show') {
    // A wrong year in the request must not make a known show unknown.
    const near =
      entry || failure
        ? { answer: [], failure }
        : await tryWithin(ctx, timeoutsMs.work, () => worksNear(ctx, media.title));
    const work = entry ?? namesakesIn(near.answer ?? [], { title: media.title, type: 'show' }).at(-1);
    const began = work?.year ?? media.releaseYear;
    const year = media.episode.year ?? (began ? began + media.season.number : statedYear(upload));
    return verdictOn(upload, { work, year, lookUpError: near.failure ? messageOf(near.failure) : undefined });
  }

  const wanted = entry ?? { type: media.type, title: media.title, year: media.releaseYear || undefined };
  const isDated = hasYearOf(upload, wanted);
  const verdict = verdictOn(upload, { work: entry, year: wanted.year ?? statedYear(upload), lookUpError });
  if (entry && (verdict.refusal || isDated || isTiedTo(upload, entry))) return verdict;

  // Only its title says that the upload is this film, so it may be a later one of the same name.
  const near = failure
    ? { answer: undefined, failure }
    : await tryWithin(ctx, timeoutsMs.work, () => worksNear(ctx, media.title));
  const gap = lengthGap(upload, entry ?? { ...wanted, duration: media.duration });
  if (!near.answer) {
    if (isDated || !wanted.year || upload.curatedIn || (gap ?? 9) < 1.1)
      return entry
        ? verdict
        : verdictOn(upload, { year: wanted.year ?? statedYear(upload), lookUpError: messageOf(near.failure) });
    return refusal(
      upload,
      `gives no year, and Wikidata could not be asked which film it is: ${messageOf(near.failure)}`,
    );
  }
  if (!entry) {
    const work = identify(upload, near.answer, isDated);
    return work ? verdictOn(upload, { work, year: work.year }) : verdict;
  }
  const fitsBetter = (other: WorkFacts) => {
    const otherGap = lengthGap(upload, other);
    return gap && otherGap ? otherGap < gap : !upload.curatedIn && (gap ?? 9) >= 1.1;
  };
  const rival = near.answer.find(
    (other) =>
      other.wikidataId !== entry.wikidataId &&
      other.type === 'movie' &&
      !isFree(other) &&
      mayBe(upload, other, false) &&
      fitsBetter(other),
  );
  return rival ? refusal(upload, `could be ${nameOf(rival)}, which may be in copyright`) : verdict;
}

const statementsOf = ({ imdbId, linkedIds = [], archiveId = '' }: Upload) => ({
  ids: [imdbId ?? '', ...linkedIds.slice(0, 2)]
    .filter((id) => /^tt\d+$/.test(id))
    .map((id) => `${property.imdb}=${id}`),
  listing: /^[\w.-]{1,100}$/.test(archiveId) ? [`${property.archive}=${archiveId}`] : [],
});

/** For the rows of a catalogue, of which nothing is known but what their uploaders say. */
async function judgeRows(ctx: WikiContext, uploads: Upload[]): Promise<Verdict[]> {
  const pace = makePacer(ctx.signal);
  const rows: Array<{ upload: Upload; names: string[] } & ReturnType<typeof statementsOf>> = [];
  for (const upload of uploads) {
    await pace();
    rows.push({ upload, names: namesOf(upload), ...statementsOf(upload) });
  }
  const batch = {
    titles: rows.flatMap(({ names }) => names),
    statements: rows.flatMap(({ ids, listing }) => [...ids, ...listing]),
    // An item that is opened gives two uploads (itself and its file), and is not a list.
    isList: uploads.length > 2,
  };
  const { failure } = await tryWithin(ctx, timeoutsMs.page, (signal) => lookUpBatch(ctx, batch, signal));
  const why = failure ? messageOf(failure) : 'its rate limit is reached (see the contact setting)';

  const answers = await answersOf(ctx);
  const verdicts: Verdict[] = [];
  for (const { upload, names, ids, listing } of rows) {
    await pace();
    const needed = [...names.map(searchWords).filter(Boolean), ...ids];
    const work = identify(upload, [...new Set([...needed, ...listing].flatMap((key) => answers.get(key) ?? []))]);
    const lookUpError = needed.every((key) => answers.get(key)) ? undefined : why;
    // A show's first year says little of an episode's.
    const year = work?.type === 'show' ? Math.max(work.year ?? 0, statedYear(upload) ?? 0) : work?.year;
    const verdict = verdictOn(upload, { work, year: year || statedYear(upload), lookUpError });
    verdicts.push(work ? verdict : { ...verdict, lookUpError });
  }
  return verdicts;
}

/** What a list says of the rows that it leaves out. */
function noticeOf(verdicts: Verdict[]): string | undefined {
  const refused = verdicts.filter(({ refusal }) => refusal);
  const errors = refused.flatMap((verdict) => verdict.lookUpError ?? []);
  if (!refused.length) return undefined;
  const notice = `Left out ${refused.length} of ${verdicts.length}, not known to be free (see the openOnly setting).`;
  return errors.length ? `${notice} Wikidata could not be asked about ${errors.length}: ${errors[0]}.` : notice;
}

export async function checkRights<T extends Upload>(
  ctx: WikiContext,
  uploads: T[],
  wanted?: Wanted,
): Promise<CheckedUploads<T>> {
  const verdicts = await (wanted
    ? Promise.all(uploads.map((upload) => judgeCopy(ctx, upload, wanted)))
    : judgeRows(ctx, uploads));
  return {
    offered: uploads.flatMap((upload, at) => {
      const license = verdicts[at]?.license;
      return license ? [{ ...upload, license: compact(license) }] : [];
    }),
    refusals: verdicts.flatMap(({ refusal }) => refusal ?? []),
    notice: noticeOf(verdicts),
  };
}
