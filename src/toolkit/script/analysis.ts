import { messageOf } from '../../model/errors.ts';
import { listOf } from '../../util/values.ts';
import { makePacer } from '../../util/yielding.ts';
import { StaticEvaluator } from './evaluator.ts';
import { makeParser } from './parser.ts';
import { Budget, Closure, isPrimitive, LimitError, toPlain } from './values.ts';

/** What can be learned from scripts without running them. Whatever could not be worked out is left out. */
export interface ScriptFacts {
  /** Top-level variables and properties of `window`, as they end up. `name()` is the data that a function returns. */
  variables: Record<string, unknown>;
  /** Calls into the page or its libraries, named by path: `jwplayer().setup`, `new Hls().loadSource`. */
  calls: Array<{ callee: string; args: unknown[] }>;
  /** Writes to the page or its libraries: `new Plyr().source`. */
  assignments: Array<{ target: string; value: unknown }>;
  /** The code inside each use of Dean Edwards' packer. It has been read too. */
  unpacked: string[];
  /** Why a script, or the rest of one, was passed over. */
  problems: string[];
}

const maxScripts = 20_000;
const maxSteps = 1_200_000;
/** A function that schedules itself makes a new callback each time that it is read. */
const maxRereadings = 8;
/** How many times a script may continue after a statement that used up its budget. */
const maxRestarts = 2;
/** Each costs an error, and an error is slow to make. */
const maxFailures = 1000;

/** One analysis of a page's scripts. Each script has its own budget, so that one that uses it up cannot hide the next. */
class Analysis {
  readonly #problems = new Set<string>();
  readonly #budget = new Budget(maxSteps);
  readonly #parser = makeParser();
  readonly #evaluator = new StaticEvaluator(this.#budget, (code) => this.#guarded(() => this.#parser(code)));
  #failures = 0;

  constructor(private readonly pace: () => Promise<void>) {}

  async facts(sources: string[]): Promise<ScriptFacts> {
    if (sources.length > maxScripts) this.#problems.add(`there are more than ${maxScripts} scripts`);
    for (const code of sources.slice(0, maxScripts)) if (this.#isWithinLimits) await this.#readScript(code);
    const size = sources.reduce((sum, code) => sum + code.length, 0);
    this.#budget.narrow(200_000 + size * 2);
    await this.#readCallbacks();
    const variables = await this.#variables(size);
    const { calls, assignments, unpacked } = this.#evaluator;
    return { variables, calls, assignments, unpacked, problems: [...this.#problems] };
  }

  get #isWithinLimits(): boolean {
    return !this.#budget.isSpent && this.#failures < maxFailures;
  }

  #guarded<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof LimitError || error instanceof SyntaxError || error instanceof RangeError)) throw error;
      this.#problems.add(error instanceof RangeError ? 'the script nests too deeply' : messageOf(error).slice(0, 200));
      if (++this.#failures === maxFailures) this.#problems.add(`${maxFailures} parts of the scripts cannot be read`);
      return undefined;
    }
  }

  async #readScript(code: string): Promise<void> {
    const { globals } = this.#evaluator;
    const statements = this.#guarded(() => this.#parser(code))?.body ?? [];
    await this.pace();
    this.#budget.renew(code.length);
    this.#guarded(() => this.#evaluator.hoist(statements, globals));
    let restarts = 0;
    for (const [at, statement] of statements.entries()) {
      if (!this.#guarded(() => [this.#evaluator.read(statement, globals)])) {
        if (++restarts > maxRestarts || !this.#isWithinLimits) return;
        this.#budget.renew((code.length - statement.end) / 2);
      }
      if (at % 64 === 0 || statement.end - statement.start > 1000) await this.pace();
    }
  }

  /** The functions that no call led into. The list grows while it is read. */
  async #readCallbacks(): Promise<void> {
    const readings = new Map<Closure['node'], number>();
    for (const closure of this.#evaluator.closures) {
      const count = readings.get(closure.node) ?? 0;
      if (closure.called || count >= maxRereadings) continue;
      if (!this.#isWithinLimits) return;
      readings.set(closure.node, count + 1);
      this.#budget.renew(closure.node.end - closure.node.start);
      closure.returned = this.#guarded(() => this.#evaluator.enter(closure));
      await this.pace();
    }
  }

  /** Has a separate budget, so that the values found so far are kept when the main one ran out. */
  async #variables(size: number): Promise<ScriptFacts['variables']> {
    const budget = new Budget(maxSteps / 2);
    const entries: Array<[string, unknown]> = [];
    for (const [name, value] of this.#evaluator.globals.names) {
      const isFunction = value instanceof Closure;
      const data = isFunction ? value.returned : value;
      if (isPrimitive(data)) {
        if (!isFunction && data !== undefined) entries.push([name, data]);
      } else if (!budget.isSpent) {
        budget.renew(size / 2);
        const plain = this.#guarded(() => toPlain(data, budget));
        if (plain !== undefined) entries.push([isFunction ? `${name}()` : name, plain]);
        await this.pace();
      }
    }
    return Object.fromEntries(entries);
  }
}

export const analyseScripts = (source: string | string[], signal?: AbortSignal): Promise<ScriptFacts> =>
  new Analysis(makePacer(signal)).facts(listOf(source));
