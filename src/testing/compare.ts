// Says where a live run differs from the replay of its recording.
import { isRedirect } from '../fetchers/redirects.ts';
import { shortUrl } from '../fetchers/request.ts';
import { httpUrl } from '../formats/urls.ts';
import { mask } from '../util/secrets.ts';
import { isRecord } from '../util/values.ts';
import type { HarEntry } from './har.ts';
import { failureIn, type Observation, observe, type Selector, type Suite } from './observe.ts';

export interface Difference {
  /** The method and the address. */
  request: string;
  changes: string[];
}

const nameOf = ({ request }: HarEntry) => `${request.method} ${request.url}`;
const pathOf = ({ request }: HarEntry) => `${request.method} ${shortUrl(request.url)}`;

const headerValues = ({ response }: HarEntry, wanted: string) =>
  response.headers.flatMap(({ name, value }) => (name.toLowerCase() === wanted ? value : []));

const hasFailed = ({ response: { status } }: HarEntry) => !status || status >= 400;

/** Without the requests that were given up, and the failures that were tried again. Both come and go. */
const settled = (entries: HarEntry[]) =>
  entries
    .filter(({ response }) => response._failure?.reason !== 'cancelled')
    .filter((entry, at, all) => !hasFailed(entry) || !all.slice(at + 1).some((next) => nameOf(next) === nameOf(entry)));

/** For each live request, the recorded one that it stands for. Order alone would not do, as requests may run side by side. */
function pair(recorded: HarEntry[], live: HarEntry[]): Map<HarEntry, HarEntry> {
  const pairs = new Map<HarEntry, HarEntry>();
  const left = new Set(recorded);
  for (const keyOf of [nameOf, pathOf, (entry: HarEntry) => entry.request.method]) {
    for (const entry of live.filter((one) => !pairs.has(one))) {
      const match = [...left].find((other) => keyOf(other) === keyOf(entry));
      if (match && left.delete(match)) pairs.set(entry, match);
    }
  }
  return pairs;
}

function redirectOf(entry: HarEntry): string | undefined {
  const target = isRedirect(entry.response.status) && httpUrl(headerValues(entry, 'location')[0], entry.request.url);
  return target ? shortUrl(target) : undefined;
}

/** One address may be asked for whole and by a range, and a browser and Node differ in how often. */
const statusOf = ({ response: { status } }: HarEntry) => (status === 206 ? 200 : status);

const answerOf = (entry: HarEntry) =>
  [entry.response.status || 'nothing', redirectOf(entry) ?? []].flat().join(', a redirect to ');

const maxDepth = 16;

/** The kind of value under each path of a JSON reply. The items of a list share one path, such as `works[].title`. */
function fieldsOf({ response }: HarEntry): Map<string, { kinds: Set<string>; parent?: string }> | undefined {
  const fields = new Map<string, { kinds: Set<string>; parent?: string }>();
  function visit(value: unknown, path: string, depth: number, parent?: string) {
    const field = fields.get(path) ?? { kinds: new Set<string>(), parent };
    fields.set(path, field);
    field.kinds.add(value === null ? 'null' : Array.isArray(value) ? 'list' : typeof value);
    if (depth === maxDepth) return;
    if (Array.isArray(value)) for (const item of value) visit(item, `${path}[]`, depth + 1, path);
    if (isRecord(value))
      for (const [name, item] of Object.entries(value)) visit(item, path ? `${path}.${name}` : name, depth + 1, path);
  }
  try {
    visit(JSON.parse(response.content.text ?? ''), '', 0);
    return fields;
  } catch {
    return undefined;
  }
}

function fieldChanges(recorded: HarEntry, live: HarEntry): string[] {
  const [before, now] = [fieldsOf(recorded), fieldsOf(live)];
  if (!before) return [];
  if (!now) return [`it was JSON, and is now ${live.response.content.mimeType || 'something else'}`];
  const quoted = (path = '') => (path ? `the field "${path}"` : 'the reply');
  const sharesKind = (path = '') => [...(before.get(path)?.kinds ?? [])].some((kind) => now.get(path)?.kinds.has(kind));
  return [...before].flatMap(([path, { kinds, parent }]) => {
    // Only the outermost change is told.
    if (sharesKind(path) || (parent !== undefined && !sharesKind(parent))) return [];
    const newKinds = now.get(path)?.kinds;
    if (newKinds) {
      const [was, is] = [kinds, newKinds].map((all) => [...all].join(' or '));
      return was === 'null' ? [] : `${quoted(path)} was of type ${was}, and is now ${is}`;
    }
    if (path.endsWith('[]')) return `${quoted(parent)} had items, and is now an empty list`;
    const added = [...now].flatMap(([other, field]) => (field.parent === parent && !before.has(other) ? other : []));
    return `${quoted(path)} is gone${added.length ? ` (new beside it: ${added.slice(0, 3).join(', ')})` : ''}`;
  });
}

