import { fill, h } from './dom.ts';
import { badLink, errorNotice } from './error-notice.ts';
import { addressFor, go, setTitle, type View } from './routing.ts';
import { browse } from './views/browse.ts';
import { providers } from './views/providers.ts';
import { search } from './views/search.ts';
import { show } from './views/show.ts';
import { watch } from './views/watch.ts';

const views = new Map<string, (view: View) => Promise<void>>(
  Object.entries({ '': browse, search, show, watch, providers }),
);

const main = document.querySelector('main') as HTMLElement;
const form = document.querySelector('#ask') as HTMLFormElement;
const box = form.querySelector('input') as HTMLInputElement;
let navigation: AbortController | undefined;

async function render(): Promise<void> {
  const isFirst = !navigation;
  navigation?.abort();
  navigation = new AbortController();
  const { signal } = navigation;
  const [, path = '', parameters] = /^#?\/?([^?]*)(.*)$/s.exec(location.hash) ?? [];
  const query = new URLSearchParams(parameters);
  const root = h('div', { className: 'view' });

  box.value = (path === 'search' && query.get('q')) || '';
  for (const tab of document.querySelectorAll<HTMLAnchorElement>('.top nav a'))
    tab.ariaCurrent = tab.hash === `#/${path}` ? 'page' : null;
  setTitle();
  fill(main, root);
  if (!isFirst) main.focus({ preventScroll: true });

  const view = views.get(path);
  const fail = (content: HTMLElement) => fill(root, h('h1', { className: 'unseen' }, 'stream-dowser'), content);
  if (view) await view({ query, signal, root }).catch((error) => signal.aborted || fail(errorNotice(error)));
  else fail(errorNotice(badLink('There is no such page. The address may be cut short.')));
}

form.addEventListener('submit', (event) => {
  event.preventDefault();
  const text = box.value.trim();
  if (text) go(addressFor(text));
});

addEventListener('keydown', (event) => {
  if (event.key !== '/' || event.ctrlKey || event.metaKey || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  box.focus();
});

addEventListener('hashchange', () => {
  scrollTo(0, 0);
  void render();
});
void render();
