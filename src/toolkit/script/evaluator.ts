import type {
  AnyNode,
  AssignmentExpression,
  CallExpression,
  MemberExpression,
  NewExpression,
  ObjectExpression,
  Pattern,
  Program,
  Property,
} from 'acorn';
import { callGlobal, callMethod, isPacker, unpackCall } from './builtins.ts';
import type { DataLiteral } from './parser.ts';
import {
  type Budget,
  Closure,
  fromPlain,
  isPrimitive,
  memberOf,
  type Scope,
  toPlain,
  Unknown,
  type Value,
} from './values.ts';

const unknown = /* @__PURE__ */ new Unknown();
const globalNames = /^(window|self|globalThis|top)$/;
const maxCallDepth = 6;
const maxNameLength = 1000;
const loops = new Set(['ForStatement', 'ForInStatement', 'ForOfStatement', 'WhileStatement', 'DoWhileStatement']);
/** What it costs to keep a function, a scope or a fact, in steps. */
const allocationSteps = 4;

const isNode = (value: unknown): value is AnyNode => typeof (value as AnyNode | null)?.type === 'string';
const pathOf = ({ path }: Unknown, key: string) => (globalNames.test(path) ? key : `${path}.${key}`);

/**
 * Works out values by walking a syntax tree once, top to bottom. Both sides of a branch are read, a loop's body is read
 * once, and nothing is ever called: what the script would do to the page is only written down.
 */
export class StaticEvaluator {
  readonly globals: Scope = { names: new Map() };
  readonly calls: Array<{ callee: string; args: unknown[] }> = [];
  readonly assignments: Array<{ target: string; value: unknown }> = [];
  readonly unpacked: string[] = [];
  /** Functions, to be read last if no call leads into them: callbacks run after the scripts around them. */
  readonly closures: Closure[] = [];
  #depth = 0;
  #loops = 0;
  #returned: Value[] = [];

  constructor(
    private readonly budget: Budget,
    private readonly parse: (source: string) => Program | undefined,
  ) {}

