import { isUtf8 } from 'node:buffer';
import { readFile, stat } from 'node:fs/promises';
import { getNodeValue, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import * as v from 'valibot';
import { decodeFile } from '../../formats/charsets.ts';
import { InputError } from '../../model/errors.ts';
import { suggest } from '../../util/spelling.ts';
import { isRecord } from '../../util/values.ts';
import { Config } from './schema.ts';

export const defaultConfigFile = 'dowser.config.json';

export type Environment = Record<string, string | undefined>;

const maxBytes = 1024 * 1024;
const maxDepth = 16;

/** The file's bytes, or `undefined` when there is no such file. */
export async function readConfigBytes(file: string): Promise<Buffer | undefined> {
  try {
    if ((await stat(file)).size <= maxBytes) return await readFile(file);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') return undefined;
    throw new InputError(`${file} cannot be read (${code})`);
  }
  throw new InputError(`${file} is larger than the limit of 1 MiB`);
}

const lineOf = (text: string, offset: number) => text.slice(0, offset).split(/\r\n?|\n/).length;

const backslashHint = 'a backslash must be written twice. In a path, / works too';

function checkTree(node: Node, text: string, depth = 0): void {
  if (depth > maxDepth * 2) throw new RangeError();
  // "D:\films" is good JSON, with a form feed in it.
  if (node.type === 'string' && /^[a-z]:[\b\f\n\r\t]/i.test(node.value))
    throw new InputError(`line ${lineOf(text, node.offset)}: ${backslashHint}`);
  const seen = new Set<string>();
  for (const child of node.children ?? []) {
    const key = child.type === 'property' ? child.children?.[0]?.value : undefined;
    if (seen.has(key)) throw new InputError(`line ${lineOf(text, child.offset)}: the key "${key}" appears twice`);
    if (key !== undefined) seen.add(key);
    checkTree(child, text, depth + 1);
  }
}

/** JSON with comments and trailing commas. */
export function parseConfigTree(text: string): Node {
  try {
    const errors: ParseError[] = [];
    // Pasted text brings no-break spaces, and old tools end a file with Ctrl-Z or NUL. Offsets stay as they are.
    const plain = text.replace(/"(?:[^"\\\r\n]|\\.)*"?|(?![\t\r\n])[\p{Zs}\p{Cc}\ufeff]/gu, (found) =>
      found.startsWith('"') ? found : ' ',
    );
    const tree = parseTree(plain, errors, { allowTrailingComma: true });
    const [error] = errors;
    if (!tree) throw new InputError('it holds no JSON. It needs at least { "version": 1 }');
    if (error) {
      const words = printParseErrorCode(error.error)
        .replace(/(?<=[a-z])(?=[A-Z])/g, ' ')
        .toLowerCase();
      const hint = /^[“”‘’']/.test(text.slice(error.offset)) ? '. JSON needs straight double quotes' : '';
      const problem = /escape|unicode/.test(words) ? backslashHint : words + hint;
      throw new InputError(`line ${lineOf(text, error.offset)}: ${problem}`);
    }
    checkTree(tree, text);
    return tree;
  } catch (error) {
    throw error instanceof RangeError ? new InputError(`it nests more than ${maxDepth} deep`) : error;
  }
}

/** Fills in `${NAME}`. A provider's secret that is not set is left out, and the provider then says that it needs one. */
function fillIn(value: unknown, env: Environment, path: string[] = []): unknown {
  if (Array.isArray(value)) return value.map((item, at) => fillIn(item, env, [...path, `${at}`]));
  if (isRecord(value)) {
    const entries = Object.entries(value).map(([key, item]) => [key, fillIn(item, env, [...path, key])]);
    return Object.fromEntries(entries.filter(([, item]) => item !== undefined));
  }
  if (typeof value !== 'string') return value;
  const variable = /\$\{(\w+)\}/g;
  const missing = Array.from(value.matchAll(variable), ([, name = '']) => name).find((name) => !env[name]);
  if (!missing) return value.replace(variable, (_, name) => env[name] ?? '');
  if (
    path.includes('settings') ||
    /^(token|password|secretAccessKey|sessionToken|tmdbApiKey|contact)$/.test(path.at(-1) ?? '')
  )
    return undefined;
  throw new InputError(`"${path.join('.')}" needs the environment variable ${missing}, which is not set`);
}

