import { bindFetcher } from '../fetchers/useable.ts';
import { httpUrl } from '../formats/urls.ts';
import type { EmbedOutput, InternalContext, ScrapeContext, SourceResult } from '../model/context.ts';
import { detailsOf, type ForeignPlayer, messageOf, NotFoundError, reasonOf, ScrapeError } from '../model/errors.ts';
import type { AttemptInfo, Outcome, TraceBody } from '../model/events.ts';
import type { ScrapeMedia } from '../model/media.ts';
import {
  type Embed,
  missingSettings,
  type Provider,
  type RateLimit,
  rateLimitsOf,
  type Sourcerer,
} from '../model/provider.ts';
import { type Stream, streamUrl } from '../model/stream.ts';
import type { Redact } from '../util/secrets.ts';
import { withDeadline } from '../util/signals.ts';
import { compact, listOf } from '../util/values.ts';
import type { Verified } from '../verify/stream.ts';
import { claimants, firstToResolve } from './embed-links.ts';
import { type Fetchers, loadValidation, loadVerifier, type Run, type Setup } from './run.ts';
import type { Validator } from './validation/index.ts';

export function outcomeOf(began: number, error?: unknown): Outcome {
  const ms = Math.round(performance.now() - began);
  return error
    ? { ok: false, ms, reason: reasonOf(error), message: messageOf(error), ...detailsOf(error) }
    : { ok: true, ms };
}

/** Deep enough for all of our own fields. What an app has added, such as a `Date` or a cycle, gets through unharmed. */
function copyOf<T>(value: T, depth = 5): T {
  const copy = (inner: unknown) => copyOf(inner, depth - 1);
  if (depth && Array.isArray(value)) return value.map(copy) as T;
  if (!depth || (value as object)?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value as object).map(([name, inner]) => [name, copy(inner)])) as T;
}

/** An app puts these in frames, so nothing but http(s) may pass. */
const validPlayers = (given: ForeignPlayer[] | undefined): ForeignPlayer[] =>
  listOf(given).flatMap((player) =>
    typeof player?.name === 'string' && httpUrl(player.url) ? [{ name: player.name, url: player.url }] : [],
  );

/** What a provider threw, unchanged if it is a well-formed error with no secret in it. Else a masked error of our own. */
function sanitizeError(thrown: unknown, redact: Redact): Error {
  const message = messageOf(thrown);
  const [safe, reason] = [redact(message), reasonOf(thrown)];
  try {
    const { name, message: given, players, field } = thrown as NotFoundError & { field?: unknown };
    const isSound = thrown instanceof Error && typeof name === 'string' && typeof given === 'string';
    if (isSound && safe === message && !players) return thrown;
    if (name === 'SiteChangedError' && typeof field === 'string')
      return Object.assign(new ScrapeError(reason, safe), { field: redact(field) });
    if (name === 'NotFoundError')
      return new NotFoundError(safe, reason, { ...detailsOf(thrown), players: validPlayers(players) });
  } catch {
    // It is null or undefined, or it has a getter that throws.
  }
  return new ScrapeError(reason, safe, detailsOf(thrown));
}

/** Receives a provider's traces and progress. */
interface Listener {
  trace(body: TraceBody): void;
  progress(percentage: number): void;
}

