import { recogniseLanguage } from '../../formats/languages.ts';

const maxTags = 8;
const remark = /^(?:default|forced|foreign|sdh|cc|hi)$/i;

const tagsIn = (text: string) =>
  text
    .split(/[._()[\]]|^-| - /)
    .map((tag) => tag.trim())
    .filter(Boolean);

/**
 * The stems of the videos that a subtitle file may be named after, longest first, in lower case. "Film.en.forced" may
 * belong to "Film.en" or "Film", but "Film.2.en" and "Film Returns" do not belong to "Film".
 */
export function* ownersOf(stem: string): Generator<string> {
  let rest = stem.normalize('NFC').toLowerCase();
  for (let tags = 0; rest && tags <= maxTags; tags++) {
    yield rest;
    const [, loose = ''] = /(?:[_-]| - | ?[([])([\p{L}-]{2,12})[)\]]?$/u.exec(rest) ?? [];
    const isLanguage = loose && !rest.endsWith(`.${loose}`) && (remark.test(loose) || recogniseLanguage(loose));
    const at = isLanguage ? rest.lastIndexOf(loose) - 1 : rest.lastIndexOf('.');
    if (at < 0 || /^\.(?:\d{1,4}|s\d\de\d\d)$/.test(rest.slice(at))) return;
    rest = rest.slice(0, at).replace(/[ -]{1,3}$/, '');
  }
}

/** The language and the label in what a subtitle's name adds to its video's. With `anyLabel`, any word is a label. */
export function readTags(text: string, anyLabel: boolean): { language: string; label?: string } {
  const tags = tagsIn(text).slice(-maxTags);
  const spoken = tags.filter(recogniseLanguage);
  // Beside a language, "hi" means hearing impaired and not Hindi.
  const language =
    spoken.findLast((tag) => /^[a-z]{2,3}(?:-\w{2,4})?$/i.test(tag) && !remark.test(tag)) ??
    spoken.findLast((tag) => !remark.test(tag)) ??
    spoken[0];
  const label = tags
    .filter(
      (tag, at) => at !== tags.indexOf(language ?? '') && !/^default$/i.test(tag) && (anyLabel || remark.test(tag)),
    )
    .map((tag) => (/^(?:hi|sdh)$/i.test(tag) ? 'SDH' : tag))
    .join(' ');
  return { language: language ?? 'und', label: label || undefined };
}
