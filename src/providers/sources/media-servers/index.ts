// The declarations of the servers that keep metadata of their own. The rest of their code loads on first use.
import { makePrivateSource, type Settings, type Sourcerer } from '../../../toolkit/index.ts';
import { type InstanceOptions, instanceOf } from '../common.ts';
import type { Call, Connect, ServerSettings } from './common.ts';
import { embyAccess, kodiAccess, type Login, plexAccess, posterHeaders, urlSetting } from './site.ts';

export interface PlexOptions extends InstanceOptions {
  /** The server's address, or that of a page of its own web app. */
  url: string;
  /** An `X-Plex-Token`. */
  token?: string;
}

export interface JellyfinOptions extends InstanceOptions {
  /** The server's address, with its path if it has one, or that of a page of its web app. */
  url: string;
  /** An API key or a user's access token. */
  token?: string;
  /** With an API key: see the library as this user does. */
  userId?: string;
}

export type EmbyOptions = JellyfinOptions;

export interface KodiOptions extends InstanceOptions {
  /** The address of Kodi's web server. */
  url: string;
  /** `kodi` by default. */
  username?: string;
  password?: string;
}

interface Kind {
  name: string;
  rank: number;
  settings: Settings;
  /** Pages on other origins may read it. */
  cors: boolean;
  transcodes: boolean;
  load(): Promise<Connect>;
  /** The id in the fragment of an address of its web app. */
  idIn(fragment: string): string | undefined;
  posterHeaders?(url: string, login: Login): Record<string, string> | undefined;
}

const makeMediaServer = (
  options: InstanceOptions & { url: string },
  kind: Kind,
): Sourcerer & Pick<Kind, 'transcodes'> => ({
  ...makePrivateSource<ServerSettings, Call>({
    ...instanceOf(options, kind.name.toLowerCase(), kind.name, kind.rank),
    cors: kind.cors,
    worksById: true,
    settings: { url: urlSetting(options.url), ...kind.settings } as ServerSettings,
    filters: { year: { name: 'Year' } },
    idFromUrl: (url, settings) => (url.origin === new URL(settings.url).origin ? kind.idIn(url.hash) : undefined),
    posterHeaders: kind.posterHeaders,
    async load(ctx) {
      const [operations, connect] = await Promise.all([import('./source.ts'), kind.load()]);
      return { operations, call: { ctx, connect, server: connect(ctx) } };
    },
  }),
  transcodes: kind.transcodes,
});

/** Our own server converts nothing for such a source. */
export const hasTranscoder = (source: Sourcerer): boolean => 'transcodes' in source && source.transcodes === true;

const tokenSetting = (token?: string) => ({ type: 'string', required: true, secret: true, default: token }) as const;

const jellyfinSettings = ({ token, userId }: JellyfinOptions): Settings => ({
  token: tokenSetting(token),
  userId: { type: 'string', default: userId },
});

/** The user's own Jellyfin server, version 10.9 to 12. */
export const jellyfinSource = (options: JellyfinOptions): Sourcerer =>
  makeMediaServer(options, {
    name: 'Jellyfin',
    rank: 400,
    settings: jellyfinSettings(options),
    cors: true,
    transcodes: true,
    load: async () => (await import('./jellyfin.ts')).jellyfin,
    idIn: (fragment) => /[?&]id=([\da-f]{32})/i.exec(fragment)?.[1],
  });

/** The user's own Emby server. */
export const embySource = (options: EmbyOptions): Sourcerer =>
  makeMediaServer(options, {
    name: 'Emby',
    rank: 398,
    settings: jellyfinSettings(options),
    cors: true,
    transcodes: true,
    load: async () => (await import('./jellyfin.ts')).emby,
    idIn: (fragment) => /[?&]id=(\w{1,64})/.exec(fragment)?.[1],
    posterHeaders: posterHeaders(embyAccess, /^\/Items\/\w+\/Images\/Primary(?:\?|$)/),
  });

/** The user's own Plex Media Server. */
export const plexSource = (options: PlexOptions): Sourcerer =>
  makeMediaServer(options, {
    name: 'Plex',
    rank: 396,
    settings: { token: tokenSetting(options.token) },
    cors: true,
    transcodes: true,
    load: async () => (await import('./plex.ts')).plex,
    idIn: (fragment) => /[?&]key=(?:%2F|\/)library(?:%2F|\/)metadata(?:%2F|\/)(\d+)/i.exec(fragment)?.[1],
    posterHeaders: posterHeaders(plexAccess, /^\/library\/metadata\/\d+\/thumb(?:\/-?\d+)?$/),
  });

/** The video library of the user's own Kodi. */
export const kodiSource = (options: KodiOptions): Sourcerer =>
  makeMediaServer(options, {
    name: 'Kodi',
    rank: 394,
    settings: {
      username: { type: 'string', default: options.username ?? 'kodi' },
      password: { type: 'string', secret: true, default: options.password },
    },
    cors: false,
    transcodes: false,
    load: async () => (await import('./kodi.ts')).kodi,
    idIn(fragment) {
      const [, film, episode, show] = /^#(?:movie\/(\d+)|tvshow\/\d+\/\d+\/(\d+)|tvshow\/(\d+))/.exec(fragment) ?? [];
      return film ? `movie-${film}` : episode ? `episode-${episode}` : show && `tvshow-${show}`;
    },
    posterHeaders: posterHeaders(kodiAccess, /^\/image\/image%3A[^/?]+$/),
  });
