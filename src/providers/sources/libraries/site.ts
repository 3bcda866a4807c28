// The settings, logins and addresses of the libraries.
import { type Setting, withLogin } from '../../../toolkit/index.ts';
import type { InstanceOptions } from '../common.ts';

export interface LibrarySourceOptions extends InstanceOptions {
  url: string;
  /** The age at which the index is built again. 300 by default. */
  refreshSeconds?: number;
}

export interface Login {
  username?: string;
  password?: string;
}

export const loginSettings = ({ username, password }: Login) =>
  ({
    username: { type: 'string', default: username },
    password: {
      type: 'string',
      secret: true,
      required: Boolean(username) && password === undefined,
      default: password,
    },
  }) as const;

export type LoginSettings = ReturnType<typeof loginSettings> & { url: Setting & { type: 'url'; required: true } };

/** The header for a library's login, which goes to its own origin alone. */
export function loginFor(address: string, settings: Login & { url: string }): Record<string, string> | undefined {
  const { url, headers } = withLogin(settings.url, settings);
  return headers.Authorization && address.startsWith(`${new URL(url).origin}/`) ? headers : undefined;
}

export interface S3Options extends LibrarySourceOptions {
  /** `https://host/bucket` or `https://bucket.host`, with a prefix after it for a part of the bucket. */
  url: string;
  /** The bucket's name, where `url` does not make it plain. */
  bucket?: string;
  /** Both are left out for a public bucket. */
  accessKeyId?: string;
  secretAccessKey?: string;
  /** For temporary keys. */
  sessionToken?: string;
  /** By default the one in an Amazon host name, else `us-east-1`. */
  region?: string;
  /** The bucket lets pages on other origins read its files, so a browser needs no proxy. */
  cors?: boolean;
}

export const s3Settings = ({ url, bucket, accessKeyId, secretAccessKey, sessionToken, region, cors }: S3Options) =>
  ({
    url: { type: 'url', required: true, default: url },
    bucket: { type: 'string', default: bucket },
    accessKeyId: { type: 'string', required: Boolean(secretAccessKey), default: accessKeyId },
    secretAccessKey: { type: 'string', secret: true, required: Boolean(accessKeyId), default: secretAccessKey },
    sessionToken: { type: 'string', secret: true, default: sessionToken },
    region: { type: 'string', default: region },
    cors: { type: 'boolean', default: cors },
  }) as const;

export type DirectorySettings = LoginSettings & {
  webdav: Setting & { type: 'boolean' };
  cors: Setting & { type: 'boolean' };
};

/** The top folder's address, with no login in it. */
export function rootOf({ url }: { url: string }): string {
  const { origin, pathname } = new URL(url);
  return origin + pathname + (pathname.endsWith('/') ? '' : '/');
}
