import { httpUrl, joinUrl, listOf, makePacer, NotFoundError } from '../../../toolkit/index.ts';

export class SeededFile {
  constructor(
    readonly name: string,
    readonly size: number,
    private readonly locate: (name: string) => string[],
  ) {}

  /** Its address on each web seed. Computed on demand, since only one of maybe thousands of files is used. */
  get urls(): string[] {
    return this.locate(this.name);
  }
}

const malformed = () => new NotFoundError('the file is not a torrent', 'dead-link');

const limits = { values: 500_000, depth: 32, files: 50_000, pathBytes: 1024, seedBytes: 4096 };

const tooLarge = (what: string) => new NotFoundError(`the torrent has ${what}`, 'unsupported');

const [colon, end, integer, list, dictionary, minus, zero] = [0x3a, 0x65, 0x69, 0x6c, 0x64, 0x2d, 0x30];

type Value = number | Uint8Array | Value[] | Map<string, Value>;

/** A dictionary comes as its keys and values in turn. No key that is wanted is long. */
function dictionaryOf(items: Value[]): Map<string, Value> {
  const entries = new Map<string, Value>();
  for (let at = 0; at < items.length; at += 2) {
    const [key, value] = [items[at], items[at + 1]];
    if (!(key instanceof Uint8Array) || value === undefined) throw malformed();
    if (key.length <= 8) entries.set(Reflect.apply(String.fromCharCode, null, key), value);
  }
  return entries;
}

/** Decodes bencode, yielding to the event loop as it goes. The usual decoder trusts lengths, recurses, and holds the thread until it is done. */
async function decode(bytes: Uint8Array, pace: () => Promise<void>): Promise<Value> {
  const open: Array<{ kind: number; items: Value[] }> = [];
  let at = 0;
  /** Reads digits up to and with `last`. */
  function digits(last: number): number {
    let number = 0;
    for (const from = at; at === from || bytes[at] !== last; at++) {
      const digit = (bytes[at] ?? 0) - zero;
      if (digit < 0 || digit > 9 || at - from > 20) throw malformed();
      number = number * 10 + digit;
    }
    at++;
    return number;
  }
  /** The next whole value, or nothing where a list or a dictionary opens. */
  function next(): Value | undefined {
    const kind = bytes[at++];
    if (kind === list || kind === dictionary) {
      if (open.push({ kind, items: [] }) > limits.depth) throw malformed();
      return undefined;
    }
    if (kind === end) {
      const closed = open.pop();
      if (!closed) throw malformed();
      return closed.kind === list ? closed.items : dictionaryOf(closed.items);
    }
    if (kind === integer) {
      const isNegative = bytes[at] === minus;
      if (isNegative) at++;
      return digits(end) * (isNegative ? -1 : 1);
    }
    at--;
    const length = digits(colon);
    at += length;
    return bytes.subarray(at - length, at);
  }
  for (let values = 1; values <= limits.values; values++) {
    const value = next();
    if (value !== undefined && !open.length) return value;
    if (value !== undefined) open.at(-1)?.items.push(value);
    if (values % 1000 === 0) await pace();
  }
  throw tooLarge(`more than ${limits.values} values`);
}

const field = (value: Value | undefined, name: string) => (value instanceof Map ? value.get(name) : undefined);

function sizeOf(file: Value): number {
  const length = field(file, 'length');
  return typeof length === 'number' ? length : 0;
}

const decoder = new TextDecoder();

function textOf(value: unknown, most = limits.pathBytes): string {
  if (!(value instanceof Uint8Array)) return '';
  if (value.length > most) throw tooLarge(`a name of more than ${most} bytes`);
  return decoder.decode(value);
}

/** The files of a torrent with their web seeds (BEP 19). */
export async function readTorrent(bytes: Uint8Array): Promise<SeededFile[]> {
  const pace = makePacer();
  const torrent = await decode(bytes, pace);
  const info = field(torrent, 'info');
  if (!(info instanceof Map)) throw malformed();

  const seeds = listOf(field(torrent, 'url-list'))
    .slice(0, 100)
    .flatMap((seed) => httpUrl(textOf(seed, limits.seedBytes)) ?? [])
    .slice(0, 3);
  const name = textOf(info.get('name'));
  const listed = info.get('files');
  if (!Array.isArray(listed)) {
    const urls = () => seeds.map((seed) => (seed.endsWith('/') ? seed + encodeURIComponent(name) : seed));
    return [new SeededFile(name, sizeOf(info), urls)];
  }
  if (listed.length > limits.files) throw tooLarge(`more than ${limits.files} files`);
  const locate = (path: string) => seeds.map((seed) => joinUrl(seed, `${name}/${path}`.split('/')));
  const files: SeededFile[] = [];
  for (const file of listed) {
    const path = listOf(field(file, 'path'))
      .map((part) => textOf(part))
      .join('/');
    if (path.length > limits.pathBytes) throw tooLarge(`a path of more than ${limits.pathBytes} characters`);
    files.push(new SeededFile(path, sizeOf(file), locate));
    await pace();
  }
  return files;
}
