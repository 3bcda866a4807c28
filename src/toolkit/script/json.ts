const maxDepth = 64;

/** A run of all that JSON has besides strings and brackets. JSON.parse judges their order. */
const filler = /[\s\d,:.+\-eEtrufalsn]*/y;

/** The index after the string that opens at `start`, or 0 when it does not end. */
export function afterString(code: string, start: number): number {
  for (let at = code.indexOf('"', start + 1); at > 0; at = code.indexOf('"', at + 1)) {
    let before = at - 1;
    while (code[before] === '\\') before--;
    if ((at - before) % 2) return at + 1;
  }
  return 0;
}

/**
 * Finds the literals of a script that are plain JSON. Pages keep megabytes of state in them, which JSON.parse reads many
 * times faster than a parser of JavaScript. No character is looked at more than a few times, whatever is asked.
 */
export class JsonFinder {
  /** Brackets that were still open where a scan met something else. */
  readonly #unclosedBrackets = new Set<number>();
  #resumeAt = 0;
  #unscanned: number;

  constructor(private readonly code: string) {
    this.#unscanned = code.length * 3;
  }

  /** The JSON whose bracket opens at `start`, unless it is longer than `most`. */
  at(start: number, most: number): { json: unknown; end: number } | undefined {
    if (start < this.#resumeAt || this.#unscanned < 0 || this.#unclosedBrackets.has(start)) return undefined;
    if (!/^[[\s]*\{\s*"/.test(this.code.slice(start, start + 40))) return undefined;
    const end = this.#endOf(start);
    // A short literal is not worth the chance of an error, which is slow to make.
    if (end - start < 200 || end - start > most) return undefined;
    try {
      return { json: JSON.parse(this.code.slice(start, end)), end };
    } catch {
      this.#resumeAt = end;
      return undefined;
    }
  }

  #endOf(start: number): number {
    const { code } = this;
    const open: number[] = [];
    let at = start;
    while (open.length <= maxDepth) {
      const char = code[at];
      if (char === '"') at = afterString(code, at) || code.length;
      else if (char === '{' || char === '[') open.push(at++);
      else if (char === '}' || char === ']') {
        open.pop();
        at++;
      } else if (char === ':' || char === ',') at++;
      else {
        filler.lastIndex = at;
        if (!filler.test(code) || filler.lastIndex === at) break;
        at = filler.lastIndex;
      }
      if (!open.length) break;
    }
    this.#unscanned -= at - start;
    for (const bracket of open) this.#unclosedBrackets.add(bracket);
    return open.length ? start : at;
  }
}
