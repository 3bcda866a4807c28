import type { CatalogItem } from '../../src/model/catalog.ts';
import { titleKey } from '../../src/naming/titles.ts';
import { events, listProviders } from '../api.ts';
import { card, itemAddress, pager, skeletonCards } from '../cards.ts';
import { fill, h, notice, refill } from '../dom.ts';
import { badLink } from '../error-notice.ts';
import { addressFor, link, setTitle, type View } from '../routing.ts';

/** With no `sourceId`, a work that the metadata service knows. */
export type Result = CatalogItem & { sourceId?: string; sourceName?: string; relevance: number };

interface Outcome {
  hasNextPage?: boolean;
  notices?: Array<{ id: string; message: string }>;
  diagnostics?: Array<{ providerId: string; message: string }>;
}

function isSameWork(a: Result, b: Result): boolean {
  if (a.type !== b.type || a.type === 'episode' || a.sourceId === b.sourceId) return false;
  if (a.imdbId && b.imdbId) return a.imdbId === b.imdbId;
  // With no year, a title says too little. But all libraries of files give one work the same id.
  return (Boolean(a.year) || a.id === b.id) && a.year === b.year && titleKey(a.title) === titleKey(b.title);
}

type Group = [Result, ...Result[]];

/**
 * A known film is asked of every source, and one that several catalogues hold is asked of those, with the first
 * catalogue's copy to fall back on. A show needs a list of episodes.
 */
function addressOf(group: Group): string {
  const known = group.find(({ sourceId }) => !sourceId);
  const listed = group.find(({ sourceId }) => sourceId);
  const holders = group.flatMap(({ sourceId }) => sourceId ?? []);
  if (listed?.sourceId && (!known || listed.type === 'show'))
    return itemAddress(listed.sourceId, listed, holders.length > 1 ? holders.join() : undefined);
  const { type, id, title } = known ?? group[0];
  return type === 'show'
    ? link('show', { q: id, title })
    : link('watch', { q: id, source: listed?.sourceId, item: listed?.id });
}

function cardOf(group: Group): HTMLElement {
  const names = new Set(group.flatMap(({ sourceName }) => sourceName ?? []));
  const facts = {
    ...(group.find(({ sourceId }) => !sourceId) ?? group[0]),
    poster: group.find(({ poster }) => poster)?.poster,
    license: group.find(({ license }) => license)?.license,
  };
  return card(addressOf(group), facts, [...names].join(', ') || 'In no catalogue here');
}

/** Among equally near titles, one that a catalogue holds comes first. */
const weightOf = (group: Group) =>
  Math.max(...group.map(({ relevance, sourceId }) => relevance + (sourceId ? 0.15 : 0)));

export async function search({ query, signal, root }: View): Promise<void> {
  const q = query.get('q')?.trim();
  if (!q) throw badLink();
  if (!addressFor(q).startsWith('#/search')) return location.replace(addressFor(q));

  const page = Math.max(1, Math.floor(Number(query.get('page'))) || 1);
  const list = h('ul', { className: 'grid' }, ...skeletonCards(4));
  const status = h('p', { className: 'muted', role: 'status' }, 'Searching…');
  const end = h('div', { className: 'after' });
  setTitle(q);
  fill(root, h('h1', {}, `Results for “${q}”`), status, list, end);

  const cards = new Map<Group, HTMLElement>();
  function add(result: Result) {
    const group = [...cards.keys()].find((others) => others.every((other) => isSameWork(other, result)));
    group?.push(result);
    const made = cardOf(group ?? [result]);
    // A card's link stays the same element, so that it can be clicked while more results come in.
    const [old, fresh] = [group && cards.get(group), made].map((item) => item?.querySelector('a'));
    if (old && fresh) Object.assign(old, { href: fresh.href }).replaceChildren(...fresh.childNodes);
    else cards.set([result], made);
  }

  const providers = listProviders(signal).catch(() => []);
  let outcome: Outcome = {};
  for await (const [name, data] of events('api/v1/search', { q, page: `${page}` }, signal)) {
    const { results, ...rest } = data as Outcome & { results: Result[] };
    outcome = rest;
    if (name !== 'results') continue;
    results.forEach(add);
    refill(
      list,
      [...cards].sort(([a], [b]) => weightOf(b) - weightOf(a)).map(([, element]) => element),
    );
    fill(status, `${cards.size} so far…`);
  }

  const { hasNextPage = false, notices = [], diagnostics: failures = [] } = outcome;
  const names = new Map((await providers).map(({ id, name }) => [id, name]));
  const nameOf = ({ providerId }: { providerId: string }) => names.get(providerId) ?? 'Film database';
  const askAll = h('a', { href: link('watch', { q }) }, `Ask every source for exactly “${q}”`);
  if (!cards.size) list.remove();
  fill(
    status,
    cards.size > 0 && `${cards.size} ${cards.size === 1 ? 'result' : 'results'}${hasNextPage ? ', and more' : ''}`,
  );
  fill(
    end,
    pager(page, hasNextPage, (to) => link('search', { q, page: to })),
    ...notices.map(({ id, message }) => h('p', { className: 'muted' }, `${names.get(id) ?? id}: ${message}`)),
    cards.size
      ? h('p', { className: 'muted' }, 'Not here? Some sources have no catalogue. ', askAll)
      : notice('Nothing found', 'No catalogue has a title like that. Some sources have no catalogue.', askAll),
    failures.length > 0 &&
      h(
        'details',
        { className: 'muted' },
        h('summary', {}, `Not searched: ${failures.map(nameOf).join(', ')}`),
        ...failures.map((one) => h('p', { className: 'why' }, h('small', {}, `${nameOf(one)}: ${one.message}`))),
      ),
  );
}
