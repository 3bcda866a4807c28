import { httpUrl } from '../../../toolkit/index.ts';
import { isMediaAddress } from './addresses.ts';
import { textOf } from './findings.ts';
import { playerAt } from './platform-players.ts';

/** The value of the first field whose name fits and whose value has the shape. Names are bare: `videoid`. */
type FieldPicker = (name: RegExp, shape?: RegExp) => string | undefined;

const kalturaInUs = 'https://cdnapisec.kaltura.com';
const anyId =
  /^(?:.{0,30}(?:video|embed|media|youtube|yt|vimeo|dailymotion|wistia|external|provider|content|asset))?id$|^(?:embed|video|youtube|yt|vimeo|src|vid)$/;
const digits = /^\d{4,20}$/;
const eightCharacters = /^[a-z\d]{8}$/i;
/** Two lower-case words of eleven characters in all, such as "video-embed", are a name. */
const youtubeId = /^(?![a-z]+[_-][a-z]+$)[\w-]{11}$/;
const token = /^[\w.:-]{1,2000}$/;

const around = (before: string, id: string | undefined, after = '') => id && before + id + after;
const query = (fields: Record<string, string | undefined>) =>
  new URLSearchParams(Object.entries(fields).flatMap(([name, value]) => (value ? [[name, value]] : [])));

/** For each platform: a pattern that identifies it, and its player's address. `names` holds the tag, classes and keys. */
const platforms: Array<[hint: RegExp, address: (pick: FieldPicker, names: string) => string | undefined]> = [
  [
    /youtube|\byt(?:\b|id|video|player)|\blyte/,
    (pick, names) => {
      const id = pick(anyId, youtubeId) ?? /\blyte_([\w-]{11})(?:\s|$)/.exec(names)?.[1];
      return around('https://www.youtube.com/embed/', id);
    },
  ],
  [/vimeo/, (pick) => around('https://player.vimeo.com/video/', pick(anyId, digits))],
  [/dailymotion/, (pick) => around('https://www.dailymotion.com/embed/video/', pick(anyId, /^[xk][a-z\d]{4,20}$/i))],
  [/tiktok/, (pick) => around('https://www.tiktok.com/player/v1/', pick(anyId, /^\d{10,20}$/))],
  [
    /wistia/,
    (pick, names) =>
      around(
        'https://fast.wistia.net/embed/iframe/',
        /wistia_async_(\w{10})/.exec(names)?.[1] ?? pick(/^(?:media|hashed|mediahashed|wistia|video)id$/, /^\w{10}$/),
      ),
  ],
  [
    /vidyard/,
    (pick) =>
      around('https://play.vidyard.com/', pick(/id$/, /^\w{22}$/) ?? pick(/^src$/, /\/\w{22}\.jpg$/)?.slice(-26, -4)),
  ],
  [
    /mediavine|mv-video/,
    (pick) => around('https://embed.mediavine.com/videos/', pick(/^videoid$/, /^\w{20}$/), '/iframe'),
  ],
  [/twitter-video/, (_, names) => around('https://twitter.com/i/videos/', /\/status\/(\d+)/.exec(names)?.[1])],
  [
    /brightcove|account/,
    (pick) => {
      const account = pick(/^(?:brightcove)?account(?:id)?$/, /^\d{8,14}$/);
      const video = pick(/^(?:brightcove)?videoid$|^brightcoveid$/, /^(?:\d{8,20}|ref:[\w.-]{1,200})$/);
      const player = `${pick(/^player(?:id)?$/, /^[\w-]{5,40}$/) ?? 'default'}_${pick(/^embed$/, /^[\w-]{5,40}$/) ?? 'default'}`;
      return account && around(`https://players.brightcove.net/${account}/${player}/index.html?videoId=`, video);
    },
  ],
  // Brightcove's players of the days of Flash.
  [
    /brightcove/,
    (pick) => {
      const video = pick(/^(?:@videoplayer|videoid)$/, digits);
      const player = pick(/^playerid$/, digits);
      const ids = query({ bckey: pick(/^playerkey$/, /^[\w~,-]{1,200}$/), bctid: video });
      return video && around('https://link.brightcove.com/services/player/bcpid', player, `?${ids}`);
    },
  ],
  [
    /glomex/,
    (pick) => {
      const integrationId = pick(/^integrationid$/);
      const ids = query({ integrationId, playlistId: pick(/^playlistid$/) });
      return integrationId && `https://player.glomex.com/integration/1/iframe-player.html?${ids}`;
    },
  ],
  [
    /connatix|\bcnx\b/,
    (pick) => {
      // Without a video's id it is the advert network's own playlist.
      const [playerId, mediaId] = [pick(/^playerid$/), pick(/^mediaid$/)];
      return playerId && mediaId && `https://amp.cntxcdm.com/amp-embed/index.html?${query({ playerId, mediaId })}`;
    },
  ],
  [
    /\bjw|\bbotr_|adthrive-video/,
    (pick, names) =>
      around(
        'https://cdn.jwplayer.com/players/',
        pick(/^(?:jw(?:player)?)?(?:media|video)id$|^jwid$/, eightCharacters) ??
          /\bbotr_([a-z\d]{8})_/i.exec(names)?.[1],
        '.html',
      ),
  ],
  [
    /kaltura|kwidget/,
    (pick, names) => {
      const given = pick(/^(?:wid|partner(?:id)?)$/, /^_?\d{1,12}$/) ?? /\/p\/(\d+)/.exec(names)?.[1];
      const partner = given?.replace('_', '');
      const entry = pick(/^entryid$/, /^\d_\w{8}$/);
      const look = around('/uiconf_id/', pick(/^uiconf(?:id)?$/, digits)) ?? '';
      const path = `/p/${partner}/sp/${partner}00/embedIframeJs${look}/partner_id/${partner}`;
      return partner && around(`${kalturaInUs}${path}?iframeembed=true&entry_id=`, entry);
    },
  ],
  [
    /\bmux(?!-audio)/,
    (pick) => {
      const [id, own = ''] = pick(/^(?:mux)?playbackid$/, /^[a-z\d]{8,100}(?:\?.{0,2000})?$/i)?.split('?') ?? [];
      const given = query({
        'custom-domain': pick(/^customdomain$/),
        'playback-token': pick(/^playbacktoken$/),
        'drm-token': pick(/^drmtoken$/),
      });
      const all = [own, `${given}`].filter(Boolean).join('&');
      return around('https://player.mux.com/', id, all && `?${all}`);
    },
  ],
  [
    /^stream\s|cloudflare/,
    (pick) => {
      const id = pick(/^(?:src|uid|(?:video|cloudflare|stream)id)$/, /^(?:[\da-f]{32}|eyJ[\w.-]+)$/);
      const customer = pick(/^customer(?:domainprefix|code)$/, /^[\w-]{1,60}$/)?.replace('customer-', '');
      return customer
        ? around(`https://customer-${customer}.cloudflarestream.com/`, id, '/iframe')
        : around('https://iframe.videodelivery.net/', id);
    },
  ],
];

