import { findSeason, trimSeparators } from '../episodes.ts';
import { titleWords } from '../titles.ts';
import { type Draft, type FileFacts, skipped } from './facts.ts';
import { type FolderFacts, partIn } from './folders.ts';
import { aliasesOf, beforeRelease, type ParsedTitle, readTitle, sameTitle, withFactsOf } from './titles.ts';
import { episodeLabel, extraLabel, extraWord, nameless, pieceWord, recording } from './words.ts';

const skip = (why: string, work?: string): Draft => ({ facts: { skipped: why }, work });

/** The words after the year that are the owner's, as in "Film (1931) - Tinted". */
const labelOf = ({ rest }: ParsedTitle): string =>
  trimSeparators(beforeRelease(rest).replace(/[()[\]]/g, ' ')).replace(/ {2,9}/g, ' ');

const withPartInDigits = (text: string) =>
  text.replace(/(?<=\bpart )(?:one|two|three|four|i{1,3}|iv)\b/i, (word) => titleWords(word).join(''));

/** The title and the part of a film. "Part 2" before the year, as in "Dune Part 2 (2024)", belongs to the title. */
function readFilm(text: string, folder: ParsedTitle | undefined): { own: ParsedTitle; part?: number } {
  const whole = readTitle(text);
  const inRest = partIn(withPartInDigits(whole.rest));
  const piece = partIn(text);
  if (inRest || !piece) {
    const [, number] = /^ ?-? ?([1-9])$/.exec(whole.rest) ?? [];
    const rest = inRest ? inRest.before + inRest.after : number ? '' : whole.rest;
    return { own: { ...whole, rest }, part: inRest?.part ?? (number ? Number(number) : undefined) };
  }
  const cut = readTitle(piece.before + (piece.isDisc || whole.year ? piece.after : whole.rest));
  if (piece.isDisc || !cut.names.length) return { own: cut, part: piece.part };
  if (whole.year || (folder && sameTitle(whole, folder))) return { own: whole };
  if (piece.part > 1)
    return folder?.year && sameTitle(cut, folder) ? { own: cut, part: piece.part } : { own: whole, part: piece.part };
  return trimSeparators(beforeRelease(piece.after))
    ? { own: whole }
    : { own: { ...cut, names: [...cut.names, ...whole.names] }, part: 1 };
}

/** Whether a name has words such as "Trailer" or "Making of" that the title of its work lacks. */
function isAbout(own: ParsedTitle, folder: ParsedTitle | undefined): boolean {
  const title = own.names[0]?.title ?? '';
  if (extraWord.test(beforeRelease(own.rest)) || pieceWord.test(own.rest)) return true;
  if (own.names.some((name) => extraLabel.test(name.title.replace(/^[^-([]{1,200}/, own.year ? 'x' : '$&'))))
    return true;
  const [named] = folder?.names ?? [];
  if (!named || !extraWord.test(title) || extraWord.test(named.title)) return false;
  return own.year ? Boolean(own.names[0]?.key.includes(named.key)) && own.year === named.year : Boolean(folder?.isWork);
}

/** A file with no episode's number. A title with a year is never overruled by a folder. */
export function asFilm(text: string, parents: FolderFacts, mayBeEpisode: boolean): Draft {
  const { work: folder } = parents;
  const { own, part: ownPart } = readFilm(text, folder);
  if (parents.holdsExtras || isAbout(own, folder)) return skip(skipped.extra);

  const [first] = own.names;
  const label = labelOf(own);
  const isNameless = !first || recording.test(text) || (!own.year && nameless.test(first.title));
  const matchesFolder = Boolean(folder && sameTitle(own, folder));
  const work = matchesFolder ? folder?.names[0]?.key : (first?.key ?? folder?.names[0]?.key);
  const hasSeasonWord = Boolean(findSeason(first?.title ?? ''));
  const isInSeason = parents.season !== undefined && folder && !(own.year && hasSeasonWord);
  const isOfShow =
    isInSeason ||
    findSeason(own.rest) ||
    /\bcomplete (?:series|season)/i.test(own.rest) ||
    /\bs\d\d/i.test(first?.title ?? '') ||
    episodeLabel.test(label) ||
    (!own.year && / - pilot$/i.test(first?.title ?? '')) ||
    (parents.holdsShows && (label || (!own.year && folder)) && !own.edition);
  if (isOfShow) return skip(skipped.noNumber, work);

  const part = ownPart ?? parents.part;
  const isLater = part !== undefined && part > 1;
  // "The Quiet Mill Part 2" may be a sequel.
  const isSequelByPart = isLater && !own.year && Boolean(partIn(first?.title ?? ''));
  // The files of a later disc count from 1 again.
  if (isNameless && ownPart && (parents.part ?? 1) > 1) return skip(skipped.laterPart, work);
  const edition = own.edition ?? (own.year && /^ ?(?:- |\[)/.test(own.rest) ? label || undefined : undefined);
  const of = (film: ParsedTitle['names']): FileFacts => ({
    film,
    part: isSequelByPart ? undefined : part,
    edition: edition ?? (matchesFolder ? folder?.edition : undefined),
  });
  if (matchesFolder) return { facts: of(withFactsOf(own, folder)), work };

  const facts = isNameless ? { skipped: skipped.noTitle } : of(own.names);
  const isSequel =
    /^\d/.test(first?.key.replace(folder?.names[0]?.key ?? '', '') ?? '') &&
    first?.key.startsWith(folder?.names[0]?.key ?? ' ');
  const mayBeNamed =
    folder && parents.season === undefined && !own.year && !isSequelByPart && !mayBeEpisode && !isSequel;
  if (own.year && folder?.isWork && !isNameless) return { facts, work, aliases: aliasesOf(own, folder) };
  if (!mayBeNamed || !(isNameless || folder.isWork || folder.year)) return { facts, work };
  // A bare year may be that of a folder that only sorts files, as in "Holiday 2020", so the file's own title does not take it.
  const ownNames = isNameless
    ? []
    : own.names.map((name) => ({ ...name, year: folder.isWork ? folder.year : undefined }));
  return { facts, work, ifAlone: { ...of([...folder.names, ...ownNames]), edition: edition ?? folder.edition } };
}
