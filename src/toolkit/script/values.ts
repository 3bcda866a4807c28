import type { Function as FunctionNode } from 'acorn';

/** A value that only running the script would give. Its path, such as `jwplayer().setup`, says where it came from. */
export class Unknown {
  readonly path: string;

  constructor(path = '?') {
    this.path = path.length > 200 ? `?${path.slice(-100)}` : path;
  }
}

export class Closure {
  called = false;
  /** Its result, when nothing called it and it was evaluated without arguments. */
  returned: Value;

  constructor(
    readonly node: FunctionNode,
    readonly scope: Scope,
  ) {}
}

/** An object or list inside JSON that the script has not looked into. Most of a page's state is never converted. */
export class LazyJson {
  constructor(readonly data: object) {}
}

type Primitive = string | number | boolean | null | undefined;

/** Objects are maps, so that no name in a script can reach a real prototype. */
export type Value = Primitive | Value[] | Map<string, Value> | Unknown | Closure | LazyJson;

export interface Scope {
  names: Map<string, Value>;
  parent?: Scope;
}

export const isPrimitive = (value: Value): value is Primitive => value === null || typeof value !== 'object';

export class LimitError extends Error {}

const maxDepth = 64;

/** What may be spent on one part of an analysis, such as a script, and on all of them together. */
export class Budget {
  #steps = 0;
  #chars = 0;
  #totalSteps: number;
  #totalChars = 64 * 1024 * 1024;

  constructor(totalSteps: number) {
    this.#totalSteps = totalSteps;
  }

  get isSpent(): boolean {
    return this.#totalSteps < 0 || this.#totalChars < 0;
  }

  /** Leaves at most this many steps for all the parts to come. */
  narrow(steps: number): void {
    this.#totalSteps = Math.min(this.#totalSteps, steps);
  }

  /** Starts on a part of this many characters. */
  renew(size: number): void {
    this.#steps = 50_000 + size * 2;
    this.#chars = 16 * 1024 * 1024;
  }

  spendSteps(count = 1): void {
    this.#totalSteps -= Math.min(count, Math.max(1, this.#steps));
    this.#steps -= count;
    if (this.#steps < 0 || this.#totalSteps < 0) throw new LimitError('the script takes too many steps to read');
  }

  /** Called with the size of a text before the work on it is done. */
  spendChars(chars: number): void {
    this.#totalChars -= Math.min(chars, Math.max(1, this.#chars));
    this.#chars -= chars;
    if (this.#chars < 0 || this.#totalChars < 0) throw new LimitError('the script builds too much text');
  }
}

/** Plain data, with the unknown parts left out. */
export function toPlain(value: Value, budget: Budget, ancestors: Value[] = []): unknown {
  budget.spendSteps();
  if (isPrimitive(value)) return value;
  if (value instanceof LazyJson) return value.data;
  if (value instanceof Unknown || value instanceof Closure) return undefined;
  if (ancestors.length > maxDepth || ancestors.includes(value)) return undefined;
  ancestors.push(value);
  const plain: unknown[] | Record<string, unknown> = Array.isArray(value) ? [] : {};
  value.forEach((child: Value, key: string | number) => {
    const item = toPlain(child, budget, ancestors);
    if (item === undefined || key === '__proto__') return;
    if (Array.isArray(plain)) plain.push(item);
    else plain[key] = item;
  });
  ancestors.pop();
  return plain;
}

const wrap = (data: unknown): Value => (data && typeof data === 'object' ? new LazyJson(data) : (data as Value));

/** The value of parsed JSON. Only its top level is converted. */
export function fromPlain(data: unknown, budget: Budget): Value {
  if (!data || typeof data !== 'object') return data as Value;
  if (Array.isArray(data)) {
    budget.spendSteps(data.length);
    return data.map(wrap);
  }
  const keys = Object.keys(data);
  budget.spendSteps(keys.length);
  return new Map(keys.map((key) => [key, wrap((data as Record<string, unknown>)[key])]));
}

/** A member of an object or list, opened in place so that a change to it is kept. */
export function memberOf(holder: Map<string, Value> | Value[], key: string, budget: Budget): Value {
  const member = Array.isArray(holder) ? holder[Number(key)] : holder.get(key);
  if (!(member instanceof LazyJson)) return member;
  const opened = fromPlain(member.data, budget);
  if (Array.isArray(holder)) holder[Number(key)] = opened;
  else holder.set(key, opened);
  return opened;
}