/** Ids do not say which of Kaltura's clouds they are of, but the address of that partner's script does. */
export function inOwnCloud(url: string, scripts: Array<{ attribs: { src?: string } }>): string {
  const partner = url.startsWith(kalturaInUs) && /^\/p\/\d+\//.exec(url.slice(kalturaInUs.length))?.[0];
  const script = partner && scripts.slice(0, 300).find(({ attribs }) => attribs.src?.includes(partner))?.attribs.src;
  const own = script && /\/embed(?:Iframe|Playkit)Js\//.test(script) && httpUrl(script, url);
  return own ? url.replace(kalturaInUs, new URL(own).origin) : url;
}

/** A fast filter: matches every element name, class, attribute or key that may name a platform. */
export const mayNamePlatform =
  /youtube|\byt|lyte|vimeo|dailymotion|tiktok|wistia|vidyard|mediavine|mv-video|twitter-video|brightcove|account|glomex|connatix|^cnx$|\bjw|^botr_|adthrive-video|kaltura|kwidget|\bmux|^stream$|cloudflare/i;

/**
 * The address of the player for a thing that gives only ids: an element, a record of the page's state, or a set-up.
 * `names` is what it is called. The names of its fields count too.
 */
export function playerOfIds(names: string, fields: object): string | undefined {
  const entries = Object.entries(fields)
    .slice(0, 200)
    .flatMap(([name, value]) => {
      const text = textOf(value);
      return text && name.length < 60 ? [[name.toLowerCase().replace(/^data-|[_-]/g, ''), text] as const] : [];
    });
  const pick: FieldPicker = (name, shape = token) =>
    entries.find(([key, value]) => name.test(key) && shape.test(value))?.[1];
  const kinds = entries.filter(([key]) => /(?:provider|type|typename|service|platform|source|kind|host)$/.test(key));
  const said = [...entries.map(([key]) => key), ...kinds.map(([, value]) => value.slice(0, 50))];
  const all = `${names.slice(0, 1000)} ${said.join(' ')}`;
  const lower = all.toLowerCase();
  return platforms.map(([hint, address]) => hint.test(lower) && address(pick, all)).find(Boolean) || undefined;
}

/** The parameters in which a player is told what to play. */
const carrier = /^(?:src|source|url|file|video|video_?url|media|mp4|hls)$/i;

/**
 * The addresses to try for a player's. Embedly, Drupal and Flash players carry the video's own address in their query, or
 * its ids. A page that wraps a file still goes first, for its captions.
 */
export function unwrap(link: string): string[] {
  if (!link.includes('?') || playerAt(link) || isMediaAddress(link)) return [link];
  const { hostname, pathname, searchParams } = new URL(link);
  const given = [...searchParams].slice(0, 50);
  const carried = given.flatMap(([name, value]) => (carrier.test(name) && httpUrl(value, link)) || []);
  const file = carried.find(isMediaAddress);
  if (file) return pathname.endsWith('.swf') ? [file] : [link, file];
  const player =
    carried.find(playerAt) ?? playerOfIds(`${hostname} ${searchParams.get('id')}`, Object.fromEntries(given));
  return [player ?? link];
}

/** Whether a player's address is enough to tell which video it plays. */
export const identifiesVideo = (link: string | undefined): boolean =>
  Boolean(link && unwrap(link).some((one) => isMediaAddress(one) || playerAt(one)));
