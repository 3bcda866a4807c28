import type { CatalogItem } from '../src/model/catalog.ts';
import { licenseText } from '../src/model/work.ts';
import { h, joined } from './dom.ts';
import { link, nameOf } from './routing.ts';

/** The item's picture, over a cover made of its title in case there is none or it fails to load. */
export function poster({ poster: src, title }: Pick<CatalogItem, 'poster' | 'title'>): HTMLElement {
  const image = src ? h('img', { src, alt: '', loading: 'lazy', onerror: (): void => image?.remove() }) : undefined;
  const element = h('span', { className: 'poster', ariaHidden: 'true' }, image);
  element.dataset.title = title;
  element.style.setProperty(
    '--hue',
    `${[...title].reduce((hue, letter) => (hue * 31 + letter.charCodeAt(0)) % 360, 0)}`,
  );
  return element;
}

/** With `only`, the ids of several sources that hold the work, it plays from whichever of them can. */
export const itemAddress = (source: string, { type, id, title, year, imdbId }: CatalogItem, only?: string): string =>
  link(type === 'show' ? 'show' : 'watch', {
    source,
    item: id,
    only,
    // A title with no year may also be that of another film, so such a film is asked for by its id.
    q: only && (year || imdbId) && type === 'movie' ? nameOf({ type, title, year }) : undefined,
  });

export const card = (href: string, item: CatalogItem, where?: string): HTMLElement =>
  h(
    'li',
    {},
    h(
      'a',
      { className: 'card', href },
      poster(item),
      h('strong', {}, item.title),
      h(
        'small',
        {},
        joined(
          item.year,
          item.type === 'show' && 'Series',
          item.type === 'episode' && item.description,
          licenseText(item.license),
        ),
      ),
      where && h('small', {}, where),
    ),
  );

/** Links to the pages before and after this one, where there are any. */
export function pager(page: number, hasNextPage: boolean, addressOf: (page: number) => string): HTMLElement | false {
  const pageLink = (label: string, to: number) => h('a', { className: 'button', href: addressOf(to) }, label);
  return (
    (page > 1 || hasNextPage) &&
    h(
      'nav',
      { className: 'pager', ariaLabel: 'Pages' },
      page > 1 && pageLink('Previous', page - 1),
      h('span', {}, `Page ${page}`),
      hasNextPage && pageLink('Next', page + 1),
    )
  );
}

export const skeletonCards = (count: number): HTMLElement[] =>
  Array.from({ length: count }, () => h('li', { ariaHidden: 'true' }, h('span', { className: 'poster waiting' })));
