export const flags = {
  /** Pages on any origin may read the stream. */
  CORS_ALLOWED: 'cors-allowed',
  /** The stream plays only from the address that resolved it. */
  IP_LOCKED: 'ip-locked',
  /** The site refuses requests from Cloudflare's network. */
  CF_BLOCKED: 'cf-blocked',
  /** The stream does not play through a proxy. */
  PROXY_BLOCKED: 'proxy-blocked',
} as const;

export type Flags = (typeof flags)[keyof typeof flags];

export const targets = {
  BROWSER: 'browser',
  BROWSER_EXTENSION: 'browser-extension',
  NATIVE: 'native',
  ANY: 'any',
} as const;

export type Targets = (typeof targets)[keyof typeof targets];

/** What the player at the far end can cope with. */
export interface Features {
  target: Targets;
  requires: Flags[];
  disallowed: Flags[];
  /** Address of the stream proxy, when one is set. */
  streamProxy?: string;
  /**
   * What the player can decode, when the app has said: containers (`mp4`, `webm`, `mkv`…), video (`h264`, `h264-10`,
   * `hevc`, `hevc-10`, `vp8`, `vp9`, `av1`…) and sound (`aac`, `mp3`, `opus`, `vorbis`, `flac`, `ac3`, `eac3`, `dts`…).
   */
  decodes?: string[];
}

/** Among `decodes`, it has files pass whatever their container and picture, since the server will convert them. */
export const convertible = '+convert';

export const playsInBrowser = ({ target }: Features): boolean => target === 'browser' || target === 'browser-extension';
