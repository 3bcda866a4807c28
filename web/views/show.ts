import type { CatalogItem } from '../../src/model/catalog.ts';
import { licenseText } from '../../src/model/work.ts';
import { titleKey } from '../../src/naming/titles.ts';
import { childrenOf, detailsOf, get, listProviders } from '../api.ts';
import { itemAddress, poster } from '../cards.ts';
import { clock, externalLink, fill, h, joined, notice } from '../dom.ts';
import { episodeAddress, episodePicker, numberOf } from '../episodes.ts';
import { badLink, sourceIn } from '../error-notice.ts';
import { episodeCode, link, nameOf, setTitle, type View } from '../routing.ts';
import { savedPositions } from '../storage.ts';
import type { Result } from './search.ts';

/** A show that is known by name or id. Its page is that of the one catalogue item that can be it, if there is one. */
async function namedShow(q: string, title: string, { signal, root }: View): Promise<void> {
  const { results } = await get<{ results: Result[] }>('api/v1/search', { q: title }, signal).catch(() => ({
    results: [],
  }));
  if (signal.aborted) return;
  const shows = results.filter((one) => one.type === 'show' && titleKey(one.title) === titleKey(title));
  const year = shows.find(({ id, imdbId }) => id === q || imdbId === q)?.year;
  const fitting = shows.filter((one) => !year || !one.year || one.year === year);
  const listed = fitting.find(({ sourceId }) => sourceId);
  const isOneShow = new Set(fitting.flatMap((one) => one.year ?? [])).size < 2;
  if (listed?.sourceId && isOneShow) return location.replace(itemAddress(listed.sourceId, listed));

  setTitle(title);
  const about = h(
    'p',
    { className: 'muted' },
    'No catalogue here lists its episodes. Every source can be asked for one.',
  );
  const picture = poster({ title, poster: isOneShow ? fitting[0]?.poster : undefined });
  fill(root, h('article', { className: 'show' }, picture, h('div', {}, h('h1', {}, title), about, episodePicker(q))));
}

export async function show(view: View): Promise<void> {
  const { query, signal, root } = view;
  const { q, title, source, item: id, only } = Object.fromEntries(query);
  fill(root, h('p', { className: 'muted', role: 'status' }, 'Loading…'));
  if (q) return namedShow(q, title || q, view);
  if (!source || !id) throw badLink();
  sourceIn(await listProviders(signal), source);
  const [item, children] = await Promise.all([detailsOf(source, id, signal), childrenOf(source, id, signal)]);
  if (item.type === 'movie' || item.type === 'episode') return location.replace(itemAddress(source, item));
  const seasons = children.filter(({ type }) => type === 'season');
  const season =
    seasons.find((one) => one.id === query.get('season')) ?? seasons.find((one) => one.season) ?? seasons[0];
  const episodes = season ? await childrenOf(source, season.id, signal) : children;

  const seasonTab = (one: CatalogItem) =>
    h(
      'a',
      { href: link('show', { source, item: id, season: one.id, only }), ariaCurrent: one === season ? 'true' : null },
      one.title,
    );
  const positions = savedPositions();
  function row(episode: CatalogItem) {
    const { season: number = 1, episode: own } = episode;
    // A show that several sources hold is asked for by name, so that it plays from whichever of them can.
    const href =
      only && own !== undefined
        ? link('watch', {
            q: `${nameOf({ type: 'show', title: item.title, year: item.year })} ${episodeCode(number, own)}`,
            only,
            source,
            item: episode.id,
          })
        : episodeAddress(source as string, item.id, episode);
    const saved = positions.find(({ address }) => address === href);
    return h(
      'li',
      {},
      h(
        'a',
        { href },
        h('span', { className: 'muted' }, numberOf(episode)),
        h('strong', {}, episode.title),
        saved && h('small', {}, saved.duration ? `${clock(saved.duration - saved.position)} left` : 'Up next'),
      ),
    );
  }

  setTitle(item.title);
  fill(
    root,
    h(
      'article',
      { className: 'show' },
      poster(item),
      h(
        'div',
        {},
        h('h1', {}, item.title),
        h('p', { className: 'muted' }, joined(item.year, licenseText(item.license), item.credit)),
        item.description && h('p', {}, item.description),
        item.url && h('p', {}, externalLink('The work’s page ↗', item.url)),
        seasons.length > 0 && h('nav', { className: 'pills', ariaLabel: 'Seasons' }, ...seasons.map(seasonTab)),
        episodes.length
          ? h('ol', { className: 'episodes' }, ...episodes.map(row))
          : notice('No episodes', 'The source lists none here.'),
      ),
    ),
  );
}
