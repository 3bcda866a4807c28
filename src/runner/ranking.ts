// The one order of candidates, for the library, the server and the player.

/** What decides a candidate's turn, the weightiest first. */
export interface Rankable {
  warning?: string;
  /** How grave the warning is. */
  demerit?: number;
  /** Only the server scores, since it has all candidates in hand. A race cannot wait to compare their quality. */
  score?: { total: number };
  /** Its index in each nested race of the run, from the outermost: source, then stream or embed, then stream. */
  position?: number[];
}

/** A warning that comes without a demerit, as from an older server, counts as the mildest. */
export const demeritOf = ({ warning, demerit }: Rankable): number => (warning ? demerit || 1 : 0);

function comparePositions(a: number[] = [], b: number[] = []): number {
  const depth = a.findIndex((index, at) => index !== b[at]);
  return (a[depth] ?? 0) - (b[depth] ?? 0);
}

/** For `sort`, which keeps equal candidates in the order in which they came. */
export const bestFirst = (a: Rankable, b: Rankable): number =>
  demeritOf(a) - demeritOf(b) ||
  (b.score?.total ?? 0) - (a.score?.total ?? 0) ||
  comparePositions(a.position, b.position);

/** A candidate, and the position that it has in its run. */
export interface Positioned<C> {
  candidate: C;
  position: number[];
}

export const inRankOrder = <C extends Rankable>(found: Iterable<Positioned<C>>): C[] =>
  [...found]
    .sort((a, b) => bestFirst({ ...a.candidate, position: a.position }, { ...b.candidate, position: b.position }))
    .map(({ candidate }) => candidate);
