/** One value or several, as services that are loose about lists give them. */
export const listOf = <T>(value: T | readonly T[] | null | undefined): T[] =>
  value === undefined || value === null ? [] : Array.isArray(value) ? value : [value as T];

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Without the keys whose value is `undefined`. */
export const compact = <T extends object>(object: T): T =>
  Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as T;

/** A copy of plain data with each text in it changed. */
export const mapTexts = <T>(value: T, change: (text: string, key: string) => string): T =>
  value === undefined
    ? value
    : JSON.parse(JSON.stringify(value, (key, item) => (typeof item === 'string' ? change(item, key) : item)));

/** Gives the last result again while the argument stays the same. */
export function rememberingLast<T>(compute: (text: string) => T): (text: string) => T {
  let last: { text: string; result: T } | undefined;
  return (text) => {
    if (last?.text !== text) last = { text, result: compute(text) };
    return last.result;
  };
}
