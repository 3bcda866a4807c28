// Each segment is made on its own from the file, so the order of requests cannot matter.
import type { EncodedPacket } from 'mediabunny';
import type { ByteSource } from '../../formats/containers/matroska-index.ts';
import {
  aacFrameSamples,
  aacRateOf,
  firstPacketCommand,
  leadingFrames,
  pictureCommand,
  silentFrame,
  soundCommand,
} from '../../host/ffmpeg/commands.ts';
import type { ProbedTrack } from '../../host/ffmpeg/probe.ts';
import type { Command } from '../../host/ffmpeg/run.ts';
import { InputError } from '../../model/errors.ts';
import { type OpenTrack, openInput, openTrack, packetsBetween, writeFragment, writeInit } from './packets.ts';
import { epsilon, excerptOf, type Plan, seekTrack } from './plan.ts';

/** Runs FFmpeg on some bytes of the film. */
export type Run = (command: Command, source: ByteSource) => Promise<Buffer[]>;

interface Job {
  plan: Plan;
  track: ProbedTrack;
  run: Run;
  signal: AbortSignal;
  /** Time 0 of the stream, and the segment's own times. */
  origin: number;
  from: number;
  to: number;
  isFirst: boolean;
  isLast: boolean;
  isInit: boolean;
}

type Made = { open: OpenTrack; packets: EncodedPacket[] };

/** Sound may be stored this long before or after the picture that it goes with. */
const interleavingSeconds = 1;
/** The packet that opens a segment, or the next one, may be this far from the playlist's time before the file counts as damaged. */
const toleranceSeconds = 1;

const damaged = ({ from, origin }: Job) =>
  new InputError(`it is damaged or cut short after ${Math.round(from - origin)} s`);

/** Where FFmpeg should seek to. An excerpt of Matroska already starts in the right place. */
const seekPoint = ({ plan, origin }: Job, time: number) => (plan.matroska || time <= origin ? undefined : time);

async function readOutput([output]: Buffer[]): Promise<Made | undefined> {
  const open = await openTrack(openInput(output ?? new Uint8Array())).catch(() => undefined);
  return (
    open && {
      open,
      ...(await packetsBetween(
        open,
        null,
        () => true,
        () => false,
      )),
    }
  );
}

const fromOrigin = ({ origin }: Job, packets: EncodedPacket[]) =>
  packets.map((packet) => packet.clone({ timestamp: Math.max(0, packet.timestamp - origin) }));

/** The packets from one cut to the next, in file order. `margin` is how far from its time a packet may be stored. */
async function copy(job: Job, margin: number): Promise<Made> {
  const { plan, track, from, to, isLast } = job;
  const { open, near } = await seekTrack(plan, track, from - margin, to + margin);
  const isAt = (cut: number) => (packet: EncodedPacket) => packet.type === 'key' && packet.timestamp >= cut - epsilon;
  const isEnd = isAt(job.isInit ? from + 0.1 : to);
  const { packets, next } = await packetsBetween(
    open,
    near,
    isAt(from),
    (packet) => job.signal.aborted || isEnd(packet),
  );
  job.signal.throwIfAborted();
  const isNear = (packet: EncodedPacket | null | undefined, cut: number) =>
    packet && packet.timestamp < cut + toleranceSeconds;
  if (!isNear(packets[0], from) || !(isLast || isNear(next, to))) throw damaged(job);
  return { open, packets };
}

/** Each frame lasts until the next is shown. The lengths that a reader guesses can overlap. */
function asPicture(job: Job, { open, packets }: Made): Made {
  const times = packets.map(({ timestamp }) => timestamp).sort((a, b) => a - b);
  const durations = new Map(times.map((time, at) => [time, (times[at + 1] ?? time + job.track.frameSeconds) - time]));
  const timed = packets.map((packet, at) => {
    // The writer mistimes a segment that has the key frame of an open GOP in its middle, so that one is not marked.
    const opensGop = at > 0 && (packets[at + 1]?.timestamp ?? Infinity) < packet.timestamp;
    return packet.clone({ duration: durations.get(packet.timestamp), type: opensGop ? 'delta' : packet.type });
  });
  return { open, packets: fromOrigin(job, timed) };
}

const copyPicture = async (job: Job): Promise<Made> => asPicture(job, await copy(job, 0));