  enter(closure: Closure, args: Value[] = []): Value {
    if (this.#depth >= maxCallDepth) return unknown;
    closure.called = true;
    const { params, body } = closure.node;
    this.budget.spendSteps(allocationSteps * (1 + params.length));
    const scope = { names: new Map(), parent: closure.scope };
    const outer = this.#returned;
    this.#returned = [];
    this.#depth++;
    try {
      params.forEach((param, at) => void this.#bind(param, args[at], scope));
      const value = this.read(body, scope);
      if (body.type !== 'BlockStatement') return value;
      return this.#returned.length === 1 ? this.#returned[0] : unknown;
    } finally {
      this.#depth--;
      this.#returned = outer;
    }
  }

  read(node: AnyNode | null | undefined, scope: Scope): Value {
    this.budget.spendSteps();
    switch (node?.type) {
      case undefined:
        return undefined;
      case 'Literal':
        if ('json' in node || 'fill' in node) return this.#data(node as DataLiteral, scope);
        return node.regex || node.bigint ? unknown : (node.value as Value);
      case 'Identifier':
        return node.name === 'undefined' ? undefined : this.#lookUp(node.name, scope);
      case 'TemplateLiteral':
        return this.#join(
          node.quasis.flatMap((quasi, at) => [
            quasi.value.cooked,
            at < node.expressions.length ? this.read(node.expressions[at], scope) : '',
          ]),
        );
      case 'ArrayExpression':
        return this.#list(node.elements, scope);
      case 'ObjectExpression':
        return this.#object(node, scope);
      case 'MemberExpression':
        return this.#member(this.read(node.object, scope), this.#key(node, scope));
      case 'ChainExpression':
        return this.read(node.expression, scope);
      case 'SequenceExpression':
        return this.#list(node.expressions, scope).at(-1);
      case 'BinaryExpression': {
        const sides = [this.read(node.left, scope), this.read(node.right, scope)];
        if (node.operator !== '+') return unknown;
        return typeof sides[0] === 'number' && typeof sides[1] === 'number' ? sides[0] + sides[1] : this.#join(sides);
      }
      case 'UnaryExpression': {
        const value = this.read(node.argument, scope);
        if (node.operator === '!' && isPrimitive(value)) return !value;
        return node.operator === '-' && typeof value === 'number' ? -value : unknown;
      }
      case 'LogicalExpression': {
        const [left, right] = [this.read(node.left, scope), this.read(node.right, scope)];
        if (left instanceof Unknown) return right;
        return node.operator === '&&' ? left && right : node.operator === '||' ? left || right : (left ?? right);
      }
      case 'ConditionalExpression': {
        const [test, yes, no] = this.#list([node.test, node.consequent, node.alternate], scope);
        return (test instanceof Unknown ? !(yes instanceof Unknown) : test) ? yes : no;
      }
      case 'AssignmentExpression':
        return this.#assign(node, scope);
      case 'UpdateExpression':
        if (node.argument.type === 'Identifier')
          this.#owner(node.argument.name, scope).names.set(node.argument.name, unknown);
        return unknown;
      case 'CallExpression':
      case 'NewExpression':
        return this.#call(node, scope);
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        return this.#makeClosure(node, scope);
      case 'FunctionDeclaration':
        return undefined;
      case 'VariableDeclarator':
        if (node.init || node.id.type !== 'Identifier' || !scope.names.has(node.id.name))
          this.#bind(node.id, this.read(node.init, scope), scope);
        return undefined;
      case 'ReturnStatement':
        return void this.#returned.push(this.read(node.argument, scope));
      case 'Program':
      case 'BlockStatement':
        this.hoist(node.body, scope);
        return this.#children(node, scope);
      default:
        return this.#children(node as AnyNode, scope);
    }
  }

  /** Functions can be called from above their declaration. */
  hoist(statements: AnyNode[], scope: Scope): void {
    this.budget.spendSteps(statements.length / 8);
    for (const node of statements)
      if (node.type === 'FunctionDeclaration' && node.id) scope.names.set(node.id.name, this.#makeClosure(node, scope));
  }

  #data(node: DataLiteral, scope: Scope): Value {
    if ('json' in node) return fromPlain(node.json, this.budget);
    this.budget.spendSteps((node.end - node.start) / 16);
    return fromPlain(
      node.fill((name) => toPlain(this.#lookUp(name, scope), this.budget)),
      this.budget,
    );
  }

  #makeClosure(node: Closure['node'], scope: Scope): Closure {
    this.budget.spendSteps(allocationSteps);
    const closure = new Closure(node, scope);
    this.closures.push(closure);
    return closure;
  }

  #children(node: AnyNode, scope: Scope): Value {
    const loop = loops.has(node.type) ? 1 : 0;
    this.#loops += loop;
    try {
      for (const key in node) {
        const child: unknown = node[key as keyof AnyNode];
        if (Array.isArray(child)) for (const item of child) this.read(item, scope);
        else if (isNode(child)) this.read(child, scope);
      }
    } finally {
      this.#loops -= loop;
    }
    return unknown;
  }

  #owner(name: string, scope: Scope): Scope {
    let owner = scope;
    while (owner.parent && !owner.names.has(name)) {
      this.budget.spendSteps();
      owner = owner.parent;
    }
    return owner;
  }

