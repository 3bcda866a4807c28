import type { CatalogItem } from '../src/model/catalog.ts';
import { licenseText } from '../src/model/work.ts';
import { h, joined } from './dom.ts';
import { link } from './routing.ts';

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

export const itemAddress = (source: string, { type, id }: CatalogItem): string =>
  link(type === 'show' ? 'show' : 'watch', { source, item: id });

export const card = (href: string, item: CatalogItem, where?: string): HTMLElement =>
  h(
    'li',
    {},
    h(
      'a',
      { className: 'card', href },
      poster(item),
      h('strong', {}, item.title),
      h('small', {}, joined(item.year, item.type === 'show' && 'Series', licenseText(item.license))),
      where && h('small', {}, where),
    ),
  );

export const skeletonCards = (count: number): HTMLElement[] =>
  Array.from({ length: count }, () => h('li', { ariaHidden: 'true' }, h('span', { className: 'poster waiting' })));
