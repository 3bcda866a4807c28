import { captionTypeOf, peekBytes } from '../formats/signatures.ts';
import { subtitleFormatOf } from '../formats/subtitles/detect.ts';
import { httpUrl } from '../formats/urls.ts';
import { detailsOf, hasCode, messageOf, NotFoundError } from '../model/errors.ts';
import type { Caption } from '../model/stream.ts';
import { after } from '../util/signals.ts';
import { get, type Route } from './requests.ts';
import { notMedia } from './verdict.ts';

const maxAsked = 12;
/** How long the captions may still take once the stream is verified. */
const graceMs = 200;

/** WebVTT is what a caption is called when nothing says what it is. */
const hasGuessedType = ({ type, url }: Caption) => type === 'vtt' && captionTypeOf(url) !== 'vtt';

type Finding = Caption['type'] | 'gone' | undefined;

/** The type that a caption's first bytes show. Nothing when they could not be had, or may open with a long preamble. */
async function detectType(route: Route, url: string, isDoubted: boolean): Promise<Finding> {
  try {
    const { bytes, exact, signature } = await get(route, 'caption', url, { offset: 0 });
    const format = subtitleFormatOf(bytes);
    if (format || !exact) return format === 'vtt' ? 'vtt' : 'srt';
    return !isDoubted && signature === 'text' && bytes.length >= peekBytes ? undefined : 'gone';
  } catch (error) {
    // An app may fetch a caption with a login of its own, and our proxy has none but the stream's. A 416 is an empty file.
    const goneStatuses = route.served ? [401, 403, 404, 410, 416] : [404, 410];
    return goneStatuses.includes(detailsOf(error).status ?? 0) ? 'gone' : undefined;
  }
}

/** Throws unless each of the captions answers with one. A rate limit says nothing against a caption. */
export async function requireCaptions(route: Route, captions: Caption[]): Promise<void> {
  for (const { url } of route.depth === 'none' ? [] : captions.filter(({ url }) => httpUrl(url))) {
    try {
      const { bytes, signature } = await get(route, 'caption', url, { offset: 0 });
      if (!subtitleFormatOf(bytes) && (signature === 'html' || signature === 'empty'))
        throw notMedia('caption', url, signature, 'subtitles');
    } catch (error) {
      if (hasCode(error, 'rate-limited')) return;
      if (route.signal?.aborted) throw error;
      throw new NotFoundError(messageOf(error), 'dead-link', { ...detailsOf(error), code: 'dead-caption' });
    }
  }
}

/**
 * Starts to check a stream's captions. `given` are the provider's, and `delivered` the same ones as the player gets
 * them. Returns a function that waits briefly for the results, corrects the types in a list of captions and drops the dead ones.
 */
export function checkCaptions(route: Route, given: Caption[], delivered: Caption[]) {
  if (route.depth === 'none' || route.rationed) return async (captions: Caption[]) => captions;
  const linked = (test: (caption: Caption) => boolean) =>
    delivered.filter((_, at) => given[at] && httpUrl(given[at].url) && test(given[at]));
  const doubted = new Set(linked(hasGuessedType));
  const others = route.checksAllCaptions ? linked((caption) => !hasGuessedType(caption)) : [];
  const findings = new Map<Caption, Finding>();
  const answered = Promise.all(
    [...doubted, ...others]
      .slice(0, maxAsked)
      .map(async (caption) => findings.set(caption, await detectType(route, caption.url, doubted.has(caption)))),
  );

  return async (captions: Caption[]): Promise<Caption[]> => {
    let clear = () => {};
    await Promise.race([answered, new Promise<void>((resolve) => (clear = after(graceMs, resolve)))]);
    clear();
    // An app converts what is called SRT, which does WebVTT no harm. The other way round, nothing shows.
    const found = Array.from(doubted, (caption) => findings.get(caption));
    const likeliest = found.includes('vtt') && !found.includes('srt') ? 'vtt' : 'srt';
    return captions.flatMap((caption) => {
      const isUnanswered = doubted.has(caption) && !findings.has(caption);
      const type = isUnanswered ? likeliest : (findings.get(caption) ?? caption.type);
      return type === 'gone' ? [] : { ...caption, type };
    });
  };
}