  #lookUp(name: string, scope: Scope): Value {
    const value = this.#owner(name, scope).names.get(name);
    return value === undefined ? new Unknown(name) : value;
  }

  #join(parts: Value[]): Value {
    if (!parts.every((part) => isPrimitive(part) && part !== undefined)) return unknown;
    const texts = parts.map(String);
    this.budget.spendChars(texts.reduce((size, text) => size + text.length, 0));
    return texts.join('');
  }

  #list(nodes: Array<AnyNode | null>, scope: Scope): Value[] {
    const values: Value[] = [];
    for (const node of nodes) {
      const spreads = node?.type === 'SpreadElement';
      const value = this.read(spreads ? node.argument : node, scope);
      if (!spreads) values.push(value);
      else if (Array.isArray(value)) {
        this.budget.spendSteps(value.length);
        for (const item of value) values.push(item);
      }
    }
    return values;
  }

  #object(node: ObjectExpression, scope: Scope): Value {
    const object = new Map<string, Value>();
    for (const property of node.properties) {
      if (property.type === 'Property') object.set(this.#key(property, scope), this.read(property.value, scope));
      else callGlobal('Object.assign', [object, this.read(property.argument, scope)], this.budget);
    }
    object.delete('?');
    return object;
  }

  #key(node: MemberExpression | Pick<Property, 'key' | 'computed'>, scope: Scope): string {
    const key = 'key' in node ? node.key : node.property;
    if (!node.computed && key.type === 'Identifier') return key.name;
    const value = this.read(key, scope);
    return isPrimitive(value) && String(value).length <= maxNameLength ? String(value) : '?';
  }

  #member(object: Value, key: string): Value {
    this.budget.spendSteps(1 + key.length / 16);
    if (object instanceof Unknown) return this.#lookUp(pathOf(object, key), this.globals);
    if (object instanceof Map) return object.has(key) ? memberOf(object, key, this.budget) : new Unknown(`?.${key}`);
    if (!Array.isArray(object) && typeof object !== 'string') return new Unknown(`?.${key}`);
    if (!/^\d+$/.test(key)) return key === 'length' ? object.length : unknown;
    return Array.isArray(object) ? memberOf(object, key, this.budget) : object[Number(key)];
  }

  #bind(pattern: Pattern | null, value: Value, scope: Scope): void {
    this.budget.spendSteps();
    if (pattern?.type === 'Identifier') scope.names.set(pattern.name, value);
    else if (pattern?.type === 'AssignmentPattern')
      this.#bind(pattern.left, value ?? this.read(pattern.right, scope), scope);
    else if (pattern?.type === 'ArrayPattern') {
      for (const [at, element] of pattern.elements.entries())
        this.#bind(element, this.#member(value, String(at)), scope);
    } else if (pattern?.type === 'ObjectPattern') {
      for (const part of pattern.properties) {
        if (part.type === 'Property') this.#bind(part.value, this.#member(value, this.#key(part, scope)), scope);
      }
    }
  }

  #assign({ left, operator, right }: AssignmentExpression, scope: Scope): Value {
    const object = left.type === 'MemberExpression' ? this.read(left.object, scope) : undefined;
    const key =
      left.type === 'MemberExpression' ? this.#key(left, scope) : left.type === 'Identifier' ? left.name : '?';
    const before = left.type === 'MemberExpression' ? this.#member(object, key) : this.#lookUp(key, scope);
    let value = this.read(right, scope);
    // What a loop accumulates cannot be told from one pass through it.
    if (operator !== '=') value = operator === '+=' && !this.#loops ? this.#join([before, value]) : unknown;

    if (left.type === 'Identifier') this.#owner(key, scope).names.set(key, value);
    else if (object instanceof Map) object.set(key, value);
    else if (Array.isArray(object) && /^\d+$/.test(key) && Number(key) <= object.length) object[Number(key)] = value;
    else if (object instanceof Unknown) {
      const target = pathOf(object, key);
      if (!/[(?]/.test(target)) this.globals.names.set(target, value);
      this.assignments.push({ target, value: toPlain(value, this.budget) });
    }
    return value;
  }

  #call(node: CallExpression | NewExpression, scope: Scope): Value {
    const { callee } = node;
    const self = callee.type === 'MemberExpression' ? this.read(callee.object, scope) : undefined;
    const method = callee.type === 'MemberExpression' ? this.#key(callee, scope) : undefined;
    const target = method === undefined ? this.read(callee, scope) : this.#member(self, method);
    const args = this.#list(node.arguments, scope);

    if (method && (typeof self === 'string' || Array.isArray(self)))
      return callMethod(self, method, args, this.budget) ?? unknown;
    if (target instanceof Closure) {
      if (!isPacker(target.node)) return this.enter(target, args);
      target.called = true;
      const code = unpackCall(args, this.budget);
      if (code !== undefined) this.unpacked.push(code);
      return code ?? unknown;
    }
    const name = `${node.type === 'NewExpression' ? 'new ' : ''}${target instanceof Unknown ? target.path : '?'}`;
    // Code that a page hands to `eval` is more text to read, and is no more run than the rest.
    if (name === 'eval' && typeof args[0] === 'string') return this.#readNested(args[0], scope);
    this.budget.spendSteps(allocationSteps);
    const known = callGlobal(name, args, this.budget);
    if (known !== undefined) return known;
    const plain = args.map((arg) => toPlain(arg, this.budget));
    if (plain.some((arg) => arg !== undefined)) this.calls.push({ callee: name, args: plain });
    return new Unknown(`${name}()`);
  }

  #readNested(source: string, scope: Scope): Value {
    if (this.#depth >= maxCallDepth) return unknown;
    this.budget.spendChars(source.length * 4);
    this.budget.spendSteps(200);
    this.#depth++;
    try {
      return this.read(this.parse(source), scope);
    } finally {
      this.#depth--;
    }
  }
}
