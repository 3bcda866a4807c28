import { httpUrl } from '../../src/formats/urls.ts';
import { parseMediaId } from '../../src/metadata/ids.ts';
import { type ForeignPlayer, hasCode } from '../../src/model/errors.ts';
import { ApiError } from '../api.ts';
import type { NamedCandidate, WatchRequest } from '../candidates.ts';
import { button, externalLink, fill, h, notice } from '../dom.ts';
import { episodePicker } from '../episodes.ts';
import { errorNotice } from '../error-notice.ts';
import { episodeSuffix, link } from '../routing.ts';
import { streamActions } from './streams.ts';

/** Offers other platforms' players. Nothing is loaded from them before a click. */
function foreignPlayers(players: ForeignPlayer[]): HTMLElement {
  const screen = h('div', { className: 'foreign' });
  function load({ name, url }: ForeignPlayer) {
    // Some platforms refuse to play unless they are told which site shows them.
    const frame = h('iframe', {
      title: `${name} player`,
      referrerPolicy: 'origin',
      allow: 'autoplay; fullscreen; encrypted-media',
    });
    frame.setAttribute('sandbox', 'allow-scripts allow-same-origin allow-presentation allow-popups');
    fill(screen, Object.assign(frame, { src: url }));
  }
  const offer = (player: ForeignPlayer) => {
    const { protocol, host } = new URL(player.url);
    return h(
      'li',
      {},
      protocol === 'https:' && button(`Load the ${player.name} player`, () => load(player), 'primary'),
      externalLink(`Open on ${host} ↗`, player.url),
    );
  };
  return h(
    'div',
    { className: 'elsewhere' },
    screen,
    notice(
      'The video is on another platform',
      'Its own player can be shown here. Loading it contacts that platform, which may track you.',
      h('ul', {}, ...players.filter(({ url }) => httpUrl(url)).map(offer)),
    ),
  );
}

/** What to show in place of the picture when the search has given nothing, with the best next step. */
export function noStreamNotice(error: unknown, { q }: WatchRequest): HTMLElement {
  const { code, message = '', details } = error instanceof ApiError ? error : ({} as Partial<ApiError>);
  if (details?.players?.length) return foreignPlayers(details.players);
  const title = q && !parseMediaId(q.replace(episodeSuffix, '')) && q.replace(episodeSuffix, '');
  const search =
    title && h('a', { className: 'button', href: link('search', { q: title }) }, 'Search for similar titles');
  // Either the metadata service or a library may know the title as a show's.
  const asShow = [{ ...details, message }, ...(details?.diagnostics ?? [])].find((one) => hasCode(one, 'is-show'));
  if (q && asShow) return notice('Which episode?', `${asShow.message}.`, episodePicker(q), search);
  return errorNotice(error, code === 'NOT_FOUND' && search);
}

export const externalPlayerNotice = (best: NamedCandidate, titleOf: () => string): HTMLElement =>
  notice(
    'This browser cannot play it',
    `${best.sourceName} has it in a format that needs a player such as mpv or VLC.`,
    streamActions(best, titleOf),
  );
