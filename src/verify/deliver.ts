import { withCookies } from '../fetchers/cookies.ts';
import { isProxied } from '../fetchers/stream-proxy.ts';
import { bindFetcher, type FetcherScope } from '../fetchers/useable.ts';
import { isContainer } from '../formats/signatures.ts';
import { extensionOf, httpUrl } from '../formats/urls.ts';
import { reasonOf } from '../model/errors.ts';
import type { Fetcher } from '../model/fetcher.ts';
import { type Features, flags, playsInBrowser } from '../model/flags.ts';
import { filesOf, headersOf, type Stream, streamUrl } from '../model/stream.ts';
import { compact } from '../util/values.ts';
import { checkCaptions, requireCaptions } from './captions.ts';
import { StreamCookies } from './cookies.ts';
import { verifyFiles } from './files.ts';
import { verifyHls } from './hls.ts';
import type { Route } from './requests.ts';
import { withSealedMedia } from './sealed-links.ts';
import type { Verified, VerifyDepth } from './stream.ts';
import { unsupported, WrongStreamType } from './verdict.ts';
import { destinationOf, hasHeaders, wrapFor } from './wrap.ts';

/** How streams get to the player, and how we get to them. */
export interface Delivery {
  features: Features;
  proxyStreams: boolean;
  /** The host is our own server, which puts its proxy in front of the streams that it hands out. */
  servesStreams?: boolean;
  /** Further requests cost the source nothing. A media server would extract a caption to answer one, and a rate limit count it. */
  mayAskMore?: boolean;
  /** For a provider's test: a stream fails unless each caption that this picks can be read. */
  requiresCaption?(url: string): boolean;
  fetcher: Fetcher;
  proxiedFetcher: Fetcher;
}

interface Job extends Delivery {
  depth: VerifyDepth;
  scope: FetcherScope;
  expectedSeconds?: number;
}

/** One way of getting a stream to the player: as it is, or through the stream proxy. */
class Passage {
  readonly stream: Stream;
  readonly route: Route;
  /** Where the stream's address led, once it has answered. */
  landing?: string;
  readonly #cookies?: StreamCookies;
  #needsSealing = false;

