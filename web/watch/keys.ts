import type { Player } from '../../src/player/index.ts';
import type { NamedCandidate } from '../candidates.ts';
import { clock, h } from '../dom.ts';
import { chooseCaption, delayText, nudgeCaptions, trackName } from './menus.ts';

export interface KeyTargets {
  player: Player<NamedCandidate>;
  toggleFullScreen(): void;
  playNext(): void;
}

/** Does what a key asks, and may return a few words to flash over the picture. */
type Action = (video: HTMLVideoElement, targets: KeyTargets) => unknown;

const togglePause: Action = (video) => (video.paused ? video.play().catch(() => {}) : video.pause());

const skip =
  (seconds: number): Action =>
  (video) => {
    video.currentTime = Math.max(0, video.currentTime + seconds);
    return clock(video.currentTime);
  };

const changeVolume =
  (step: number): Action =>
  (video) => {
    Object.assign(video, {
      muted: false,
      volume: Math.min(Math.max(Math.round(video.volume * 100 + step), 0), 100) / 100,
    });
    return `Volume ${Math.round(video.volume * 100)}%`;
  };

const toggleSound: Action = (video) => {
  video.muted = !video.muted;
  return video.muted ? 'Muted' : 'Sound on';
};

const nextCaption: Action = (_, { player }) => {
  const { captions, caption } = player.state;
  const next = captions[caption ? captions.indexOf(caption) + 1 : 0];
  chooseCaption(player, next);
  return next ? trackName(next) : 'Captions off';
};

const delay =
  (seconds: number): Action =>
  (_, { player }) => {
    nudgeCaptions(player, seconds);
    return `Caption delay ${delayText(player.state.captionDelay)}`;
  };

const keys: Array<[shown: string, meaning: string, actions: Record<string, Action>]> = [
  ['Space K', 'Play or pause', { ' ': togglePause, k: togglePause }],
  ['← →', 'Back or on by 5 seconds', { arrowleft: skip(-5), arrowright: skip(5) }],
  ['J L', 'Back or on by 10 seconds', { j: skip(-10), l: skip(10) }],
  ['↑ ↓', 'Volume', { arrowup: changeVolume(10), arrowdown: changeVolume(-10) }],
  ['M', 'Mute', { m: toggleSound }],
  ['F', 'Full screen', { f: (_, targets) => targets.toggleFullScreen() }],
  ['C', 'Next captions', { c: nextCaption }],
  ['G H', 'Captions earlier or later', { g: delay(-0.25), h: delay(0.25) }],
  ['N', 'Next episode', { n: (_, targets) => targets.playNext() }],
];
const actions = new Map(keys.flatMap(([, , some]) => Object.entries(some)));

/** Whether the focused element needs the key: a field needs all, a menu the arrows, and a button the one that presses it. */
function isTaken({ target, key }: KeyboardEvent): boolean {
  const isIn = (selector: string) => target instanceof Element && target.matches(selector);
  return isIn('input') || (isIn('select') && /^( |Arrow)/.test(key)) || (isIn('button, summary') && key === ' ');
}

/** Makes the keys work wherever the focus is. */
export function listenToKeys(targets: KeyTargets, flash: (text: string) => void, signal: AbortSignal): void {
  function onKey(event: KeyboardEvent) {
    const action = actions.get(event.key?.toLowerCase());
    const { video, current } = targets.player.state;
    if (!action || !current || event.ctrlKey || event.metaKey || event.altKey || isTaken(event)) return;
    // The browser's own controls would act on the key a second time.
    event.preventDefault();
    event.stopPropagation();
    const said = action(video, targets);
    if (typeof said === 'string') flash(said);
  }
  addEventListener('keydown', onKey, { capture: true, signal });
}

export const keyHelp = (): HTMLElement =>
  h(
    'details',
    { className: 'keys' },
    h('summary', {}, 'Keys'),
    h(
      'dl',
      {},
      ...keys.map(([shown, meaning]) =>
        h('div', {}, h('dt', {}, ...shown.split(' ').map((key) => h('kbd', {}, key))), h('dd', {}, meaning)),
      ),
    ),
  );
