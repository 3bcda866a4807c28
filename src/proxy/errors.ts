const statuses = {
  MISSING_PARAMETER: 400,
  INVALID_PARAMETER: 400,
  UNAUTHORIZED: 401,
  INVALID_LINK: 403,
  HOST_NOT_ALLOWED: 403,
  ADDRESS_NOT_ALLOWED: 403,
  ORIGIN_NOT_ALLOWED: 403,
  NOT_FOUND: 404,
  ENDPOINT_NOT_FOUND: 404,
  METHOD_NOT_ALLOWED: 405,
  LINK_EXPIRED: 410,
  BODY_TOO_LARGE: 413,
  RATE_LIMITED: 429,
  INTERNAL_ERROR: 500,
  UPSTREAM_FAILED: 502,
  UPSTREAM_TOO_LARGE: 502,
  UPSTREAM_REDIRECTS: 502,
  UPSTREAM_STATUS: 502,
  BUSY: 503,
  NOT_CONFIGURED: 503,
  UPSTREAM_TIMEOUT: 504,
};

export type HttpErrorCode = keyof typeof statuses;

/** An error reply of the proxy or the API. Codes that start with `UPSTREAM` are a site's fault; the rest are refusals. */
export class HttpError extends Error {
  override name = 'HttpError';
  readonly status: number;

  constructor(
    readonly code: HttpErrorCode,
    message: string,
    readonly extras: {
      status?: number;
      omssCode?: string;
      headers?: Record<string, string>;
      details?: Record<string, unknown>;
    } = {},
  ) {
    super(message);
    this.status = extras.status ?? statuses[code];
  }

  get kind(): 'upstream' | 'refused' {
    return this.code.startsWith('UPSTREAM') ? 'upstream' : 'refused';
  }

  toBody(traceId: string, code: string = this.code) {
    return { error: { code, message: this.message, details: { kind: this.kind, ...this.extras.details } }, traceId };
  }

  /** The nearest of the few codes that OMSS allows. */
  get omssCode(): string {
    if (this.extras.omssCode) return this.extras.omssCode;
    if (/^(MISSING_PARAMETER|ENDPOINT_NOT_FOUND|METHOD_NOT_ALLOWED)$/.test(this.code)) return this.code;
    if (this.code === 'NOT_FOUND') return 'NO_SOURCES_AVAILABLE';
    return this.status < 500 && this.kind === 'refused' ? 'INVALID_PARAMETER' : 'INTERNAL_ERROR';
  }
}

/** The error reply for a failure to read a site. It gives only the error's code, since its message could name a hidden address. */
export function upstreamError(error: unknown): HttpError {
  if (error instanceof HttpError) return error;
  const { code = 'no reason given' } = error as { code?: string };
  return code === 'ETIMEDOUT'
    ? new HttpError('UPSTREAM_TIMEOUT', 'The site did not answer in time.')
    : new HttpError('UPSTREAM_FAILED', `The site could not be read (${code}).`);
}