  constructor(
    private readonly job: Job,
    private readonly given: Stream,
    proxyAll: boolean,
  ) {
    const { features, depth, expectedSeconds, scope } = job;
    const stream = wrapFor(features, given, proxyAll);
    const home = streamUrl(stream);
    const served = Boolean(job.servesStreams) && !stream.flags.includes(flags.PROXY_BLOCKED);
    // The server hands such a stream out as it is, to players that it knows nothing of.
    if (job.servesStreams && !served) requireBare(features, stream);

    const pageFetchesIt = features.requires.includes(flags.CORS_ALLOWED);
    const lacksCors = pageFetchesIt && !stream.flags.includes(flags.CORS_ALLOWED);
    const isOpen = stream.flags.includes(flags.CORS_ALLOWED) && !Object.keys(headersOf(stream)).length;
    // Where the app or an extension will add the headers, this code may still be running in a page that cannot.
    const direct = (pageFetchesIt && !lacksCors) || isOpen || features.target === 'native';
    const viaProxy = Boolean(features.streamProxy && isProxied(home, features.streamProxy));
    // A page sends no cookies to other sites, and the proxy keeps a stream's own.
    this.#cookies = pageFetchesIt || viaProxy ? undefined : new StreamCookies();
    const { turn, ...untimed } = scope;
    const fetcher = direct ? job.fetcher : job.proxiedFetcher;
    this.stream = stream;
    this.route = {
      fetcher: bindFetcher(this.#cookies ? withCookies(fetcher, this.#cookies) : fetcher, untimed),
      turn: turn && ((url, maxWaitMs) => turn(viaProxy ? destinationOf(url) : url, maxWaitMs)),
      onLanding: (url) => {
        this.landing ??= url;
      },
      onSealOffer: () => {
        this.#needsSealing = viaProxy;
      },
      signal: scope.signal,
      headers: pageFetchesIt ? {} : headersOf(stream),
      rationed: Boolean(stream.rationed),
      checksAllCaptions: served && Boolean(job.mayAskMore),
      ...{ home, depth, features, viaProxy, served, lacksCors, expectedSeconds },
    };
  }

  async follow(): Promise<Verified> {
    const { stream, route } = this;
    const mendCaptions = checkCaptions(route, this.given.captions, stream.captions);
    const verified = await (stream.type === 'file' ? verifyFiles(route, stream) : verifyHls(route, stream));
    const mended = { ...verified.stream, captions: await mendCaptions(verified.stream.captions) };
    const isRequired = (_: unknown, at: number) => this.job.requiresCaption?.(this.given.captions[at]?.url ?? '');
    await requireCaptions(route, stream.captions.filter(isRequired));
    // Many sites set a cookie that nothing needs, and an app that cannot send headers drops a stream that requires any.
    const field = route.features.target === 'native' ? 'headers' : 'preferredHeaders';
    const carried = route.served ? undefined : this.#cookies?.carriedBy(mended, field, this.landing);
    return compact({
      ...verified,
      stream: this.#needsSealing ? await withSealedMedia(route, mended) : (carried ?? mended),
    });
  }
}

function requireBare(features: Features, stream: Stream): void {
  if (hasHeaders(stream)) throw unsupported('it needs headers, and it blocks proxies');
  if (playsInBrowser(features) && stream.type === 'hls' && !stream.flags.includes(flags.CORS_ALLOWED))
    throw unsupported('it does not allow other origins (CORS), and it blocks proxies');
}

/** The stream as what one of its links turned out to serve. `delivered` has that link as it was asked for. */
function refile(given: Stream, delivered: Stream, { signature, url }: WrongStreamType): Stream {
  if (given.type === 'hls') {
    const { playlist, quality = 'unknown', proxyDepth: _, ...common } = given;
    if (!isContainer(signature)) return given;
    return { ...common, type: 'file', qualities: { [quality]: { type: 'mp4', url: playlist } } };
  }
  const { qualities, ...common } = given;
  const [quality = 'unknown'] =
    (delivered.type === 'file' && filesOf(delivered).find(([, file]) => file.url === url)) || [];
  return {
    ...common,
    type: 'hls',
    playlist: qualities[quality]?.url ?? url,
    ...(quality !== 'unknown' && { quality }),
  };
}

/** DASH plays only as the HLS that our proxy makes of it. */
function dashPassage(job: Job, given: Stream): Passage {
  if (given.flags.includes(flags.PROXY_BLOCKED))
    throw unsupported('the stream is DASH, and it blocks the proxy that would translate it');
  if (!job.features.streamProxy && !job.servesStreams)
    throw unsupported('the stream is DASH, which needs a stream proxy to translate it');
  return new Passage(job, given, true);
}

async function verify(job: Job, given: Stream, isRefiled = false): Promise<Verified> {
  const { features, depth } = job;
  const mayProxy = Boolean(features.streamProxy) && !given.flags.includes(flags.PROXY_BLOCKED);
  // The extension is believed where that saves a request and loses nothing, or where the link is not looked at.
  const isDash = given.type === 'hls' && extensionOf(given.playlist) === 'mpd' && (mayProxy || depth === 'none');
  const passage = isDash ? dashPassage(job, given) : new Passage(job, given, job.proxyStreams);
  try {
    return await passage.follow();
  } catch (error) {
    if (error instanceof WrongStreamType) {
      const refiled = refile(given, passage.stream, error);
      if (error.signature === 'dash') return dashPassage(job, refiled).follow();
      if (!isRefiled) return verify(job, refiled, true);
    }
    // Headers that were only preferred, or a cookie that a page cannot keep, may be needed further down.
    const mayNeedHeaders = passage.stream.preferredHeaders || (given.type === 'hls' && passage.landing);
    const isPageRoute = features.requires.includes(flags.CORS_ALLOWED) && !passage.route.viaProxy;
    if (!mayProxy || !isPageRoute || !mayNeedHeaders || reasonOf(error) !== 'dead-link') throw error;
    return new Passage(job, given, true)
      .follow()
      .catch((other) => Promise.reject(reasonOf(other) === 'proxy-failed' ? error : other));
  }
}

/** React Native's own `URL` joins paths wrongly, which makes a good playlist look dead. */
function missingPolyfill(): Error | undefined {
  if (httpUrl('../c?d', 'http://host/a/b/') === 'http://host/a/c?d') return undefined;
  return unsupported('this runtime needs a polyfill for a standard URL (import "react-native-url-polyfill/auto")');
}

/**
 * Prepares a stream for the target, and goes the way that the player will go, as far as `depth` says.
 * Throws with the reason when it will not play. `expectedSeconds` is the length of the work that was asked for.
 */
export function deliverVerified(
  delivery: Delivery,
  given: Stream,
  depth: VerifyDepth,
  scope: FetcherScope,
  expectedSeconds?: number,
): Promise<Verified> {
  const allowed = (given.type === 'hls' && depth !== 'none' && given.verify) || depth;
  return verify({ ...delivery, depth: allowed, scope, expectedSeconds }, given).catch((error) => {
    throw (reasonOf(error) === 'dead-link' && missingPolyfill()) || error;
  });
}
