import { NotFoundError } from '../../model/errors.ts';
import { makeLimitCheck } from '../../util/limits.ts';

/** A manifest of a few lines can describe billions of segments, so all that is built from one is counted. */
const limits = {
  characters: 16_000_000,
  periods: 500,
  representations: 10_000,
  tracks: 200,
  'segments in a track': 100_000,
  'characters in a description': 500,
  'characters in an address': 8192,
  'characters in a playlist': 16_000_000,
  'index requests for a track': 500,
};

export const maxManifestLength = limits.characters;

export const unsupported = (problem: string): Error => new NotFoundError(`The DASH manifest ${problem}`, 'unsupported');

export const malformed = (problem: string): Error => new NotFoundError(`The DASH manifest ${problem}`, 'dead-link');

export const checkLimit = makeLimitCheck(limits, (excess) => unsupported(`has ${excess}`));
