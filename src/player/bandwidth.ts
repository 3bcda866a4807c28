import { flags } from '../model/flags.ts';
import { filesOf, type Qualities, qualitiesBestFirst } from '../model/stream.ts';
import { withDeadline } from '../util/signals.ts';
import type { AttachOptions } from './attachment.ts';
import type { Playable } from './types.ts';

/** Bits a second that files of each quality commonly have. */
const usualBitrate: Record<Qualities, number> = {
  '4k': 25e6,
  '1080': 8e6,
  '720': 4e6,
  '480': 15e5,
  '360': 8e5,
  unknown: 4e6,
};
/** Up to this bitrate, a file is played without measuring the bandwidth. */
const lowBitrate = 2e6;
/** Bits a second, when the bandwidth cannot be measured. */
const assumedBandwidth = 12e6;
const headroom = 1.3;
const measureMs = 700;

const isAbove = (quality: Qualities, other: Qualities) =>
  qualitiesBestFirst.indexOf(quality) < qualitiesBestFirst.indexOf(other);

/** The next step down among a stream's qualities. One of unknown quality may have the highest bitrate of all. */
export const qualityBelow = (qualities: Qualities[], quality: Qualities): Qualities | undefined =>
  qualities.find((other) => other !== 'unknown' && isAbove(quality, other));

/** Of qualities that are sorted best first: the viewer's, else the best within the limit, else the lowest. */
export function qualityToPlay(qualities: Qualities[], { quality, atMost = '4k' }: AttachOptions) {
  const known = qualities.filter((one) => one !== 'unknown');
  return (
    qualities.find((one) => one === quality) ??
    known.find((one) => !isAbove(one, atMost)) ??
    known.at(-1) ??
    qualities[0]
  );
}

/** Loads the start of a file for a moment. Gives the bits a second that came, and those that the file needs. */
async function measure(url: string, { bitrate, duration }: Playable, signal: AbortSignal) {
  // Most candidates state one of the two, so the MP4 reader is loaded only for those that do not.
  const mp4 = bitrate || duration ? undefined : await import('../formats/containers/mp4.ts');
  const reply = await fetch(url, { signal, cache: 'no-store' });
  const reader = reply.body?.getReader();
  const head = (await reader?.read())?.value;
  if (!reply.ok || !reader || !head) throw new Error('nothing came');
  const size = Number(reply.headers.get('content-length'));
  const need = bitrate || (size * 8) / (duration ?? mp4?.mp4Duration(head) ?? Number.POSITIVE_INFINITY) || undefined;

  const began = performance.now();
  let isOver = false;
  const timer = setTimeout(() => {
    isOver = true;
    reader.cancel().catch(() => {});
  }, measureMs);
  let [bits, lateBits] = [0, 0];
  // The bandwidth is enough once a second of video, or the whole file, has come within the time.
  for (let chunk = head as Uint8Array | undefined; chunk && bits < (need ?? usualBitrate['4k']); ) {
    bits += chunk.length * 8;
    // A new connection starts slowly, so the second half tells more.
    if (performance.now() - began > measureMs / 2) lateBits += chunk.length * 8;
    chunk = (await reader.read()).value;
  }
  clearTimeout(timer);
  return { need, bandwidth: isOver ? (Math.max(bits, 2 * lateBits) * 1000) / measureMs : Number.POSITIVE_INFINITY };
}

/** The best of a stream's files that the bandwidth allows. `undefined` where there is no choice to make. */
export async function qualityForBandwidth(candidate: Playable, signal: AbortSignal): Promise<Qualities | undefined> {
  const { stream, bitrate } = candidate;
  const files = stream.type === 'file' ? filesOf(stream).filter(([quality]) => quality !== 'unknown') : [];
  const [first, second] = files;
  if (!first || !second || (bitrate ?? Number.POSITIVE_INFINITY) <= lowBitrate) return undefined;

  const [best, { url }] = first;
  const isReadable = stream.flags.includes(flags.CORS_ALLOWED) || new URL(url, location.href).origin === origin;
  const guess = { need: bitrate, bandwidth: assumedBandwidth };
  const deadline = { signal, ms: 3000, what: 'measuring the bandwidth' };
  const { bandwidth, need = usualBitrate[best] } =
    isReadable && !stream.rationed
      ? await withDeadline(deadline, (own) => measure(url, candidate, own)).catch(() => guess)
      : guess;
  // The best file may be an original, with many times the bitrate of the copies made from it.
  const needOf = (quality: Qualities) =>
    quality === best ? need : usualBitrate[quality] * Math.min(1, need / usualBitrate[best]);
  return (files.find(([quality]) => needOf(quality) * headroom <= bandwidth) ?? files.at(-1))?.[0];
}
