// The four rules by which an open catalogue may offer a work: Wikidata's licence, age, a curated collection, or the
// uploader's claim. No I/O.
import type { License } from '../../model/work.ts';
import { findEpisode } from '../../naming/episodes.ts';
import { allMatches, lengthsOf, type Matchable, sameId, titlesOf, yearsApart } from '../../naming/matching.ts';
import { mayHold, roughKey } from '../../naming/title-score.ts';
import { isFragment, isPart, possibleTitles, yearsIn } from '../../naming/upload-titles.ts';
import { asRequest, curatedBefore, isFree, lastFreeYear, type WorkFacts } from '../work.ts';

/** A video on a site where anyone can upload, as its uploader describes it. */
export interface Upload extends Matchable {
  /** The licence that the uploader gave it. */
  license?: License;
  /** Whether that licence is an open one. */
  isOpen?: boolean;
  /** The name of the collection that holds it, if the host's staff curate that. */
  curatedIn?: string;
  /** Its identifier on the Internet Archive, which Wikidata may list. */
  archiveId?: string;
}

/** The licence under which an upload is offered, or why it is not. */
export interface Verdict {
  license?: License;
  refusal?: string;
  /** Why Wikidata could not be asked about it. */
  lookUpError?: string;
}

export interface RightsFacts {
  /** Wikidata's entry for the work that the upload is. */
  work?: WorkFacts;
  /** When it was published, as well as is known. */
  year?: number;
  /** Why Wikidata could not be asked. */
  lookUpError?: string;
}

export const nameOf = ({ title, year }: WorkFacts): string => (year ? `${title} (${year})` : title);

export const refusal = (upload: Upload, why: string): Verdict => ({
  refusal: `"${upload.title}" is there, but ${why} (see the openOnly setting)`,
});

export function verdictOn(upload: Upload, { work, year, lookUpError }: RightsFacts): Verdict {
  const rights = work?.wikidata?.rights;
  const claimed = upload.isOpen ? upload.license : undefined;
  if (rights?.license) return { license: rights.license };
  if (year && year <= lastFreeYear()) {
    const note = `published in ${year}, more than 95 years ago${rights?.copyrighted ? '; Wikidata says that it is still copyrighted in places' : ''}`;
    return {
      license: { name: 'Public domain', ...(claimed?.name === 'Public domain' && claimed), basis: 'age', note },
    };
  }
  if (work && rights?.copyrighted) return refusal(upload, `Wikidata says that ${nameOf(work)} is copyrighted`);
  if (!claimed)
    return refusal(
      upload,
      `states no open licence${lookUpError ? `, and Wikidata could not be asked: ${lookUpError}` : ''}`,
    );
  if (upload.curatedIn && year && year < curatedBefore)
    return { license: { ...claimed, basis: 'curated', note: `in the curated collection ${upload.curatedIn}` } };
  const claim = 'its open licence is only the uploader’s claim';
  if (work) return refusal(upload, `${claim}, and Wikidata knows ${nameOf(work)} without one`);
  if (lookUpError) return refusal(upload, `${claim}, and Wikidata could not be asked about it: ${lookUpError}`);
  return { license: { ...claimed, basis: 'uploader', note: "the uploader's claim" } };
}

/** The year that an upload gives for its work. Of two years, the later is safer: "Apollo 1969 (2019)" is from 2019. */
export function statedYear(upload: Upload): number | undefined {
  const inTitle = /[([]((?:18|19|20)\d\d)[)\]]/.exec(upload.title)?.[1];
  if (inTitle) return Math.max(Number(inTitle), upload.year ?? 0);
  // A bare number may be what the video is about, as in "Berlin 1920".
  return upload.year ?? (upload.curatedIn ? yearsIn(upload.title).at(-1) : undefined);
}

/** The names under which Wikidata may know an upload's work, likeliest first. */
export function namesOf({ title }: Upload): string[] {
  const show = findEpisode(title.slice(0, 500))?.before;
  const name = (show || title).replace(/\b(?:part|pt|reel|disc|cd|chapter|season)[ .]?\d.{0,500}|^watch /i, '');
  const readings = possibleTitles(name).filter((reading) => /\p{L}|^\d{3,4}$/u.test(reading.title));
  // Of the plain readings, the shortest has the fewest remarks left. A number at its end may belong to the name.
  const [shortest] = readings.filter(({ kind }) => kind === 'plain').sort((a, b) => a.title.length - b.title.length);
  const others = readings.filter(({ kind, title: part }) => kind !== 'plain' && !/^\d+$/.test(part));
  return [...(shortest ? [shortest] : []), ...others].slice(0, 3).map((reading) => reading.title);
}

