import type { Variables } from '../formats/hls/lines.ts';
import { isLive, type Outline, outlineOf } from '../formats/hls/outline.ts';
import { type PlaylistLink, rewritePlaylist } from '../formats/hls/rewrite.ts';
import { BoundedCache } from '../util/bounded-cache.ts';
import { checksum, concatBytes } from '../util/encodings.ts';
import { makePacer } from '../util/yielding.ts';
import type { Grant } from './grant.ts';
import { placesIn } from './places.ts';
import type { Job } from './routes.ts';
import { fileText, type Sealer } from './seal.ts';
import type { Head } from './upstream.ts';

/** A link is far longer than the name that it replaces, so a playlist within the size limit could still grow without end. */
const limits = { rewrittenBytes: 64 * 1024 * 1024, playlists: 1000, variableChars: 4096 };

type Asked = Pick<Job, 'target' | 'sealed' | 'linkRoot'>;
type Source = Pick<Head, 'url' | 'address'>;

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

  async seal(text: string, source: Source, job: Asked, pace = makePacer()): Promise<Uint8Array> {
    const { target, grant } = source.address;
    const options = {
      url: source.url.href,
      imports: target.variables,
      subtitles: job.target.kind === 'subtitles',
      hideVariables: grant.secret,
    };
    await pace();
    const encoder = new TextEncoder();
    const pieces: Uint8Array[] = [];
    let size = 0;
    for (const piece of rewritePlaylist(text, options, this.#linker(text, source, job))) {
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

  #linker(text: string, { url, address }: Source, job: Asked) {
    const { sealer } = this;
    const { linkRoot, sealed: own, target } = job;
    const outline = outlineOf(text);
    const folder = new URL('.', url).href;
    const stream = address.grant.stream ?? sealer.digest(JSON.stringify([target.url, address.grant.headers]));
    const route = [...(address.grant.route ?? []), ...(target.place === undefined ? [] : [target.place])];
    const grant: Grant = { ...address.grant, stream, route: address.grant.sought && route };
    const placeOf = grant.sought && placesIn(text, outline, isLive(outline));

    // Files go beside the playlist's own link, unless something has come up that its grant does not hold.
    const isCovered = own && target.place === undefined && accessOf(own.grant) === accessOf(grant);
    const sealed = isCovered ? own : sealer.sealGrant({ ...grant, folder });
    const pathTo = (token: string) => (token === own?.token && linkRoot === '../' ? '' : `${linkRoot}${token}/`);
    // After a redirect the playlist may lie elsewhere than its grant says.
    const isByName = sealed.grant.folder === folder;

    const [path, steadyPath] = [pathTo(sealed.token), pathTo(own?.token ?? stream)];
    const query = sealed === own ? '?link=' : `?link=${sealed.token}.`;
    const fileLink = this.#needsSteadyPaths(outline, job)
      ? (link: PlaylistLink, name?: string) =>
          `${steadyPath}${steadyName(link, outline)}.${link.extension}${query}${name}.${link.extension}`
      : (link: PlaylistLink, name?: string) => `${path}${name}.${link.extension}`;

    let playlists = 0;
    function playlistLink({ url, kind }: PlaylistLink, place: string | undefined, variables: Variables): string {
      if (++playlists > limits.playlists) throw new RangeError(`it names more than ${limits.playlists} playlists`);
      if (JSON.stringify(variables).length > limits.variableChars)
        throw new RangeError('its variables are longer than 4 KiB');
      const child = place === undefined ? grant : { ...grant, route: [...route, place] };
      return `${linkRoot}${sealer.sealLink(child, { url, kind, variables })}.m3u8`;
    }

    return (links: PlaylistLink[], variables: Variables): string[] => {
      const places = placeOf ? links.map(placeOf) : [];
      const texts = links.map((link, at) => fileText((isByName && link.name) || link.url, places[at]));
      const names = sealer.sealFiles(sealed, texts);
      return links.map((link, at) =>
        link.kind === 'file' ? fileLink(link, names[at]) : playlistLink(link, places[at], variables),
      );
    };
  }
}
