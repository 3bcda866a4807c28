import { qualityLabel } from '../../src/formats/qualities.ts';
import { filesOf, streamUrl } from '../../src/model/stream.ts';
import { warningOf } from '../../src/player/decodes.ts';
import type { PlayerState } from '../../src/player/index.ts';
import type { NamedCandidate } from '../candidates.ts';
import { button, capitalised, fill, h, joined, refill } from '../dom.ts';

const addressOf = ({ stream }: NamedCandidate) => new URL(streamUrl(stream), location.href).href;

function factsOf({ stream, qualities, videoCodec, audioCodec, bitrate }: NamedCandidate): string {
  const [quality, file] = (stream.type === 'file' && filesOf(stream)[0]) || [];
  const best = quality ?? qualities?.[0];
  return joined(
    best !== 'unknown' && best && qualityLabel(best),
    (file?.container ?? file?.type ?? 'hls').toUpperCase(),
    [videoCodec, audioCodec].filter(Boolean).join('/').toUpperCase(),
    bitrate && (bitrate < 1e6 ? `${Math.round(bitrate / 1000)} kbit/s` : `${(bitrate / 1e6).toFixed(1)} Mbit/s`),
  );
}

/** Browsers offer the clipboard only to https and localhost. Elsewhere the link is shown, selected. */
async function copy(address: string, result: HTMLElement): Promise<void> {
  try {
    await navigator.clipboard.writeText(address);
    fill(result, 'Copied. It plays in mpv, VLC and the like.');
  } catch {
    const field = h('input', { readOnly: true, value: address, ariaLabel: 'Link to the stream' });
    fill(result, field);
    field.select();
    if (document.execCommand('copy')) result.append('Copied.');
  }
}

/** Android asks which app to use. Elsewhere a playlist file opens in whichever player is installed. */
function openInPlayer(found: NamedCandidate, title: string, result: HTMLElement): void {
  const address = addressOf(found);
  if (/Android/.test(navigator.userAgent)) {
    const [, scheme, rest] = /^(\w+):([^#]*)/.exec(address) ?? [];
    location.assign(`intent:${rest}#Intent;scheme=${scheme};type=video/*;S.title=${encodeURIComponent(title)};end`);
    return;
  }
  // A line break in a title would add an entry of its own.
  const name = title.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ');
  const href = URL.createObjectURL(
    new Blob([`#EXTM3U\n#EXTINF:-1,${name}\n${address}\n`], { type: 'audio/x-mpegurl' }),
  );
  h('a', {
    href,
    download: `${
      name
        .replace(/[^\p{L}\p{N} ()'’-]+/gu, ' ')
        .trim()
        .slice(0, 80) || 'stream'
    }.m3u`,
  }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  fill(result, 'Open the playlist file that was saved. It starts your player.');
}

/** "Copy link" and "Open in a player" for one stream. */
export function streamActions(found: NamedCandidate, titleOf: () => string): HTMLElement {
  const result = h('small', { className: 'result', role: 'status' });
  return h(
    'div',
    { className: 'actions' },
    button('Copy link', () => copy(addressOf(found), result), 'quiet'),
    button('Open in a player', () => openInPlayer(found, titleOf(), result), 'quiet'),
    result,
  );
}

/** Every stream that was found, those that only another player can play too. */
export class StreamList {
  readonly #list = h('ul');
  readonly element = h(
    'section',
    { className: 'streams panel', ariaLabel: 'Streams', hidden: true },
    h('header', {}, h('h2', {}, 'Streams')),
    this.#list,
  );
  readonly #rows = new WeakMap<NamedCandidate, { row: HTMLElement; state: HTMLElement }>();
  /** Streams for other players. */
  others: NamedCandidate[] = [];

  constructor(private readonly titleOf: () => string) {}

  update({ candidates, current, failed, standby }: PlayerState<NamedCandidate>): void {
    const others = this.others.filter(({ id }) => !candidates.some((one) => one.id === id));
    const stateOf = (one: NamedCandidate) => {
      if (one === current) return ['playing', 'Playing'];
      if (one === standby) return ['running', 'Getting ready'];
      if (failed.includes(one)) return ['lost', 'Failed'];
      return others.includes(one) ? ['empty', 'Not for this browser'] : [];
    };
    const rows = [...candidates, ...others].map((one) => {
      const { row, state } = this.#rowOf(one);
      [row.className = '', state.textContent = ''] = stateOf(one);
      return row;
    });
    this.element.hidden = !rows.length;
    if (rows.length !== this.#list.children.length || rows.some((row, at) => row !== this.#list.children[at]))
      refill(this.#list, rows);
  }

  #rowOf(found: NamedCandidate) {
    const known = this.#rows.get(found);
    if (known) return known;
    const state = h('span', { className: 'state' });
    const warning = warningOf(found);
    const row = h(
      'li',
      {},
      h(
        'div',
        { className: 'name' },
        h(
          'strong',
          {},
          joined(found.sourceName, found.stream.video?.title ?? found.stream.video?.id, found.stream.label),
        ),
        state,
      ),
      h('small', {}, factsOf(found)),
      warning && h('small', { className: 'warning' }, capitalised(warning)),
      streamActions(found, this.titleOf),
    );
    this.#rows.set(found, { row, state });
    return { row, state };
  }
}