/** How far the upload's length is from the nearest of the work's, as a ratio of 1 or more. */
export function lengthGap({ duration }: Upload, work: WorkFacts): number | undefined {
  const gaps = lengthsOf(work).map((own) => Math.max(own / Number(duration), Number(duration) / own));
  return duration && gaps.length ? Math.min(...gaps) : undefined;
}

export const hasYearOf = (upload: Upload, work: WorkFacts): boolean =>
  (yearsApart(work.year, titlesOf(work), upload) ?? 9) <= 1;

/** Whether Wikidata lists the upload under the work, or the upload gives the work's id. */
export const isTiedTo = (upload: Upload, work: WorkFacts): boolean =>
  Boolean(work.wikidata?.archiveIds.includes(upload.archiveId ?? '')) ||
  [upload.imdbId, ...(upload.linkedIds ?? [])].some((imdbId) => imdbId && sameId(asRequest(work), { imdbId }));

/** Cached, since each row of a page is compared with every work that the page's searches found. */
const knownKeys = new WeakMap<WorkFacts, string[]>();

function keysOf(work: WorkFacts): string[] {
  const keys = knownKeys.get(work) ?? titlesOf(work).map(roughKey);
  knownKeys.set(work, keys);
  return keys;
}

/** From about this year on, the date of an upload may be that of the copy and not of the film. */
const firstDigitalYear = 1995;

/**
 * Whether an upload may be a copy of a work. This errs towards yes, since it is asked of works that must not be offered.
 * `trustsYear`: something besides the uploader says that it is older than the work.
 */
export function mayBe(upload: Upload, work: WorkFacts, trustsYear: boolean): boolean {
  if (isTiedTo(upload, work)) return true;
  const names = [...namesOf(upload), ...possibleTitles(upload.title).map(({ title }) => title)];
  const isNamed = names.some((name) => keysOf(work).includes(roughKey(name)));
  if (!isNamed) return allMatches(asRequest(work), [upload], { uploads: true }).length > 0;
  if (hasYearOf(upload, work)) return true;

  const isPiece = isPart(upload.title, titlesOf(work)) || isFragment(upload.title, titlesOf(work));
  if (!isPiece && (lengthGap(upload, work) ?? 1) > 2) return false;
  const year = statedYear(upload);
  if (!year || !work.year) return (work.year ?? 0) <= (upload.latestYear ?? Number.POSITIVE_INFINITY) + 1;
  if (year < work.year) return !trustsYear && !upload.curatedIn;
  return work.type === 'show' || year >= firstDigitalYear;
}

/** Which of these works an upload is. In doubt, it is one that may not be offered. */
export function identify(upload: Upload, works: WorkFacts[], trustsYear = false): WorkFacts | undefined {
  const isCopyOf = (work: WorkFacts) => {
    const listed = work.wikidata?.archiveIds.includes(upload.archiveId ?? '');
    const title = (work.type === 'show' && findEpisode(upload.title.slice(0, 500))?.before) || upload.title;
    return (
      listed ||
      allMatches(asRequest(work), [{ ...upload, title }], { uploads: true, strict: !upload.curatedIn }).length > 0
    );
  };
  const weight = (work: WorkFacts) =>
    (work.wikidata?.archiveIds.includes(upload.archiveId ?? '') ? 16 : 0) +
    (hasYearOf(upload, work) ? 8 : 0) +
    (isTiedTo(upload, work) ? 4 : 0) +
    ((lengthGap(upload, work) ?? 9) < 1.1 ? 2 : 0) +
    (isFree(work) === Boolean(upload.curatedIn) ? 1 : 0);
  const text = roughKey(upload.title.slice(0, 500));
  return works
    .filter((work) => isTiedTo(upload, work) || keysOf(work).some((key) => mayHold(text, key)))
    .filter((work) => (isFree(work) ? isCopyOf(work) : mayBe(upload, work, trustsYear)))
    .sort((a, b) => weight(b) - weight(a))[0];
}
