// A provider's cookies: for one attempt, or for as long as the site keeps the user logged in.
import { makeCookieJar, withCookies } from '../fetchers/cookies.ts';
import { fullUrl, lowerCaseNames, shortUrl } from '../fetchers/request.ts';
import { toUseable } from '../fetchers/useable.ts';
import { sameOrigin } from '../formats/urls.ts';
import type { ScrapeContext } from '../model/context.ts';
import { messageOf, reasonOf, ScrapeError } from '../model/errors.ts';
import type { CookieJar, FetcherOptions, FetcherResponse } from '../model/fetcher.ts';
import type { Login, Provider } from '../model/provider.ts';
import { expiresAfter } from '../util/clock.ts';
import { decodeUrl } from '../util/encodings.ts';
import { isSecretName } from '../util/secrets.ts';
import { safeToAbandon, untilAborted, withDeadline } from '../util/signals.ts';
import type { Fetchers, Setup } from './run.ts';

const loginTimeoutMs = 30_000;
/** Sites lock an account after a few wrong passwords. */
const pauseAfterRefusalMs = 3_600_000;
/** When a new login did not open a page, the account may have no right to that page. */
const pauseAfterUselessLoginMs = 300_000;
/** A session this young that never worked has not expired, so a second login would not help. */
const youngSessionMs = 60_000;
const maxLiveSecrets = 500;

interface Session {
  jar: CookieJar;
  /** Whether the login asked this host, or set a cookie for it. Another host's reply says nothing about the session. */
  covers(url: string): boolean;
  /** What the login returned, such as a bearer token. */
  token?: { url: string; headers: Record<string, string> };
  isOld(): boolean;
  hasWorked?: boolean;
}

/** What an engine knows of one user's login to one site. */
interface Account {
  session?: Session;
  loggingIn?: Promise<Session>;
  /** No login is tried while it lasts. */
  pause?: { isOver(): boolean; error: Error };
}

type Route = keyof Fetchers;
type ContextOver = (fetchers: Fetchers, signal: AbortSignal) => ScrapeContext;
type Send = (route: Route, path: string, ops?: FetcherOptions) => Promise<FetcherResponse>;

/** Has the engine mask a value from now on. A short one under a plain name is more likely a language or a video's id. */
function maskFromNowOn({ liveSecrets }: Setup, name: string, value: string): void {
  if (value.length < (isSecretName(name) ? 8 : 16)) return;
  for (const form of [value, decodeUrl(value), encodeURIComponent(value)]) {
    liveSecrets.delete(form);
    liveSecrets.add(form);
  }
  for (const oldest of liveSecrets) if (liveSecrets.size <= maxLiveSecrets || !liveSecrets.delete(oldest)) break;
}

const sendingBy = (ctx: ScrapeContext, send: Send): ScrapeContext => ({
  ...ctx,
  fetcher: toUseable((path, ops) => send('fetcher', path, ops)),
  proxiedFetcher: toUseable((path, ops) => send('proxiedFetcher', path, ops)),
});

const hostOf = (url: string) => new URL(url).host;

interface Exchange {
  url: string;
  wasPost: boolean;
  reply: FetcherResponse;
}

/** A browser and a plain simple-proxy follow a redirect unseen, and keep its cookies from us. */
const likelyCause = (last?: Exchange) =>
  last && last.reply.finalUrl !== last.url && !last.reply.redirects
    ? 'the password is wrong, or this fetcher or proxy loses the cookies that a redirect sets'
    : 'check the user name and the password';

/** One attempt's use of cookies and of a login. */
class Visit {
  constructor(
    private readonly setup: Setup,
    private readonly provider: Provider,
    private readonly signal: AbortSignal,
    private readonly contextOver: ContextOver,
  ) {}

  newJar(): CookieJar {
    return makeCookieJar((name, value) => maskFromNowOn(this.setup, name, value));
  }

  contextWith(jar: CookieJar, signal = this.signal): ScrapeContext {
    const { fetcher, proxiedFetcher } = this.setup;
    const fetchers = { fetcher: withCookies(fetcher, jar), proxiedFetcher: withCookies(proxiedFetcher, jar) };
    return { ...this.contextOver(fetchers, signal), cookieFor: (url) => jar.header(url) };
  }

