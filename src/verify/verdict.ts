import { shortUrl } from '../fetchers/request.ts';
import type { Signature } from '../formats/signatures.ts';
import { NotFoundError } from '../model/errors.ts';
import { demerits, type Flaw } from './stream.ts';

/** A request that showed neither that the link works nor that it does not. */
export class Inconclusive extends Error {
  get flaw(): Flaw {
    return { warning: `It could not be checked: ${this.message}.`, demerit: demerits.unchecked };
  }
}

/** A link that serves another kind of stream than it was offered as. */
export class WrongStreamType extends NotFoundError {
  constructor(
    readonly signature: Signature,
    readonly url: string,
  ) {
    super(`${shortUrl(url)} serves a playlist at one time and a file at another`, 'dead-link');
  }
}

export class SoundOnly extends NotFoundError {
  constructor() {
    super('the stream has sound only', 'unsupported');
  }
}

const described: Partial<Record<Signature, string>> = {
  empty: 'is empty',
  html: 'is a web page',
  text: 'is text',
  hls: 'is a playlist',
  dash: 'is a DASH manifest',
  image: 'is an image',
};

export const dead = (what: string, url: string, problem: string): NotFoundError =>
  new NotFoundError(`the ${what} ${shortUrl(url)} ${problem}`, 'dead-link');

export const notMedia = (what: string, url: string, signature: Signature, wanted: string): NotFoundError =>
  dead(what, url, described[signature] ? `${described[signature]}, not ${wanted}` : `is not ${wanted}`);

export const unsupported = (problem: string): NotFoundError => new NotFoundError(problem, 'unsupported');

export const protectedBy = (system: string): NotFoundError =>
  new NotFoundError(`the stream is protected by DRM (${system})`, 'drm');

/** Copies of a silent film run a third shorter than its stated length, and half of a double episode is an episode. */
const minLengthRatio = 1 / 3;

const lengthLabel = (seconds: number) =>
  seconds < 120 ? `${Math.round(seconds)} s` : `${Math.round(seconds / 60)} min`;

/** Sites put an apology or a trailer in the place of a film. */
export const tooShortFlaw = (duration: number | undefined, expected: number | undefined): Flaw | undefined =>
  duration && expected && duration < expected * minLengthRatio
    ? {
        warning: `It is only ${lengthLabel(duration)} long, and the work is ${lengthLabel(expected)}.`,
        demerit: demerits.short,
      }
    : undefined;