/** The `ctx` that a provider gets. Throws when a required setting is missing. */
async function contextFor(
  setup: Setup,
  provider: Provider,
  signal: AbortSignal,
  listener?: Listener,
): Promise<ScrapeContext> {
  const settings = setup.settingsOf(provider);
  const missing = missingSettings(provider, settings);
  if (missing.length)
    throw new ScrapeError('needs-credentials', `${provider.id} needs a value for: ${missing.join(', ')}`);

  const rateLimits = rateLimitsOf(provider, settings);
  const contextOver = ({ fetcher, proxiedFetcher }: Fetchers, own: AbortSignal): ScrapeContext => {
    const scope = {
      signal: own,
      trace: listener?.trace,
      turn: rateLimits && ((url: string, maxWaitMs?: number) => setup.limiter(url, rateLimits, own, maxWaitMs)),
    };
    return {
      fetcher: bindFetcher(fetcher, scope),
      proxiedFetcher: bindFetcher(proxiedFetcher, scope),
      signal: own,
      cookieFor: () => undefined,
      features: setup.features,
      adult: setup.adult,
      providerId: provider.id,
      settings,
      store: setup.memory?.storeFor(provider.id),
      progress: (percentage) => void (own.aborted || listener?.progress(Number(percentage) || 0)),
      // What loads in the background outlives this run, so it must not report into it.
      shared: (key, options, load) =>
        setup.shared(key, { ...options, signal: own }, async (loading) =>
          load(await contextFor(setup, provider, loading, options.background ? undefined : listener)),
        ),
    };
  };
  if (!provider.cookies && !provider.login) return contextOver(setup, signal);
  // Few providers keep cookies, so the jar and its table of public suffixes load on demand.
  return (await import('./sessions.ts')).contextWithSession(setup, provider, signal, contextOver);
}

/** Embeds that hand a URL on to each other stop at this depth. */
const maxDelegations = 3;

/** One provider's turn, in either stage: scraping, then verifying what it gave. */
export class Attempt<P extends Provider = Provider> {
  readonly #began = performance.now();
  readonly #info: AttemptInfo;
  /** A request may go on in the background after the attempt has ended, and must then not report into the run. */
  #hasEnded = false;
  /** The limits of every provider that helped to find the streams. Verification keeps to them too. */
  readonly #rateLimits: Record<string, RateLimit> = {};