  /** A context whose requests carry the session, and are repeated once with a new one when it has expired. */
  async loggedIn(login: Login): Promise<ScrapeContext> {
    const key = `\0login ${this.provider.settingsId ?? this.provider.id}`;
    const account = await this.setup.shared<Account>(key, { ttlMs: Infinity }, async () => ({}));
    const first = await this.#session(account, login);
    const ctx = sendingBy(this.contextWith(first.jar), async (...request) => {
      const session = await this.#session(account, login);
      const reply = await this.#sendIn(session, login, request);
      if (reply) return reply;
      const mayHaveExpired = session.hasWorked || session.isOld();
      const again =
        mayHaveExpired && (await this.#sendIn(await this.#session(account, login, session), login, request));
      if (again) return again;
      const url = shortUrl(fullUrl(request[1], request[2]));
      const error = new ScrapeError(
        'needs-credentials',
        `${this.provider.id} logged in, but ${url} still asks for a login`,
      );
      if (!isPaused(account)) account.pause = { isOver: expiresAfter(pauseAfterUselessLoginMs), error };
      throw error;
    });
    return { ...ctx, cookieFor: (url) => (account.session ?? first).jar.header(url) };
  }

  /** The reply, or `undefined` when the site takes the request for a stranger's. */
  async #sendIn(session: Session, login: Login, [route, path, ops = {}]: Parameters<Send>) {
    const { jar, token } = session;
    const url = fullUrl(path, ops);
    const isAnonymous = ops.credentials === 'omit';
    const added = !isAnonymous && token && sameOrigin(token.url, url) && token.headers;
    const headers = added ? { ...added, ...lowerCaseNames(ops.headers) } : ops.headers;
    const reply = await this.contextWith(jar)[route].full(path, { ...ops, headers });
    if (isAnonymous || ![url, reply.finalUrl].some((asked) => session.covers(asked))) return reply;
    if (login.isLoggedOut(reply)) return undefined;
    session.hasWorked = true;
    return reply;
  }

  /** The account's session, other than `expired`. All who need a new one wait for the same login. */
  async #session(account: Account, login: Login, expired?: Session): Promise<Session> {
    if (!account.loggingIn) {
      if (account.session && account.session !== expired) return account.session;
      if (isPaused(account)) throw account.pause?.error;
      account.session = undefined;
      // It outlives this attempt, since a login that is cancelled whenever another source wins would never be done.
      const deadline = { ms: loginTimeoutMs, what: `the login of ${this.provider.id}` };
      const loggingIn = withDeadline(deadline, (signal) => this.#logIn(account, login, signal));
      account.loggingIn = safeToAbandon(loggingIn.finally(() => (account.loggingIn = undefined)));
    }
    return untilAborted(this.signal, account.loggingIn);
  }

  async #logIn(account: Account, login: Login, signal: AbortSignal): Promise<Session> {
    const [jar, atLogin, hosts] = [this.newJar(), makeCookieJar(), new Set<string>()];
    const covers = (url: string) => hosts.has(hostOf(url)) || atLogin.header(url) !== undefined;
    const session: Session = { jar, covers, isOld: expiresAfter(youngSessionMs) };
    const store: CookieJar['store'] = (url, setCookie) => {
      for (const one of [jar, atLogin]) one.store(url, setCookie);
    };
    const plain = this.contextWith({ ...jar, store }, signal);
    let last: Exchange | undefined;
    const ctx = sendingBy(plain, async (route, path, ops) => {
      const [url, reply] = [fullUrl(path, ops), await plain[route].full(path, ops)];
      last = { url, wasPost: ops?.method === 'POST', reply };
      for (const asked of [url, reply.finalUrl]) hosts.add(hostOf(asked));
      return reply;
    });
    // The usual `shared` would wait for this very login.
    ctx.shared = (key, options, load) => this.setup.shared(key, { ...options, signal }, () => load(ctx));

    const refusal = (why = likelyCause(last)) => {
      const site = last ? hostOf(last.url) : 'the site';
      const message = `${site} refused the login of ${this.provider.id}: ${why}`;
      const error = new ScrapeError('needs-credentials', message, { code: 'login-refused' });
      account.pause = { isOver: expiresAfter(pauseAfterRefusalMs), error };
      return error;
    };
    const saysNo = (reply: FetcherResponse) =>
      [401, 403].includes(reply.statusCode) || (reply.statusCode < 429 && login.isLoggedOut(reply));
    let result: unknown;
    try {
      result = await login.submit(ctx);
    } catch (error) {
      // The page with the form looks logged out too, so only the answer to the credentials counts.
      if (last?.wasPost && saysNo(last.reply)) throw refusal();
      throw reasonOf(error) === 'needs-credentials' ? refusal(messageOf(error)) : error;
    }
    if (last && saysNo(last.reply)) throw refusal();

    const given = (result as { headers?: unknown } | undefined)?.headers;
    if (last && given?.constructor === Object) {
      session.token = { url: last.url, headers: lowerCaseNames(given as Record<string, string>) };
      for (const [name, value] of Object.entries(session.token.headers))
        maskFromNowOn(this.setup, name, String(value).replace(/^(Bearer|Basic|Token) /i, ''));
    }
    account.session = session;
    return session;
  }
}

const isPaused = ({ pause }: Account) => pause !== undefined && !pause.isOver();

/** The context of a provider that declares `cookies` or `login`. `contextOver` makes one that keeps no cookies. */
export async function contextWithSession(
  setup: Setup,
  provider: Provider,
  signal: AbortSignal,
  contextOver: ContextOver,
): Promise<ScrapeContext> {
  const visit = new Visit(setup, provider, signal, contextOver);
  return provider.login ? visit.loggedIn(provider.login) : visit.contextWith(visit.newJar());
}
