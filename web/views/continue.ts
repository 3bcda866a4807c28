import { poster } from '../cards.ts';
import { button, clock, fill, h, joined } from '../dom.ts';
import { forgetPosition, type SavedPosition, savedPositions } from '../storage.ts';

/** The row of films and episodes that were left unfinished. Empty when there are none. */
export function continueWatching(): HTMLElement {
  const section = h('section', { className: 'continue' });

  function remove(saved?: SavedPosition) {
    forgetPosition(saved);
    draw();
    (section.querySelector('a') ?? document.querySelector('main'))?.focus({ preventScroll: true });
  }

  function entry(saved: SavedPosition): HTMLElement {
    const { address, title, episode, position, duration, still } = saved;
    const picture = poster({ title, poster: still });
    if (duration) picture.append(h('progress', { max: duration, value: position }));
    return h(
      'li',
      {},
      h(
        'a',
        { className: 'card', href: address },
        picture,
        h('strong', {}, title),
        h('small', {}, joined(episode, duration ? `${clock(duration - position)} left` : 'Up next')),
      ),
      Object.assign(
        button('×', () => remove(saved)),
        { ariaLabel: `Remove ${title}` },
      ),
    );
  }

  function draw() {
    const all = savedPositions();
    const clear = Object.assign(
      button('Clear', () => remove(), 'quiet'),
      { ariaLabel: 'Clear Continue watching' },
    );
    if (all.length)
      fill(section, h('header', {}, h('h2', {}, 'Continue watching'), clear), h('ul', {}, ...all.map(entry)));
    else fill(section);
  }
  draw();
  return section;
}
