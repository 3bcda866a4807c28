import { BoundedCache } from '../util/bounded-cache.ts';
import { HttpError } from './errors.ts';
import type { Cookies, Grant, Target } from './grant.ts';

/** AES-SIV (RFC 5297) under the key for links. Texts do not end in a space, and sealed ones are in base64url. */
export interface LinkCipher {
  /** Prepares associated data, once for any number of texts. Only the cipher reads the result. */
  context(associated: string): object;
  seal(context: object, texts: string[]): string[];
  /** `undefined` when the text was not sealed with this key and context. */
  open(context: object, sealed: string): string | undefined;
}

/** Multiplies a block by x in GF(2^128), as CMAC and SIV do. */
export function doubled(block: Uint8Array): Uint8Array {
  const result = Uint8Array.from(block, (byte, at) => (byte << 1) | ((block[at + 1] ?? 0) >> 7));
  result[15] = (result[15] as number) ^ (((block[0] as number) >> 7) * 0x87);
  return result;
}

export interface SealedGrant {
  grant: Grant;
  token: string;
  context: object;
}

export interface OpenedLink {
  readonly sealed: SealedGrant;
  readonly target: Readonly<Target>;
}

/** Keys come from the secret by HKDF with SHA-256. Stored links depend on these values. */
export const keySalt = 'stream-dowser';
export const linkKey = { purpose: 'links 1', bytes: 64 };

export const sealedPrefix = '/v1/s/';

/** FFmpeg takes addresses of up to 4,096 characters. More cookies than this stay in this process. */
const maxSealedCookieChars = 1024;

const invalid = () =>
  new HttpError('INVALID_LINK', 'This link was not made by this server, or by one with the same secret.');

/** A file's address, which may be a name in its grant's folder, and its stable id if it has one. */
export const fileText = (address: string, id?: string): string => (id === undefined ? address : `@${id} ${address}`);

function targetOf(text: string, { folder }: Grant): Target {
  if (text[0] === '{') return JSON.parse(text);
  const start = text[0] === '@' ? text.indexOf(' ') + 1 : 0;
  const address = text.slice(start);
  return {
    url: /^https?:/.test(address) ? address : folder + address,
    kind: 'file',
    place: start ? text.slice(1, start - 1) : undefined,
  };
}

/**
 * Makes and opens `/v1/s/<grant>/<target>.<extension>`. A target opens only beside the grant that it was sealed with.
 * The files of a live playlist have a steady path, and `?link=<target>.<extension>` or `?link=<grant>.<target>.<extension>`.
 */
export class Sealer {
  readonly #grantContext: object;
  /** Every segment of a stream comes with the same grant. */
  readonly #grants = new BoundedCache<string, SealedGrant>(1000);
  /** Viewers of one stream ask for the same segments, and each seek in a file comes with the same link. */
  readonly #targets = new BoundedCache<string, OpenedLink>(1000);
  /** By grant: cookies that its token does not hold, because they are newer or too long. */
  readonly #cookies = new BoundedCache<string, Cookies>(16 * 1024 * 1024);

  constructor(
    private readonly cipher: LinkCipher,
    /** SHA-256, in base64url. */
    private readonly hash: (text: string) => string,
  ) {
    this.#grantContext = cipher.context('grant');
  }

  /** A short name for a text, the same on every replica. */
  digest(text: string): string {
    return this.hash(text).slice(0, 16);
  }

  sealGrant(grant: Grant): SealedGrant {
    const cookies = JSON.stringify(grant.cookies ?? {});
    const isTooLong = cookies.length > maxSealedCookieChars;
    const text = JSON.stringify(isTooLong ? { ...grant, cookies: undefined, jar: this.digest(cookies) } : grant);
    const token = this.cipher.seal(this.#grantContext, [text])[0] ?? '';
    if (isTooLong && grant.cookies) this.keepCookies(token, grant.cookies);
    return { grant, token, context: this.cipher.context(token) };
  }

  /** What follows `/v1/s/` in the link to one target, without its extension. A playlist gets a grant for its folder. */
  sealLink(grant: Grant, target: Target): string {
    const isPlaylist = target.kind === 'playlist' || target.kind === 'subtitles';
    const { token, context } = this.sealGrant({
      ...grant,
      folder: isPlaylist ? new URL('.', target.url).href : undefined,
    });
    return `${token}/${this.cipher.seal(context, [JSON.stringify(target)])[0]}`;
  }

  /** The last part of the links to many files, each given as `fileText` writes it. */
  sealFiles({ context }: SealedGrant, files: string[]): string[] {
    return this.cipher.seal(context, files);
  }

  keepCookies(token: string, cookies: Cookies): void {
    this.#cookies.set(token, cookies, token.length + JSON.stringify(cookies).length);
  }

  cookiesOf({ token, grant }: SealedGrant): Cookies | undefined {
    return this.#cookies.get(token) ?? grant.cookies;
  }

  /** Opens what follows `/v1/s/` in a path, with the parameter `link` if there is one. */
  open(path: string, link?: string | null): OpenedLink {
    const slash = path.indexOf('/');
    const parts = (link || path.slice(slash + 1)).split('.', 4);
    const hasOwnGrant = Boolean(link) && parts.length === 3;
    const [token, name] = hasOwnGrant ? parts : [path.slice(0, Math.max(0, slash)), parts[0]];
    if (!token || !name) throw invalid();
    const known = this.#targets.get(name);
    const opened = known?.sealed.token === token ? known : this.#openTarget(token, name);
    if (opened.sealed.grant.expiresAt < Date.now())
      throw new HttpError('LINK_EXPIRED', 'This link has expired. Resolve the stream again.');
    return opened;
  }

  #openTarget(token: string, name: string): OpenedLink {
    const sealed = this.#grants.get(token) ?? this.#openGrant(token);
    return this.#targets.set(name, { sealed, target: targetOf(this.#open(sealed.context, name), sealed.grant) });
  }

  #open(context: object, encoded: string): string {
    const text = this.cipher.open(context, encoded);
    if (!text) throw invalid();
    return text;
  }

  #openGrant(token: string): SealedGrant {
    const grant = JSON.parse(this.#open(this.#grantContext, token));
    return this.#grants.set(token, { grant, token, context: this.cipher.context(token) });
  }
}