/** What the selectors matched on the page that a request gave. */
function selectorsOn({ reports }: Observation, entry: HarEntry) {
  const page = entry.request.url;
  // A recording masks more of an address than a trace does.
  const isPage = (url = '') => url === page || (page.includes(mask) && url && shortUrl(url) === shortUrl(page));
  return redirectOf(entry) ? [] : reports.flatMap(({ selectors }) => selectors).filter(({ url }) => isPage(url));
}

/** A page may be read several times, as before and after a login. */
const mostMatches = (uses: Selector[], wanted: string) =>
  Math.max(0, ...uses.map(({ selector, matches }) => (selector === wanted ? matches : 0)));

const cookiesSetBy = (entry: HarEntry) => headerValues(entry, 'set-cookie').map((cookie) => cookie.split('=')[0]);

const maxChanges = 5;

/** The requests at which two runs differ, in order. The list ends where they go different ways. */
export function compare(recorded: Observation, live: Observation): Difference[] {
  const [before, now] = [settled(recorded.entries), settled(live.entries)];
  const pairs = pair(before, now);
  const differences: Difference[] = [];
  const ending = (entry: HarEntry, change: string) => [...differences, { request: nameOf(entry), changes: [change] }];
  for (const entry of now) {
    const old = pairs.get(entry);
    // A run that passes may well have other addresses and cookies: links are signed, and sites count visitors.
    if (!live.ok && (!old || pathOf(old) !== pathOf(entry)) && (hasFailed(entry) || redirectOf(entry)))
      return ending(
        entry,
        `it answers ${answerOf(entry)}, and the recording has ${old ? nameOf(old) : 'nothing'} here`,
      );
    if (!old) continue;
    const hasMoved = !live.ok && redirectOf(old) !== redirectOf(entry);
    if (statusOf(old) !== statusOf(entry) || hasMoved)
      return ending(entry, `it answered ${answerOf(old)}, and now ${answerOf(entry)}`);

    const lostCookies = live.ok ? [] : cookiesSetBy(old).filter((name) => !cookiesSetBy(entry).includes(name));
    const lostElements = selectorsOn(live, entry).flatMap(({ selector, at }, _, uses) => {
      const was = mostMatches(selectorsOn(recorded, old), selector);
      if (!was || mostMatches(uses, selector)) return [];
      return `"${selector}" matched ${was} element${was > 1 ? 's' : ''}, and now none${at ? ` (${at})` : ''}`;
    });
    const changes = new Set([
      ...lostElements,
      ...fieldChanges(old, entry),
      ...lostCookies.map((name) => `it no longer sets the cookie "${name}"`),
    ]);
    if (changes.size) differences.push({ request: nameOf(entry), changes: [...changes].slice(0, maxChanges) });
  }

  const paired = new Set(pairs.values());
  const skipped = before.find((entry) => !paired.has(entry));
  if (live.ok || differences.length || !skipped) return differences;
  return ending(skipped, `it answered ${answerOf(skipped)}, and now is not asked for`);
}

/** Replays a suite's recording, and compares a live run with that. Each difference is told once. */
export async function compareWithRecording(suite: Suite, file: string, live: Observation): Promise<Difference[]> {
  const recorded = await observe(suite, 'replay', file);
  const failed = recorded.reports.find(({ ok }) => !ok);
  const why = recorded.problem ?? (failed && failureIn(failed));
  // What a failing replay did not get to cannot be compared.
  const stale = why ? [{ request: file, changes: [`the test fails on this recording too: ${why}`] }] : [];
  const found = new Map(compare(recorded, live).map((difference) => [JSON.stringify(difference), difference]));
  return [...found.values(), ...stale];
}

export const describeDifference = ({ request, changes }: Difference): string => `${request}: ${changes.join('; ')}`;
