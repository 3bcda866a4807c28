import type { ScriptFacts } from '../../../../toolkit/index.ts';
import type { Clue } from '../clues.ts';
import { type DataRoot, DataSearch } from '../data-search.ts';
import { sourceOf, type Tag } from '../document.ts';
import { type Finding, field, type Page, type PageReader, parseJson, textOf } from '../findings.ts';
import { decoded, fromNuxt, nextPiece, nextRows } from '../payloads.ts';
import { mayNamePlatform } from '../platform-ids.ts';
import { mayNameVideo } from '../platform-players.ts';
import { cluesOfPosition } from '../position.ts';
import { elementOfCall, isCode, maxScripts } from '../scripts.ts';

/** Sites put their state anywhere, so a script's position counts only inside the main content, or in an advert, sidebar or the like. */
const ifPositionCounts = (page: Page, script: Tag | undefined): Tag | undefined =>
  script && cluesOfPosition(page, script).some((clue) => clue !== 'afterContent' && clue !== 'outsideContent')
    ? script
    : undefined;

const mayMatter = (source: string) => mayNameVideo.test(source) || mayNamePlatform.test(source);

/** Blocks of JSON, templates, and the payloads of Nuxt and Next.js. */
async function* blocksOf(page: Page): AsyncIterable<DataRoot> {
  let payload = '';
  for (const script of page.tags('script').slice(0, maxScripts)) {
    const { type = '', id = '' } = script.attribs;
    const source = decoded(sourceOf(script).trim());
    const piece = nextPiece(source);
    if (piece) payload += textOf(field(parseJson(page, piece), '1')) ?? '';
    else if (!isCode(script) && !/ld\+json/i.test(type) && mayMatter(source)) {
      const value = /json/i.test(type) ? parseJson(page, source) : source;
      const isNuxt = id === '__NUXT_DATA__' || 'data-nuxt-data' in script.attribs;
      yield { name: id, value: isNuxt ? fromNuxt(value) : value, at: ifPositionCounts(page, script) };
    }
    await page.pace();
  }
  let rows = 0;
  for (const row of nextRows(payload)) {
    if (mayNameVideo.test(row)) yield { name: '', value: row };
    if (++rows % 64 === 0) await page.pace();
  }
}

function* dataOf(page: Page, facts: ScriptFacts): Iterable<DataRoot> {
  for (const [index, { callee, args }] of facts.calls.entries()) {
    const isSetup = /video|player|embed|media|clip|^cnx$/i.test(callee);
    const clues: Clue[] = isSetup ? ['calledVideo', 'setUp'] : [];
    yield { name: callee, value: args, at: isSetup ? elementOfCall(page, facts, index) : undefined, clues };
  }
  for (const [name, value] of Object.entries(facts.variables)) yield { name, value };
  for (const { target, value } of facts.assignments) if (!(target in facts.variables)) yield { name: target, value };
}

/** Long scripts hold the state of the whole page. */
const shortScripts = (page: Page) =>
  page
    .tags('script')
    .slice(0, 300)
    .map((script) => ({ script, source: sourceOf(script) }))
    .filter(({ source }) => source.length < 5000);

/** A video that only a script names gets that script's position. */
function makeScriptLocator(page: Page): (finding: Finding) => Finding {
  const short = shortScripts(page);
  let left = 100;
  return (finding) => {
    const url = textOf(finding.media?.[0]?.url ?? finding.players?.[0]);
    // A file's name, or the id with which a player's address ends.
    const name = !finding.at && left-- > 0 && (finding.media?.length ? url?.split('?')[0] : url)?.split(/[/=]/).at(-1);
    const script = name ? short.find(({ source }) => source.includes(name))?.script : undefined;
    return { ...finding, at: finding.at ?? ifPositionCounts(page, script) };
  };
}

/** The videos that a page's state names, and those in the set-up of a player that we do not know. */
export const state: PageReader = {
  inlineOnly: true,
  async scripts(page, facts) {
    const data = new DataSearch(page);
    for await (const root of blocksOf(page)) await data.search(root);
    for (const root of dataOf(page, facts)) if (!(await data.search(root))) break;
    // A quote in a title is enough to break a set-up that a template wrote.
    for (const { script, source } of facts.problems.length ? shortScripts(page) : [])
      if (isCode(script)) data.scanQuotedUrls({ name: '', value: source, at: ifPositionCounts(page, script) });
    return (await data.findings()).map(makeScriptLocator(page));
  },
};
