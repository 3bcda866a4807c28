// The address and the login headers of each kind of server. Needed up front, for links and posters.
import { httpUrl, withLogin } from '../../../toolkit/index.ts';

export interface Login {
  url: string;
  token?: string;
  username?: string;
  password?: string;
}

export interface Access {
  /** The server's own address, with no login in it and no slash at its end. */
  base: string;
  headers: Record<string, string>;
}

/** The ends of the addresses at which the web apps are: that of Jellyfin, Emby and Plex, and those of Kodi. */
const webApp = /\/(?:web|jsonrpc|addons\/webinterface[\w.-]{1,64})?(?:\/|\/?[\w-]{1,32}\.html)?$/i;

/** The addresses in which people find their token: Plex's "View XML", and the others' "Copy stream URL". */
const apiPath =
  /\/(?:library\/(?:metadata|sections|parts)\/\d{1,18}|(?:items|videos)\/[\da-f-]{1,36}\/(?:download|stream|original))\b/i;

/** The address of a server, given that, or the address of a page of its web app or of an item in its API. */
export function serverAddress(given: string): string {
  const url = new URL(given);
  url.search = url.hash = '';
  const item = apiPath.exec(url.pathname);
  url.pathname = item ? url.pathname.slice(0, item.index) : url.pathname.replace(webApp, '');
  return url.href.replace(/\/$/, '');
}

/** A query may hold a token, and listings show this setting. */
export const urlSetting = (url: string) =>
  ({ type: 'url', required: true, default: httpUrl(url) ? url.split(/[?#]/, 1)[0] : url }) as const;

function access({ url, username, password }: Login, own: Record<string, string> = {}): Access {
  const login = withLogin(serverAddress(url), password ? { username, password } : {});
  return { base: login.url.replace(/\/$/, ''), headers: { ...login.headers, ...own } };
}

/** The only form that version 12 still takes in a header. A `Device` or `Version` in it would overwrite those of the token's device. */
export const jellyfinAccess = (login: Login): Access =>
  access(login, {
    Authorization: `MediaBrowser Token="${encodeURIComponent(login.token ?? '')}"`,
  });

export function embyAccess(login: Login): Access {
  const { base, headers } = access(login, { 'X-Emby-Token': login.token ?? '' });
  const { pathname } = new URL(base);
  return { base: /\/emby$/i.test(pathname) ? base : `${base}/emby`, headers };
}

export const plexAccess = (login: Login): Access => access(login, { 'X-Plex-Token': login.token ?? '' });

export const kodiAccess = (login: Login): Access => access(login);

/** The login goes with the server's pictures alone, since any source may name any address as a poster. */
export const posterHeaders =
  (accessOf: (login: Login) => Access, pictures: RegExp) => (poster: string, login: Login) => {
    const [{ base, headers }, url = ''] = [accessOf(login), httpUrl(poster)];
    return url.startsWith(base) && pictures.test(url.slice(base.length)) ? headers : undefined;
  };