/** Matroska rounds times to milliseconds, so frames are put back on their grid. A real gap stays. */
async function copySound(job: Job): Promise<Made> {
  const { open, packets } = await copy(job, interleavingSeconds);
  const duration = aacFrameSamples / job.track.sampleRate;
  let frame = -Infinity;
  const timed = packets.map((packet) => {
    const stated = (packet.timestamp - job.track.start) / duration;
    frame = stated - frame > 3 ? Math.round(stated) : frame + 1;
    return packet.clone({ timestamp: job.track.start + frame * duration, duration });
  });
  return { open, packets: fromOrigin(job, timed) };
}

async function encodeSound(job: Job): Promise<Made> {
  const { plan, track, origin, from, to } = job;
  const duration = aacFrameSamples / aacRateOf(track);
  const first = Math.round((from - origin) / duration);
  const count = Math.max(1, Math.round((to - origin) / duration) - first);
  const seekTo = seekPoint(job, from - interleavingSeconds);
  const command = soundCommand({ track, origin, first, count, seekTo, hasExactTimes: plan.demuxer === 'mov' });
  const excerpt = excerptOf(plan, from - interleavingSeconds, to + interleavingSeconds);
  const silence = [Buffer.concat(Array(leadingFrames + count).fill(silentFrame(track)))];
  // Where a track has not begun or has ended, FFmpeg has nothing to fill up, and some versions fail.
  async function ifAbsent(error: unknown) {
    if (!(error instanceof InputError)) throw error;
    const [packet] = await job.run(firstPacketCommand(track, seekTo), excerpt);
    if (packet?.length) throw error;
    return silence;
  }
  const made = await readOutput(job.isInit ? silence : await job.run(command, excerpt).catch(ifAbsent));
  const packets = made?.packets.slice(leadingFrames, leadingFrames + count) ?? [];
  if (!made || packets.length < count) throw damaged(job);
  return {
    ...made,
    packets: packets.map((packet, at) => packet.clone({ timestamp: (first + at) * duration, duration })),
  };
}

/** FFmpeg's seek can land past the key frame that is needed, above all in a transport stream. Then it is tried from further back. */
const seekMargins = [0.5, 3, 12, 60];

async function encodePicture(job: Job): Promise<Made> {
  const { plan, track, from, to, isFirst, isLast } = job;
  // Just before a cut, so that rounding cannot put a frame on both sides of it.
  const range = { from: isFirst ? undefined : from - epsilon, to: isLast ? undefined : to - epsilon };
  // AVI has no times. FFmpeg counts frames as they go into the decoder, which holds some back.
  const lag = plan.demuxer === 'avi' ? track.reorderedFrames * track.frameSeconds : 0;
  let made: Made | undefined;
  for (const margin of seekMargins) {
    const seekTo = seekPoint(job, from - margin);
    const command = pictureCommand({ track, ...range, seekTo, lag, isOneFrame: job.isInit });
    made = await readOutput(await job.run(command, excerptOf(plan, from, to)));
    if (seekTo === undefined || (made?.packets[0]?.timestamp ?? Infinity) < from + track.frameSeconds) break;
  }
  if (!made?.packets.length) throw damaged(job);
  return asPicture(job, made);
}

/** One segment of a track, or its init section, which is that of the first segment. */
export async function makeSegment(
  plan: Plan,
  track: ProbedTrack,
  at: number | 'init',
  run: Run,
  signal: AbortSignal,
): Promise<Buffer> {
  const number = at === 'init' ? 0 : at;
  const [origin = 0, from = 0, to = 0] = [plan.cuts[0], plan.cuts[number], plan.cuts[number + 1]];
  const position = { isFirst: number === 0, isLast: number === plan.cuts.length - 2, isInit: at === 'init' };
  const makePicture = plan.copiedVideo ? copyPicture : encodePicture;
  const makeSound = plan.copiedAudio.includes(track) ? copySound : encodeSound;
  const make = track === plan.video ? makePicture : makeSound;
  const { open, packets } = await make({ plan, track, run, signal, origin, from, to, ...position });
  const isReordered = track === plan.video && plan.copiedVideo && track.reorderedFrames;
  const delay = isReordered ? Math.ceil(track.reorderedFrames * track.frameSeconds * 100 + 0.2) / 100 : 0;
  return position.isInit ? writeInit(open, packets, delay) : writeFragment(open, packets, delay, number);
}
