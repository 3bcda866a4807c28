/** Why an attempt, a request or a stream came to nothing. */
export type Reason =
  | 'not-found'
  | 'timed-out'
  | 'site-failed'
  | 'site-changed'
  | 'proxy-failed'
  | 'dead-link'
  | 'drm'
  | 'unsupported'
  | 'needs-proxy'
  | 'needs-credentials'
  | 'resting'
  | 'cancelled';

/** Each reason, and whether the provider or its site is at fault for it. */
const faults: Record<Reason, boolean> = {
  'not-found': false,
  'timed-out': true,
  'site-failed': true,
  'site-changed': true,
  'proxy-failed': true,
  'dead-link': false,
  drm: false,
  unsupported: false,
  'needs-proxy': false,
  'needs-credentials': false,
  resting: false,
  cancelled: false,
};

/** The finer causes that our own errors name in `code`. A provider may give others, and later releases will add more. */
export type ErrorCode =
  /** The request got no answer: the name did not resolve, or the connection was refused or broke. */
  | 'network'
  /** The same in a browser, which does not say whether the host is down or refuses this origin. */
  | 'cors'
  /** The reply has a header that Node refuses and players accept. */
  | 'invalid-header'
  | 'too-large'
  /** The source itself is resting, and not just one of its players or mirrors. */
  | 'source-resting'
  | 'too-many-redirects'
  /** The provider's code threw an error of the language, such as a `TypeError`. */
  | 'provider-error'
  /** A provider's test found nothing in its catalogue to try. */
  | 'empty-catalog'
  /** A caption cannot be read. Only a provider's test fails a stream for that. */
  | 'dead-caption'
  /** The site asked for a pause, or our own rate limit for it leaves no turn in time. */
  | 'rate-limited'
  /** The site did not accept the user's login, which is not tried again for a while. */
  | 'login-refused'
  /** A film was asked for, and the title or id is that of a show. */
  | 'is-show';

/** What code may decide by, besides the reason. A message is for people, and its words may change. */
export interface ErrorDetails {
  /** The HTTP status with which a site answered. */
  status?: number;
  /** A finer cause than the reason, such as `network` or `too-large`. */
  code?: string;
}

/** A failure with a machine-readable reason. */
export class ScrapeError extends Error {
  override name = 'ScrapeError';
  readonly reason: Reason;
  /** The HTTP status with which a site answered. */
  declare readonly status?: number;
  /** A finer cause than the reason, such as `network` or `too-large`. */
  declare readonly code?: string;

  constructor(reason: Reason, message: string, options?: ErrorDetails & { cause?: unknown }) {
    super(message, options);
    this.reason = reason;
    Object.assign(this, detailsOf(options));
  }
}

const notFoundPrefix = "Couldn't find a stream: ";

/** A platform's own player, which an app may show in a frame. */
export interface ForeignPlayer {
  name: string;
  /** Its embed address. */
  url: string;
}

/** Nothing is broken, but there is nothing here that plays. */
export class NotFoundError extends ScrapeError {
  override name = 'NotFoundError';
  /** The players on the page from which we take no streams. */
  declare readonly players?: ForeignPlayer[];

  constructor(
    message?: string,
    reason: Reason = 'not-found',
    options: ErrorDetails & { players?: ForeignPlayer[] } = {},
  ) {
    super(reason, notFoundPrefix + (message ?? 'not found'), detailsOf(options));
    if (options.players?.length) this.players = options.players;
  }
}

/** A reply no longer has the shape that its provider was written for. */
export class SiteChangedError extends ScrapeError {
  override name = 'SiteChangedError';
  readonly field: string;

  constructor(where: { providerId: string; url: string; field: string }, problem: string) {
    super('site-changed', `${where.providerId}: field "${where.field}" of ${where.url} ${problem}`);
    this.field = where.field;
  }
}

/** The caller's own mistake: a bad option, request or setting. */
export class InputError extends Error {
  override name = 'InputError';
  /** A finer cause, such as `is-show`. */
  declare readonly code?: string;

  constructor(message?: string, options?: Pick<ErrorDetails, 'code'> & { cause?: unknown }) {
    super(message, options);
    Object.assign(this, detailsOf(options));
  }
}

// Errors are told by name and shape, because a provider may bring its own copy of these classes.

export const isNotFound = (error: unknown): error is Error => error instanceof Error && error.name === 'NotFoundError';

/** Always one of ours, whatever was thrown: it goes into replies, metrics and the cache. */
export function reasonOf(error: unknown): Reason {
  try {
    const reason =
      error instanceof Error &&
      /^(Scrape|NotFound|SiteChanged)Error$/.test(error.name) &&
      (error as ScrapeError).reason;
    if (typeof reason === 'string' && typeof faults[reason] === 'boolean') return reason;
    return isNotFound(error) ? 'not-found' : 'site-failed';
  } catch {
    return 'site-failed';
  }
}

/** The `status` and `code` of anything that has them. They go into replies and the cache, so only plain values pass. */
export function detailsOf(error: unknown): ErrorDetails {
  try {
    const { status, code } = error as ErrorDetails;
    return {
      ...(typeof status === 'number' && /^[1-9]\d\d$/.test(`${status}`) && { status }),
      ...(typeof code === 'string' && /^[a-z][a-z-]{0,39}$/.test(code) && { code }),
    };
  } catch {
    return {};
  }
}

export const hasCode = (error: unknown, ...codes: ErrorCode[]): boolean =>
  codes.some((code) => code === detailsOf(error).code);

/** The message of anything that was thrown, without the stock opening of a `NotFoundError`. */
export function messageOf(error: unknown): string {
  try {
    return String(error instanceof Error ? error.message : error).replace(notFoundPrefix, '');
  } catch {
    return 'an error that cannot be printed';
  }
}

/** Whether the provider or its site is at fault, as opposed to having nothing that plays. */
export const isFault = (reason: Reason | undefined): boolean => reason !== undefined && faults[reason] === true;

/** Of several failures, the first that says more than "not found". */
export const mostTelling = (errors: unknown[]): unknown =>
  errors.find((error) => reasonOf(error) !== 'not-found') ?? errors[0];

/** The results of the jobs that succeed, in order. When none does, throws the most telling failure, or `otherwise`. */
export async function survivors<T>(jobs: Array<Promise<T>>, otherwise = 'No streams found'): Promise<T[]> {
  const settled = await Promise.allSettled(jobs);
  const results = settled.flatMap((job) => (job.status === 'fulfilled' ? [job.value] : []));
  if (results.length) return results;
  throw mostTelling(settled.map((job) => (job as PromiseRejectedResult).reason)) ?? new NotFoundError(otherwise);
}

export interface Failure extends ErrorDetails {
  reason: Reason;
  message: string;
  /** The provider or its site is at fault, as opposed to having nothing that plays. */
  isFault: boolean;
}

/** What anything that was thrown comes down to. */
export const failureOf = (error: unknown): Failure => ({
  reason: reasonOf(error),
  message: messageOf(error),
  isFault: isFault(reasonOf(error)),
  ...detailsOf(error),
});
