import type { CatalogPage } from '../../src/model/catalog.ts';
import { get, listProviders, type ProviderInfo, sourcePath } from '../api.ts';
import { card, itemAddress, pager, skeletonCards } from '../cards.ts';
import { fill, h, notice } from '../dom.ts';
import { errorNotice, sourceIn } from '../error-notice.ts';
import { go, link, type View } from '../routing.ts';
import { continueWatching } from './continue.ts';

/** What to suggest trying, by the source that has it. */
const examples: Record<string, string[]> = {
  'demo-reel': ['Paper Lanterns (1931)'],
  'demo-shelf': ['Harbour Lights S01E02', 'tt99000004'],
  archive: ['Night of the Living Dead (1968)', 'The Information Machine (1958)'],
};

const kinds: Record<string, string> = { movie: 'Films', show: 'Series' };

const tab = (label: string, href: string, isCurrent: boolean) =>
  h('a', { href, ariaCurrent: isCurrent ? 'true' : null }, label);

function introduction(providers: ProviderInfo[]): HTMLElement {
  // Someone who serves a library of their own has come for that.
  const offered = providers.some((one) => one.private && one.catalog) ? [] : providers.map(({ id }) => id);
  const suggested = Object.entries(examples).flatMap(([id, names]) => (offered.includes(id) ? names : []));
  return h(
    'section',
    { className: 'intro' },
    h('h1', {}, 'What would you like to watch?'),
    h('p', {}, 'Each stream is tried before you see it. If one dies while you watch, the next takes over.'),
    suggested.length > 0 &&
      h('p', { className: 'examples' }, 'Try', ...suggested.map((q) => h('a', { href: link('watch', { q }) }, q))),
  );
}

function toolbar(
  catalogs: ProviderInfo[],
  source: ProviderInfo,
  list: string,
  text: string,
  type?: string,
): HTMLElement {
  const input = h('input', {
    type: 'search',
    value: text,
    ariaLabel: `Search ${source.name}`,
    placeholder: `Search ${source.name}`,
  });
  const onsubmit = (event: Event) => {
    event.preventDefault();
    go(link('', { source: source.id, search: input.value.trim() }));
  };
  const lists = Object.entries({ popular: source.private ? 'All' : 'Popular', latest: 'Latest' }).filter(([name]) =>
    source.operations.includes(name),
  );
  const types = source.catalog?.filters.type?.options?.filter((name) => kinds[name]) ?? [];
  const typeTab = (name: string) =>
    tab(
      kinds[name] ?? name,
      link('', { source: source.id, list, type: name === type ? undefined : name }),
      name === type,
    );
  return h(
    'div',
    { className: 'toolbar' },
    h(
      'nav',
      { className: 'sources', ariaLabel: 'Catalogues' },
      ...catalogs.map(({ id, name }) => tab(name, link('', { source: id }), id === source.id)),
    ),
    h(
      'nav',
      { className: 'pills', ariaLabel: 'Order' },
      ...lists.map(([name, label]) => tab(label, link('', { source: source.id, list: name, type }), name === list)),
    ),
    types.length > 1 && h('nav', { className: 'pills', ariaLabel: 'Kind' }, ...types.map(typeTab)),
    source.operations.includes('search') && h('form', { onsubmit }, input),
  );
}

export async function browse({ query, signal, root }: View): Promise<void> {
  const providers = await listProviders(signal);
  const named = query.get('source');
  const catalogs = providers.filter(
    ({ operations }) => operations.includes('popular') || operations.includes('latest'),
  );
  const source = named ? sourceIn(catalogs, named) : catalogs[0];
  const top = [introduction(providers), continueWatching()];
  if (!source)
    return fill(
      root,
      ...top,
      notice('No catalogues', 'None of the sources on this server can be browsed. Searching by title still works.'),
    );

  const text = query.get('search') ?? '';
  const list = text
    ? 'search'
    : query.get('list') === 'latest' || !source.operations.includes('popular')
      ? 'latest'
      : 'popular';
  const page = Math.max(1, Math.floor(Number(query.get('page'))) || 1);
  const type = query.get('type') ?? undefined;
  const results = h('div', { ariaBusy: 'true' }, h('ul', { className: 'grid' }, ...skeletonCards(8)));
  fill(root, ...top, toolbar(catalogs, source, list, text, type), results);

  try {
    const {
      items,
      hasNextPage,
      notice: leftOut,
    } = await get<CatalogPage & { notice?: string }>(
      sourcePath(source.id, `catalog/${list}`),
      { q: text, page: `${page}`, 'filter.type': type },
      signal,
    );
    fill(
      results,
      items.length
        ? h('ul', { className: 'grid' }, ...items.map((item) => card(itemAddress(source.id, item), item)))
        : notice(
            'Nothing here',
            text ? `${source.name} has nothing for “${text}”.` : `${source.name} lists nothing on this page.`,
          ),
      leftOut && h('p', { className: 'muted after' }, leftOut),
      pager(page, hasNextPage, (to) => link('', { ...Object.fromEntries(query), page: to })),
    );
  } catch (error) {
    fill(results, errorNotice(error));
  }
  results.ariaBusy = 'false';
}
