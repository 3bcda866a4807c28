import type { Variables } from '../formats/hls/lines.ts';
import { isLive, type Outline, outlineOf } from '../formats/hls/outline.ts';
import { type PlaylistLink, rewritePlaylist } from '../formats/hls/rewrite.ts';
import { BoundedCache } from '../util/bounded-cache.ts';
import { checksum, concatBytes } from '../util/encodings.ts';
import { makePacer } from '../util/yielding.ts';
import type { Grant } from './grant.ts';
import type { ProxyRequest } from './routes.ts';
import { fileText, type Sealer } from './seal.ts';
import { stableIdsIn } from './stable-ids.ts';
import type { ReplyHead } from './upstream.ts';

/** A link is far longer than the name that it replaces, so a playlist within the size limit could still grow without end. */
const limits = { rewrittenBytes: 64 * 1024 * 1024, playlists: 1000, variableChars: 4096 };

type Asked = Pick<ProxyRequest, 'target' | 'sealed' | 'linkRoot'>;
type Source = Pick<ReplyHead, 'url' | 'address'>;

const accessOf = ({ headers, home, cookies }: Grant) => JSON.stringify([headers, home, cookies]);

/** The name that a file keeps from one reload to the next, whatever becomes of its address. */
function steadyName({ role, segment, url }: PlaylistLink, { sequence }: Outline): string {
  if (role === 'segment' && sequence !== undefined) return `${sequence + segment}`;
  const path = url.split(/[?#]/, 1)[0] ?? '';
  return checksum(path.slice(path.lastIndexOf('/')));
}

/** Rewrites playlists so that every address in them is a sealed link, under the grant of the link that led there. */
export class PlaylistSealer {
  /** Playlists that were live when they last passed. */
  readonly #live = new BoundedCache<string, true>(10_000);

  constructor(private readonly sealer: Sealer) {}

  async seal(text: string, source: Source, request: Asked, pace = makePacer()): Promise<Uint8Array> {
    const { target, grant } = source.address;
    const options = {
      url: source.url.href,
      imports: target.variables,
      subtitles: request.target.kind === 'subtitles',
      hideVariables: grant.secret,
    };
    await pace();
    const encoder = new TextEncoder();
    const pieces: Uint8Array[] = [];
    let size = 0;
    for (const piece of rewritePlaylist(text, options, this.#linker(text, source, request))) {
      size += piece.length;
      if (size > limits.rewrittenBytes) throw new RangeError('it grows past 64 MiB when rewritten');
      pieces.push(encoder.encode(piece));
      await pace();
    }
    return concatBytes(pieces);
  }

  /** Players compare each reload with the one before, the last one too, in which a live playlist has ended. */
  #needsSteadyPaths(outline: Outline, { target }: Asked): boolean {
    if (outline.isMaster || outline.type === 'VOD') return false;
    const key = this.sealer.digest(target.url);
    if (isLive(outline)) return this.#live.set(key, true);
    return outline.type === 'EVENT' || (outline.sequence ?? 0) > 1 || this.#live.get(key) === true;
  }

  #linker(text: string, { url, address }: Source, request: Asked) {
    const { sealer } = this;
    const { linkRoot, sealed: own, target } = request;
    const outline = outlineOf(text);
    const folder = new URL('.', url).href;
    const stream = address.grant.stream ?? sealer.digest(JSON.stringify([target.url, address.grant.headers]));
    const route = [...(address.grant.route ?? []), ...(target.place === undefined ? [] : [target.place])];
    const grant: Grant = { ...address.grant, stream, route: address.grant.sought && route };
    const idOf = grant.sought && stableIdsIn(text, outline, isLive(outline));

    // Files go beside the playlist's own link, unless they need headers or cookies that its grant lacks.
    const isCovered = own && target.place === undefined && accessOf(own.grant) === accessOf(grant);
    const sealed = isCovered ? own : sealer.sealGrant({ ...grant, folder });
    const pathTo = (token: string) => (token === own?.token && linkRoot === '../' ? '' : `${linkRoot}${token}/`);
    // After a redirect the playlist may lie elsewhere than its grant says.
    const isByName = sealed.grant.folder === folder;

    const [path, steadyPath] = [pathTo(sealed.token), pathTo(own?.token ?? stream)];
    const query = sealed === own ? '?link=' : `?link=${sealed.token}.`;
    const fileLink = this.#needsSteadyPaths(outline, request)
      ? (link: PlaylistLink, name?: string) =>
          `${steadyPath}${steadyName(link, outline)}.${link.extension}${query}${name}.${link.extension}`
      : (link: PlaylistLink, name?: string) => `${path}${name}.${link.extension}`;

    let playlists = 0;
    function playlistLink({ url, kind }: PlaylistLink, id: string | undefined, variables: Variables): string {
      if (++playlists > limits.playlists) throw new RangeError(`it names more than ${limits.playlists} playlists`);
      if (JSON.stringify(variables).length > limits.variableChars)
        throw new RangeError('its variables are longer than 4 KiB');
      const child = id === undefined ? grant : { ...grant, route: [...route, id] };
      return `${linkRoot}${sealer.sealLink(child, { url, kind, variables })}.m3u8`;
    }

    return (links: PlaylistLink[], variables: Variables): string[] => {
      const ids = idOf ? links.map(idOf) : [];
      const texts = links.map((link, at) => fileText((isByName && link.name) || link.url, ids[at]));
      const names = sealer.sealFiles(sealed, texts);
      return links.map((link, at) =>
        link.kind === 'file' ? fileLink(link, names[at]) : playlistLink(link, ids[at], variables),
      );
    };
  }
}
