// What several built-in sources share.
import { lenient, v } from '../../toolkit/index.ts';

/** What tells one instance of a factory's source from another. */
export interface InstanceOptions {
  id?: string;
  name?: string;
  rank?: number;
}

/** An instance's id, name and rank: the user's where given, else these defaults. */
export const instanceOf = (given: InstanceOptions, id: string, name: string, rank: number) => ({
  id: given.id ?? id,
  name: given.name ?? name,
  rank: given.rank ?? rank,
});

/** Bits a second. A file above this is a master copy, and stalls when it is streamed: Big Buck Bunny's has 37 million. */
const maxBitrate = 15e6;

/** The files whose bitrate is low enough to stream, or unknown. All of them, if none is. */
export function preferStreamable<T>(files: T[], bitrateOf: (file: T) => number | undefined): T[] {
  const streamable = files.filter((file) => !(Number(bitrateOf(file)) > maxBitrate));
  return streamable.length ? streamable : files;
}

/**
 * A list in which a row that does not fit is `undefined`, so that it fails no other.
 * When none of at least `enough` rows fits, the site has changed, and the error names the field.
 */
export const rowsOf = <S extends v.GenericSchema>(row: S, enough = 1) =>
  v.lazy((given) => {
    const hasChanged = Array.isArray(given) && given.length >= enough && !given.some((one) => v.is(row, one));
    return v.array<v.GenericSchema<unknown, v.InferOutput<S> | undefined>>(hasChanged ? row : lenient(row));
  });

/** The rows of a list that fit. */
export const validRowsOf = <S extends v.GenericSchema>(row: S) =>
  v.pipe(
    rowsOf(row),
    v.transform((rows) => rows.filter((one) => one !== undefined)),
  );
