import type { Player, PlayerState } from '../../src/player/index.ts';
import { sleep } from '../../src/util/signals.ts';
import { post, send } from '../api.ts';
import type { NamedCandidate } from '../candidates.ts';
import { button, h } from '../dom.ts';

/** The demo's film is so small that it would all be buffered at once, and killing its mirror would go unnoticed. */
export const demoBuffer = { maxBufferLength: 4, maxMaxBufferLength: 4 };

/** How many links the server has replaced by failover, from its metrics. */
async function countFailovers(signal: AbortSignal): Promise<number> {
  const metrics = await (await send('metrics', {}, { signal })).text();
  const counts = metrics.matchAll(/^dowser_mendings_total\{outcome="(?!failed)[\w-]+"\} (\d+)$/gm);
  return [...counts].reduce((sum, [, count]) => sum + Number(count), 0);
}

/** Two ways to break the stream that plays: the player recovers from one, and the server from the other. */
export function demoPanel(player: Player<NamedCandidate>, showStatus: (content: string) => void, signal: AbortSignal) {
  const killed = new Set<string>();
  const whatIsLeft = ({ stream }: NamedCandidate) =>
    stream.type === 'hls' ? 'Playing what is left in the buffer…' : 'What the browser has loaded of its file plays on.';

  async function kill(current: NamedCandidate) {
    killed.add(current.sourceId);
    update(player.state);
    showStatus(`${current.sourceName} is dead. ${whatIsLeft(current)}`);
    await post(`demo/kill/${encodeURIComponent(current.sourceId)}`);
  }

  async function expire(current: NamedCandidate) {
    const before = await countFailovers(signal);
    await post(`demo/expire/${encodeURIComponent(current.sourceId)}`);
    showStatus(`The links of ${current.sourceName} have expired. ${whatIsLeft(current)}`);
    for (let tries = 0; tries < 60 && player.state.current === current; tries++) {
      await sleep(500, signal);
      if ((await countFailovers(signal)) > before)
        return showStatus(
          `The links of ${current.sourceName} expired, and the server renewed them. No player would notice.`,
        );
    }
  }

  const acting = (act: (current: NamedCandidate) => Promise<void>) => () => {
    const { current } = player.state;
    if (current) act(current).catch(() => {});
  };
  const buttons = [
    button('Kill this mirror', acting(kill), 'danger'),
    button('Expire its links', acting(expire), 'danger'),
  ];
  function update({ current }: PlayerState<NamedCandidate>) {
    for (const one of buttons) one.disabled = !current || killed.has(current.sourceId);
  }
  return { element: h('div', { className: 'demo' }, h('small', {}, 'Try to stop the film:'), ...buttons), update };
}
