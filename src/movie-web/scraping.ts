// Calls one provider, by the rules of @movie-web/providers.
import type { Engine } from '../engine/index.ts';
import { isProxied } from '../fetchers/stream-proxy.ts';
import type { Flags } from '../model/flags.ts';
import { builtins, type HostedContext, host } from './builtins.ts';
import { NotFoundError } from './errors.ts';
import { streamProxy } from './forks.ts';
import { forProviders, plainOptions } from './requests.ts';
import type { Embed, FeatureMap, Fetcher, ScrapeMedia, Sourcerer, SourcererOutput, Stream } from './types.ts';

export interface Setup {
  /** By rank, without those that the target rules out. */
  sources: Sourcerer[];
  embeds: Embed[];
  fetcher: Fetcher;
  proxiedFetcher: Fetcher;
  /** For built-in and toolkit providers. */
  engine: Engine;
  features: FeatureMap;
  /** Ask one provider at a time. */
  isSequential: boolean;
}

export interface ProviderCall extends Setup {
  progress(percentage: number): void;
  signal?: AbortSignal;
}

export const suits = ({ requires, disallowed }: FeatureMap, given: Flags[] = []) =>
  requires.every((flag) => given.includes(flag)) && !disallowed.some((flag) => given.includes(flag));

const contextOf = ({ fetcher, proxiedFetcher, progress, features, engine, signal }: ProviderCall): HostedContext => ({
  fetcher: forProviders(fetcher),
  proxiedFetcher: forProviders(proxiedFetcher),
  progress,
  features: { requires: [...features.requires], disallowed: [...features.disallowed] },
  [host]: { engine, signal },
});

const hasAddress = (stream: Stream | undefined) =>
  stream?.type === 'hls'
    ? stream.playlist
    : stream?.type === 'file' && Object.values(stream.qualities).some(({ url }) => url);

/** The engine has judged its own streams, and knows that a `<video>` plays a file without CORS. */
const usable = (call: ProviderCall, streams: Stream[]) =>
  streams.filter((stream) => hasAddress(stream) && (builtins.has(stream) || suits(call.features, stream.flags)));

export const scraperFor = (source: Sourcerer, { type }: ScrapeMedia) =>
  type === 'movie' ? source.scrapeMovie : type === 'show' ? source.scrapeShow : undefined;

/** What the source gave, less the streams that the target cannot use. */
export async function scrapeSource(call: ProviderCall, source: Sourcerer, wanted: ScrapeMedia) {
  // A copy, since other sources are reading it at the same time.
  const media: ScrapeMedia =
    wanted.type === 'show'
      ? { ...wanted, season: { ...wanted.season }, episode: { ...wanted.episode } }
      : { ...wanted };
  const ctx = contextOf(call);
  const output = await (media.type === 'movie'
    ? source.scrapeMovie?.({ ...ctx, media })
    : source.scrapeShow?.({ ...ctx, media }));
  return output && { ...output, ...(output.stream && { stream: usable(call, output.stream) }) };
}

export async function scrapeEmbed(call: ProviderCall, embed: Embed, url: string) {
  const output = await embed.scrape({ ...contextOf(call), url });
  const stream = usable(call, output.stream);
  if (!stream.length) throw new NotFoundError('No streams found');
  return { ...output, stream };
}

export const knownEmbeds = ({ embeds }: Setup, output: SourcererOutput): SourcererOutput['embeds'] =>
  output.embeds.filter(({ embedId }) => embeds.some(({ id }) => id === embedId));

/** The streams whose playlist or files answer, without the files that do not. */
export async function reachableStreams(call: ProviderCall, streams: Stream[]): Promise<Stream[]> {
  async function check(stream: Stream): Promise<Stream[]> {
    if (builtins.has(stream) || stream.skipValidation) return [stream];
    async function answers(url: string, range?: { Range: string }) {
      const headers = { ...stream.preferredHeaders, ...stream.headers, ...range };
      const proxy = streamProxy();
      // A proxy refuses to be sent to itself.
      const fetcher = proxy && isProxied(url, proxy) ? call.fetcher : call.proxiedFetcher;
      const { statusCode } = await fetcher(url, plainOptions({ headers }, { statusOnly: true }));
      return statusCode >= 200 && statusCode < 400;
    }
    if (stream.type === 'hls')
      return stream.playlist.startsWith('data:') || (await answers(stream.playlist)) ? [stream] : [];
    const files = Object.entries(stream.qualities);
    const verdicts = await Promise.all(files.map(([, { url }]) => answers(url, { Range: 'bytes=0-1' })));
    const alive = files.filter((_, at) => verdicts[at]);
    return alive.length ? [{ ...stream, qualities: Object.fromEntries(alive) }] : [];
  }
  return (await Promise.all(streams.map(check))).flat();
}