  constructor(
    readonly run: Run,
    readonly provider: P,
    readonly id: string,
    readonly where: { source?: Sourcerer; url?: string; heldBack?: string; onProgress?(percentage: number): void } = {},
  ) {
    const stage = run.setup.embeds.includes(provider as Embed) ? 'embed' : 'source';
    this.#info = { stage, providerId: provider.id, ...(where.source && { sourceId: where.source.id }) };
    run.trace(id, { type: 'start', ...this.#info, ...compact({ url: where.url, heldBack: where.heldBack }) });
  }

  /** Reports the end of the attempt; with an error, as a failure. */
  end(error?: unknown): void {
    this.#trace({ type: 'end', ...this.#info, ...outcomeOf(this.#began, error) });
    this.#hasEnded = true;
  }

  /** Runs a function of the provider with a context, a deadline and masked errors. */
  call<T>(signal: AbortSignal | undefined, work: (ctx: ScrapeContext) => Promise<T>): Promise<T> {
    return this.#bounded(
      signal,
      this.provider.id,
      async (own) => work(await this.#context(this.provider, own)),
      this.provider.timeoutMs,
    );
  }

  scrapeSource(this: Attempt<Sourcerer>, signal: AbortSignal | undefined, wanted: ScrapeMedia) {
    // A copy, so that a provider which changes it does so for itself alone.
    const media = copyOf(wanted);
    return this.scrapeWith(signal, async (ctx) =>
      media.type === 'movie'
        ? this.provider.scrapeMovie?.({ ...ctx, media })
        : this.provider.scrapeShow?.({ ...ctx, media }),
    );
  }

  scrapeWith(signal: AbortSignal | undefined, scrape: (ctx: ScrapeContext) => Promise<SourceResult | undefined>) {
    return this.call(signal, (ctx) => this.validate(scrape(ctx), 'output'));
  }

  /** Validates and copies what a provider returns. Parts that are left out show in the traces. */
  async validate<K extends keyof Validator>(given: Promise<unknown>, kind: K, providerId = this.provider.id) {
    const value = await given;
    const { validatorFor } = await loadValidation();
    const report = (error: Error) =>
      this.#hasEnded ||
      this.run.trace(`${this.id}-left-out`, { type: 'end', ...this.#info, ...outcomeOf(performance.now(), error) });
    return validatorFor(providerId, this.run.setup.embeds, report)[kind](value as never) as ReturnType<Validator[K]>;
  }

  /** `fallbacks` take over when the site turns out not to be the embed's kind. The output then names the one that did. */
  scrapeEmbed(
    this: Attempt<Embed>,
    signal: AbortSignal | undefined,
    { url, referer, fallbacks = [] }: { url: string; referer?: string; fallbacks?: Embed[] },
  ): Promise<EmbedOutput> {
    return this.#bounded(signal, this.provider.id, (own) =>
      firstToResolve(this.run.setup, [this.provider, ...fallbacks], own, async (embed) => {
        const output = await this.#scrapeEmbed(embed, own, url, referer, 0);
        return embed === this.provider ? output : { ...output, embedId: embed.id };
      }),
    );
  }

  /** Prepares a stream for the target and follows it as the player will. */
  async verify(signal: AbortSignal | undefined, given: Stream): Promise<Verified> {
    const { setup, rules } = this.run;
    const began = performance.now();
    const verdict = { type: 'stream', streamId: given.id, url: streamUrl(given) } as const;
    const source = this.where.source ?? this.provider;
    try {
      const verified = await this.#bounded(signal, 'verifying the stream', async (own) => {
        const { deliverVerified } = await loadVerifier();
        const limits = { ...rateLimitsOf(source, setup.settingsOf(source)), ...this.#rateLimits };
        const scope = {
          signal: own,
          trace: this.#trace,
          turn: (url: string, maxWaitMs?: number) => setup.limiter(url, limits, own, maxWaitMs),
        };
        return deliverVerified(
          { ...setup, mayAskMore: !source.private && !Object.keys(limits).length },
          given,
          rules.verify,
          scope,
          source.private ? undefined : this.run.expectedSeconds,
        );
      });
      this.#trace({ ...verdict, ...outcomeOf(began) });
      return verified;
    } catch (error) {
      this.#trace({ ...verdict, ...outcomeOf(began, error) });
      throw error;
    }
  }

  readonly #trace = (body: TraceBody) => void (this.#hasEnded || this.run.trace(this.id, body));

  async #bounded<T>(
    signal: AbortSignal | undefined,
    what: string,
    work: (signal: AbortSignal) => Promise<T>,
    ms = this.run.rules.timeoutMs,
  ): Promise<T> {
    try {
      return await withDeadline({ signal, ms, what }, work);
    } catch (error) {
      throw sanitizeError(error, this.run.setup.redact);
    }
  }

  async #scrapeEmbed(
    embed: Embed,
    signal: AbortSignal,
    url: string,
    referer: string | undefined,
    depth: number,
  ): Promise<EmbedOutput> {
    const { setup } = this.run;
    const delegate = async (link: string, from?: string) => {
      const others = claimants(setup, link).filter((other) => other !== embed && !other.generic);
      if (!others.length || depth >= maxDelegations) return undefined;
      return firstToResolve(setup, others, signal, async (other) => ({
        embedId: other.id,
        ...(await this.#scrapeEmbed(other, signal, link, from, depth + 1)),
      }));
    };
    const { embeds: _, ...output } = await this.validate(
      embed.scrape({ ...(await this.#context(embed, signal)), url, referer, delegate }),
      'output',
      embed.id,
    );
    if (!output.stream.length) throw new NotFoundError('No streams found');
    return output;
  }

  async #context(provider: Provider, signal: AbortSignal): Promise<InternalContext> {
    const { setup, rules } = this.run;
    const progress = (percentage: number) => {
      this.#trace({ type: 'progress', percentage });
      if (!this.#hasEnded) this.where.onProgress?.(percentage);
    };
    const ctx = await contextFor(setup, provider, signal, { trace: this.#trace, progress });
    Object.assign(this.#rateLimits, rateLimitsOf(provider, ctx.settings));
    return { ...ctx, verifies: rules.verify !== 'none' };
  }
}
