import { afterString } from './json.ts';

const maxDepth = 64;
/** Anything shorter may be a pattern to assign to, and is quick to parse as code. */
const minLength = 2000;
/** The limit for one list or record. Real state is deep and not wide, and each member costs more than its characters say. */
const maxMembers = 100_000;
const word = /[\w$.!-]+(?: 0\b)?/y;
const constants = new Map<string, unknown>(
  Object.entries({ true: true, '!0': true, false: false, '!1': false, null: null, 'void 0': undefined }),
);
const notData = Symbol();

type Holder = Record<string | number, unknown>;

/** One pass over a literal of nothing but strings, numbers and names. */
class Scan {
  /** Where each name stands. */
  readonly names: Array<[holder: Holder, key: string | number, name: string]> = [];
  /** The brackets that are open. */
  readonly open: number[] = [];
  readonly data: unknown;

  constructor(
    private readonly code: string,
    public at: number,
  ) {
    this.data = this.#members();
  }

  #next(): string | undefined {
    while (this.code.charCodeAt(this.at) <= 32) this.at++;
    return this.code[this.at];
  }

  #word(): string {
    const from = this.at;
    word.lastIndex = from;
    if (word.test(this.code)) this.at = word.lastIndex;
    return this.code.slice(from, this.at);
  }

  #string(): string | typeof notData {
    const from = this.at;
    this.at = afterString(this.code, from) || this.code.length;
    const text = this.code.slice(from + 1, this.at - 1);
    if (!text.includes('\\')) return text;
    try {
      return /\\[^"\\/bfnrtu]/.test(text) ? notData : JSON.parse(`"${text}"`);
    } catch {
      return notData;
    }
  }

  #value(holder: Holder, key: string | number): unknown {
    const first = this.#next();
    if (first === '"') return this.#string();
    if (first === '{' || first === '[') return this.#members();
    const text = this.#word();
    if (constants.has(text)) return constants.get(text);
    if (/^[a-z_$][\w$]*$/i.test(text)) return void this.names.push([holder, key, text]);
    return text && !Number.isNaN(Number(text)) ? Number(text) : notData;
  }

  #key(): string | typeof notData {
    const key = this.#next() === '"' ? this.#string() : this.#word() || notData;
    if (key === '__proto__' || this.#next() !== ':') return notData;
    this.at++;
    return key;
  }

  #members(): unknown {
    if (this.open.push(this.at) > maxDepth) return notData;
    const isList = this.code[this.at++] === '[';
    const holder = (isList ? [] : {}) as Holder;
    const close = isList ? ']' : '}';
    for (let index = 0; this.#next() !== close; index++) {
      const key = isList ? index : this.#key();
      const value = key === notData ? notData : this.#value(holder, key);
      if (key === notData || value === notData || index > maxMembers) return notData;
      holder[key] = value;
      if (this.#next() === ',') this.at++;
      else if (this.#next() !== close) return notData;
    }
    this.at++;
    this.open.pop();
    return holder;
  }
}

/** A literal's data, given the value of each name in it. */
export type FillNames = (valueOfName: (name: string) => unknown) => unknown;

/**
 * Finds the long literals that would be JSON but for bare keys and names in place of values, as Nuxt 2 and SvelteKit write
 * their state. They need no syntax tree.
 */
export class LiteralFinder {
  readonly #unclosedBrackets = new Set<number>();
  #resumeAt = 0;
  #unscanned: number;

  constructor(private readonly code: string) {
    this.#unscanned = code.length < minLength ? 0 : code.length * 2;
  }

  /** The literal whose bracket opens at `start`, unless it is longer than `most`. */
  at(start: number, most: number): { fill: FillNames; end: number } | undefined {
    if (start < this.#resumeAt || this.#unscanned <= 0 || most < minLength || this.#unclosedBrackets.has(start))
      return undefined;
    const code = this.code.slice(0, start + most);
    let unused: Scan | undefined = new Scan(code, start);
    const { at: end, open } = unused;
    this.#unscanned -= end - start;
    for (const bracket of open) this.#unclosedBrackets.add(bracket);
    if (open.length) return undefined;
    this.#resumeAt = end;
    if (end - start < minLength) return undefined;
    const fill: FillNames = (valueOfName) => {
      const { data, names } = unused ?? new Scan(code, start);
      unused = undefined;
      for (const [holder, key, name] of names) holder[key] = valueOfName(name);
      return data;
    };
    return { fill, end };
  }
}
