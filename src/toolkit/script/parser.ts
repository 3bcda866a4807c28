import { type Literal, type Node, type Options, Parser, type Program, type TokenType, tokTypes } from 'acorn';
import { JsonFinder } from './json.ts';
import { type FillNames, LiteralFinder } from './literals.ts';
import { LimitError } from './values.ts';

/** Counts only code, and not the data literals in a script. */
const maxScriptChars = 2 * 1024 * 1024;
/** For all the scripts of one analysis. */
const maxTokens = 500_000;
const maxJsonChars = 8 * 1024 * 1024;
/** Data that is not JSON counts this many times towards that. */
const literalCost = 2;
/** Acorn looks through all open blocks and labels for many tokens. */
const maxNesting = 200;

/** Data that was read without a syntax tree. */
export type DataLiteral = Literal & ({ json: unknown } | { fill: FillNames });

const options: Options = {
  ecmaVersion: 'latest',
  allowReturnOutsideFunction: true,
  allowImportExportEverywhere: true,
  allowAwaitOutsideFunction: true,
};

/** The parts of Acorn that are open to plug-ins, which its types leave out. */
interface AcornInternals {
  type: TokenType;
  start: number;
  end: number;
  pos: number;
  labels: unknown[];
  scopeStack: unknown[];
  parse(): Program;
  next(...args: unknown[]): void;
  parseExprAtom(...args: unknown[]): Node;
  startNode(): Node;
  finishNode(node: Node, type: string): Node;
  finishToken(type: TokenType): void;
}

type ParserBudget = { tokens: number; jsonChars: number };

class BoundedParser extends (Parser as unknown as new (options: Options, code: string) => AcornInternals) {
  readonly #json: JsonFinder;
  readonly #literals: LiteralFinder;
  #skipped = 0;

  constructor(
    code: string,
    private readonly left: ParserBudget,
  ) {
    super(options, code);
    this.#json = new JsonFinder(code);
    this.#literals = new LiteralFinder(code);
  }

  // These checks are of no use here, and take quadratic time.
  declareName() {}
  validateRegExpPattern() {}

  override next(...args: unknown[]): void {
    if (--this.left.tokens < 0) throw new LimitError(`the scripts have more than ${maxTokens} tokens`);
    if (this.pos - this.#skipped > maxScriptChars) throw new LimitError('the script is larger than 2 MiB');
    if (this.labels.length + this.scopeStack.length > maxNesting) throw new LimitError('the script nests too deeply');
    super.next(...args);
  }

  override parseExprAtom(...args: unknown[]): Node {
    const isObject = this.type === tokTypes.braceL;
    const { start, left } = this;
    const found =
      (isObject || this.type === tokTypes.bracketL) &&
      (this.#json.at(start, left.jsonChars) ?? this.#literals.at(start, left.jsonChars / literalCost));
    if (!found) return super.parseExprAtom(...args);
    const node = Object.assign(this.startNode(), found);
    this.#skipped += found.end - start;
    left.jsonChars -= (found.end - start) * ('json' in found ? 1 : literalCost);
    // Go on as if the closing bracket had just been read.
    this.pos = found.end;
    this.finishToken(isObject ? tokTypes.braceR : tokTypes.bracketR);
    this.next();
    return this.finishNode(node, 'Literal');
  }
}

/** A parser for the scripts of one analysis, which share its limits. */
export function makeParser(): (code: string) => Program {
  const left = { tokens: maxTokens, jsonChars: maxJsonChars };
  return (code) => new BoundedParser(code, left).parse();
}