function keysAt(path: string[], data: unknown): string[] {
  type Walkable = {
    wrapped?: Walkable;
    item?: Walkable;
    value?: Walkable;
    options?: readonly Walkable[];
    entries?: Record<string, Walkable>;
  };
  let [schema, value] = [Config as Walkable | undefined, data];
  for (const key of [...path, undefined]) {
    schema = schema?.wrapped ?? schema;
    const kind = isRecord(value) && value.type;
    schema = schema?.options?.find((option) => v.is(option.entries?.type as v.GenericSchema, kind)) ?? schema;
    if (key === undefined) break;
    [schema, value] = [
      schema?.entries?.[key] ?? schema?.item ?? schema?.value,
      (value as Record<string, unknown>)[key],
    ];
  }
  return Object.keys(schema?.entries ?? {});
}

/** Never quotes a value, since it may be a secret. */
function explain(issue: v.BaseIssue<unknown>, data: unknown): string {
  const path = issue.path?.map(({ key }) => String(key)) ?? [];
  const name = path.length ? `"${path.join('.')}"` : 'the whole file';
  if (issue.expected === 'never')
    return `unknown key ${name}. ${suggest(path.at(-1) ?? '', keysAt(path.slice(0, -1), data))}`;
  if (path.join() === 'version') {
    return Number(issue.input) > 1
      ? `it has version ${Number(issue.input)}, which needs a newer stream-dowser`
      : 'it needs "version": 1, as a number';
  }
  if (issue.input === undefined) return `${name} is missing`;
  if (issue.kind !== 'schema') return `${name} ${issue.message}`;
  const choices = Array.from(issue.expected?.matchAll(/"(\w+)"/g) ?? [], ([, choice = '']) => choice);
  if (choices.length) return `${name} is not known. ${suggest(String(issue.input), choices)}`;
  return `${name} must be of type ${issue.expected?.toLowerCase().replace(/[()]/g, '')}`;
}

export function parseConfig(text: string, file: string, env: Environment): Config {
  try {
    const data = fillIn(getNodeValue(parseConfigTree(text)), env);
    const result = v.safeParse(Config, data);
    if (result.success) return result.output;
    const newer = result.issues.find((issue) => v.getDotPath(issue) === 'version' && Number(issue.input) > 1);
    // A misspelt key also shows as a missing one, and the misspelling is the more useful one to report.
    throw new InputError(
      explain(newer ?? result.issues.find((issue) => issue.expected === 'never') ?? result.issues[0], data),
    );
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${file}: ${error.message}`) : error;
  }
}

export const isUnicode = (bytes: Uint8Array): boolean => isUtf8(bytes) || bytes.includes(0);

/** Of the old code pages only the Western one can be assumed. Whole words of other bytes mean that it is another. */
export function decodeConfig(bytes: Uint8Array, file: string): string {
  const text = decodeFile(bytes);
  const pieces = isUnicode(bytes) ? [] : [...text.matchAll(/"(?:[^"\\\r\n]|\\.)*"?|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/g)];
  const doubtful = pieces.find(([piece]) => piece.startsWith('"') && /[^\t -~]{3}|[^\t -~]\\/.test(piece));
  if (doubtful)
    throw new InputError(
      `${file}: line ${lineOf(text, doubtful.index)} is in a code page that cannot be detected. Save the file as UTF-8.`,
    );
  return text;
}

/** A file that was asked for by name must exist. The default one need not. */
export async function loadConfig(file: string | undefined, env: Environment): Promise<Config> {
  const bytes = await readConfigBytes(file ?? defaultConfigFile);
  if (bytes) return parseConfig(decodeConfig(bytes, file ?? defaultConfigFile), file ?? defaultConfigFile, env);
  if (file) throw new InputError(`The config file ${file} does not exist`);
  return { version: 1 };
}
