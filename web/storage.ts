import * as v from 'valibot';

const Preferences = v.object({
  volume: v.fallback(v.pipe(v.number(), v.minValue(0), v.maxValue(1)), 1),
  muted: v.fallback(v.boolean(), false),
  /** The preferred languages. */
  caption: v.optional(v.string()),
  audio: v.optional(v.string()),
});
export type Preferences = v.InferOutput<typeof Preferences>;

const SavedPosition = v.object({
  /** The address of its watch page. */
  address: v.pipe(v.string(), v.startsWith('#/watch?')),
  /** The film or the show, which has only one saved position. */
  title: v.string(),
  episode: v.optional(v.string()),
  /** Seconds. Both are 0 for an episode that is next. */
  position: v.pipe(v.number(), v.minValue(0)),
  duration: v.number(),
  captionDelay: v.optional(v.number()),
  still: v.optional(v.pipe(v.string(), v.startsWith('data:image/'))),
});
export type SavedPosition = v.InferOutput<typeof SavedPosition>;

const keys = { preferences: 'dowser-preferences', positions: 'dowser-places' };
const maxSavedPositions = 50;

// Storage may be switched off, full or garbled, and the page must work all the same.

function read(key: string): unknown {
  try {
    return JSON.parse(localStorage.getItem(key) ?? '');
  } catch {
    return undefined;
  }
}

function write(key: string, value: unknown): void {
  try {
    localStorage.setItem(key, JSON.stringify(value));
  } catch {}
}

export const preferences = (): Preferences =>
  v.parse(v.fallback(Preferences, { volume: 1, muted: false }), read(keys.preferences));

export const savePreferences = (change: Partial<Preferences>): void =>
  write(keys.preferences, { ...preferences(), ...change });

/** Where the viewer stopped, the latest first. */
export function savedPositions(): SavedPosition[] {
  const stored = read(keys.positions);
  return Array.isArray(stored) ? stored.filter((saved) => v.is(SavedPosition, saved)) : [];
}

const without = ({ address, title }: Pick<SavedPosition, 'address' | 'title'>) =>
  savedPositions().filter((other) => other.address !== address && other.title !== title);

export const savePosition = (saved: SavedPosition): void =>
  write(keys.positions, [saved, ...without(saved)].slice(0, maxSavedPositions));

/** Forgets one position, or all. */
export const forgetPosition = (saved?: Pick<SavedPosition, 'address' | 'title'>): void =>
  write(keys.positions, saved ? without(saved) : []);
