import { isRecord, readScript, type ScriptFacts } from '../../../toolkit/index.ts';
import { sourceOf, type Tag } from './document.ts';
import { maxPerKind, type Page } from './findings.ts';
import { nextPiece } from './payloads.ts';
import { mayNameVideo } from './platform-players.ts';

export const maxScripts = 20_000;
const maxScriptsRead = 1000;
const maxOwnFiles = 4;

/** Lazy loaders give a script a type of their own, so that the browser leaves it to them. */
export const isCode = ({ attribs: { type = '' } }: Tag): boolean =>
  /^(?:module)?$|(?:java|ecma|lazyload)script/i.test(type.trim());

const setsUpPlayer =
  /jwplayer|videojs|plyr|clappr|flowplayer|\$f\(|loadSource|\.setSrc|\.setup\(|player\.src|kWidget|YT\.Player|playbackId|\bcnx\(/i;
const hidesText = /eval\(function\(p,a,c,k|(?:eval|atob|unescape)\(/;
const holdsAddress = /[\w%)-]\.(?:m3u8|mpd|mp4|m4v|webm)["'`?\\]|eval\(function\(p,a,c,k/i;

/** Libraries name every format and platform, and hold no video. */
function isLibrary(code: string): boolean {
  const functions = /function|=>/g;
  let left = 150 + code.length / 2000;
  while (left > 0 && functions.test(code)) left--;
  return left <= 0;
}

function canMatter(code: string): boolean {
  if (nextPiece(code)) return false;
  if (isLibrary(code)) return holdsAddress.test(code);
  return mayNameVideo.test(code) || setsUpPlayer.test(code) || hidesText.test(code);
}

/** The names that a script gives to values near its start. Minified code reuses the shortest everywhere. */
function namesSetIn(code: string): string[] {
  const names =
    code.slice(0, 2000).match(/(?<=(?:var|let|const|function) |window\.|[,;\n] ?|^)[a-z_$][\w$]{0,60}(?= ?[=(.])/gi) ??
    [];
  return names.filter(
    (name) => (name.length > 2 || code.length < 500) && !/^(?:window|document|function|if|for)$/.test(name),
  );
}

/** Reads the scripts that can matter: those that name a video or set up a player, and those whose values they use. */
async function readThoseThatMatter(page: Page, sources: string[], signal: AbortSignal): Promise<ScriptFacts> {
  const matter: boolean[] = [];
  const used = new Set<string>();
  for (const code of sources) {
    matter.push(canMatter(code));
    if (matter.at(-1) && code.length < 20_000) for (const name of code.match(/[\w$]+/g) ?? []) used.add(name);
    await page.pace();
  }
  const chosen: string[] = [];
  for (const [at, code] of used.size || matter.includes(true) ? sources.entries() : []) {
    if (matter[at] || (!nextPiece(code) && namesSetIn(code).some((name) => used.has(name)) && !isLibrary(code)))
      chosen.push(code);
    await page.pace();
  }
  if (!chosen.length) return { variables: {}, calls: [], assignments: [], unpacked: [], problems: [] };
  const facts = await readScript(page.limit(chosen, maxScriptsRead, 'scripts that may name a video'), { signal });
  for (const problem of facts.problems) page.note(`a script could not be read (${problem})`);
  return facts;
}

const codeOf = (page: Page) => page.limit(page.tags('script'), maxScripts, 'scripts').filter(isCode);

export const readInlineScripts = (page: Page, signal: AbortSignal): Promise<ScriptFacts> =>
  readThoseThatMatter(page, codeOf(page).map(sourceOf), signal);

/** The files of libraries, which hold no set-up. */
const libraryFile =
  /\/[^/]{0,60}(?:jquery|analytics|polyfill|vendor|bootstrap|framework|webpack|runtime)[^/]{0,99}$|\/(?:jwplayer|video(?:js)?|plyr|clappr|flowplayer|mediaelement-and-player|hls)(?:\.min)?\.js/i;

/** As `readInlineScripts`, with the site's own script files, where a set-up may stand. `undefined` if they add nothing. */
export async function readOwnScripts(page: Page, signal: AbortSignal): Promise<ScriptFacts | undefined> {
  const scripts = codeOf(page);
  const { origin } = new URL(page.url);
  const files = scripts
    .map((script) => ({ script, url: page.resolve(script.attribs.src) ?? '' }))
    .filter(({ url }) => url.startsWith(`${origin}/`) && !libraryFile.test(new URL(url).pathname))
    .slice(-maxOwnFiles);
  const fetched = new Map(
    await Promise.all(
      files.map(async ({ script, url }) => [script, await page.fetchText(url).catch(() => '')] as const),
    ),
  );
  // An inline set-up may use what a file defines, and so a short file is always worth the second reading.
  if (![...fetched.values()].some((code) => code && (code.length < 20_000 || canMatter(code)))) return undefined;
  return readThoseThatMatter(
    page,
    scripts.map((script) => fetched.get(script) ?? sourceOf(script)),
    signal,
  );
}

/** A call that may set up a player. */
export interface SetupCall {
  args: unknown[];
  /** The element that it names. */
  at?: Tag;
}

const targetKeys = ['id', 'el', 'element', 'container', 'containerId', 'target', 'parentId', 'selector'];

function elementIn(page: Page, args: unknown[]): Tag | undefined {
  const names = args.slice(0, 3).flatMap((arg) => (isRecord(arg) ? targetKeys.map((key) => arg[key]) : [arg]));
  return names.map((name) => (typeof name === 'string' ? page.byId(name.replace(/^#/, '')) : undefined)).find(Boolean);
}

/** The element that a call names, or that the call which it is chained to does: `jwplayer('p').setup(…)`. */
export function elementOfCall(page: Page, { calls }: ScriptFacts, index: number): Tag | undefined {
  const { callee = '', args = [] } = calls[index] ?? {};
  const maker = calls.slice(Math.max(0, index - 20), index).findLast((call) => callee.startsWith(`${call.callee}()`));
  return elementIn(page, args) ?? elementIn(page, maker?.args ?? []);
}

/** The calls whose path fits. */
export function callsTo(page: Page, facts: ScriptFacts, callee: RegExp): SetupCall[] {
  const found: number[] = [];
  facts.calls.forEach((call, index) => void (callee.test(call.callee) && found.push(index)));
  return page
    .limit(found, maxPerKind, 'player set-ups')
    .map((index) => ({ args: facts.calls[index]?.args ?? [], at: elementOfCall(page, facts, index) }));
}
