import { decodeFile } from '../formats/charsets.ts';
import type { ReadRange, Translation } from '../formats/dash/index.ts';
import type { Variables } from '../formats/hls/lines.ts';
import { type MediaPlaylist, type Playlist, readPlaylist } from '../formats/hls/read.ts';
import { isContainer } from '../formats/signatures.ts';
import { messageOf } from '../model/errors.ts';
import { type Fetched, get, type Route } from './requests.ts';
import { dead, notMedia, protectedBy, unsupported, WrongStreamType } from './verdict.ts';

/** A stream's playlists, as the player will get them. */
export interface Playlists {
  top: Playlist;
  variant(url: string): Promise<MediaPlaylist>;
  /** Subtitle files that a DASH manifest names. */
  captions: Translation['captions'];
}

async function read(link: string, text: string, url: string, imports?: Variables): Promise<Playlist> {
  const playlist = await readPlaylist(text, url, imports).catch((error) => {
    throw dead('playlist', link, `cannot be read (${messageOf(error)})`);
  });
  if (playlist.drm) throw protectedBy(playlist.drm);
  if (playlist.type === 'master' ? !playlist.variants.length : !playlist.start)
    throw dead('playlist', link, 'is empty');
  return playlist;
}

function readFetched(link: string, { bytes, signature, url }: Fetched, imports?: Variables): Promise<Playlist> {
  if (signature !== 'hls') throw notMedia('playlist', link, signature, 'HLS');
  return read(link, decodeFile(bytes), url, imports);
}

function asMedia(playlist: Playlist, url: string): MediaPlaylist {
  if (playlist.type === 'master') throw dead('variant', url, 'is itself a master playlist');
  return playlist;
}

/** The playlists that our proxy will make of a manifest. */
async function translate(route: Route, { bytes, url }: Fetched): Promise<Playlists> {
  const { translateDash } = await import('../formats/dash/index.ts');
  const { master, media, captions } = await translateDash(decodeFile(bytes), url);
  const readRange: ReadRange = async (file, offset, length) => {
    const index = await get(route, 'index', file, { offset, length, enough: () => false });
    if (index.ignoresRange) throw dead('index', file, 'is on a host that ignores Range');
    return index.bytes.subarray(0, length);
  };
  return {
    top: await read(
      route.home,
      master((id) => `?${id}`),
      url,
    ),
    variant: async (link) =>
      asMedia(await read(route.home, await media(new URL(link).search.slice(1), readRange), url), link),
    captions,
  };
}

export async function openPlaylists(route: Route): Promise<Playlists> {
  const fetched = await get(route, 'playlist', route.home);
  const { signature } = fetched;
  if (signature === 'dash' && route.served) return translate(route, fetched);
  if (signature === 'dash' && route.viaProxy)
    throw unsupported('the stream is DASH, which this stream proxy does not translate');
  if (signature === 'dash' || isContainer(signature)) throw new WrongStreamType(signature, route.home);
  const top = await readFetched(route.home, fetched);
  const imports = top.type === 'master' ? top.variables : undefined;
  return {
    top,
    variant: async (url) => asMedia(await readFetched(url, await get(route, 'playlist', url), imports), url),
    captions: [],
  };
}
