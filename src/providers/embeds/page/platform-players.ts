import type { ForeignPlayer } from '../../../toolkit/index.ts';
import { cloudflareUrl, jwPlatformUrl, kalturaIds, muxUrl } from '../platforms/site.ts';
import { isUnder } from './addresses.ts';

/** A platform's player. */
export interface PlatformPlayer extends ForeignPlayer {
  /** The same for all addresses of one video. */
  key: string;
  /** The address was that of the video's page, to which a text may merely link. */
  wasPage: boolean;
  /** One of our embeds takes streams from it. */
  hasEmbed?: boolean;
  /** The video's page may offer a plain file to all, as any site's does. */
  mayOfferFile?: boolean;
}

interface Platform {
  name: string;
  hosts: string[];
  /** The path and query of its player, and of a video's page. The first group is the video's id. */
  player?: RegExp;
  page?: RegExp;
  /** The player for a page. `$1` is the id, and `$&` the page's address. */
  embed?: string;
  /** Its pages offer no file, or its terms keep its files for its own player. */
  isClosed?: boolean;
}

// biome-ignore format: a table
const platforms: Platform[] = [
  { name: 'YouTube', hosts: ['youtube.com', 'youtube-nocookie.com'], player: /^\/embed(?:\/?\?(?:[^&]*&)*list=|\/(?:videoseries\?(?:[^&]*&)*list=|live_stream\?channel=)?)([\w-]+)/, page: /^\/(?:watch\/?\?(?:[^&]*&)*v=|shorts\/|live\/|v\/)([\w-]+)/, embed: 'https://www.youtube.com/embed/$1', isClosed: true },
  { name: 'YouTube', hosts: ['youtu.be'], page: /^\/([\w-]+)/, embed: 'https://www.youtube.com/embed/$1', isClosed: true },
  { name: 'Vimeo', hosts: ['vimeo.com'], player: /^\/(?:video|event|showcase)\/(\d+)(?:\/embed|\/?$|\/?\?)/, page: /^\/(?:channels\/\w+\/|groups\/\w+\/videos\/|moogaloop\.swf\?(?:[^&]*&)*clip_id=)?(\d+)(?:\/([\da-f]{10}))?/, embed: 'https://player.vimeo.com/video/$1?h=$2', isClosed: true },
  { name: 'Dailymotion', hosts: ['dailymotion.com'], player: /^\/(?:embed\/(?:video|playlist)\/|player(?:\/\w+)?\.html\?(?:[^&]*&)*(?:video|playlist)=)([a-z\d]+)/i, page: /^\/(?:swf\/video|swf|video)\/([a-z\d]+)/i, embed: 'https://www.dailymotion.com/embed/video/$1', isClosed: true },
  { name: 'Dailymotion', hosts: ['dai.ly'], page: /^\/(\w+)/, embed: 'https://www.dailymotion.com/embed/video/$1', isClosed: true },
  { name: 'Brightcove', hosts: ['players.brightcove.net'], player: /^\/\w+\/[\w-]+\/index\.html(?:\?(?:[^&]*&)*(?:videoId|playlistId)=([^&]+))?/ },
  { name: 'Brightcove', hosts: ['link.brightcove.com'], player: /^\/services\/player\/(bcpid.+)/ },
  { name: 'TikTok', hosts: ['tiktok.com'], player: /^\/(?:embed(?:\/v2)?|player\/v1)\/(\d+)/, page: /^\/@[^/]*\/video\/(\d+)/, embed: 'https://www.tiktok.com/player/v1/$1' },
  { name: 'Facebook', hosts: ['facebook.com'], player: /^\/(?:v[\d.]+\/)?(?:plugins\/video\.php|plugins\/post\.php(?=.{0,300}%2Fvideos%2F)|video\/embed)\?(.+)/, page: /^\/(?:[^/]+\/videos\/(?:[^/]+\/)?|reel\/|(?:watch\/?|video\.php)\?v=)(\d+)/, embed: 'https://www.facebook.com/plugins/video.php?href=$&' },
  { name: 'Instagram', hosts: ['instagram.com'], player: /^\/(?:reel|tv)\/([\w-]+)\/embed/, page: /^\/(?:reels?|tv)\/([\w-]+)/, embed: 'https://www.instagram.com/reel/$1/embed' },
  { name: 'X', hosts: ['twitter.com', 'x.com'], player: /^\/i\/videos\/(?:tweet\/)?(\d+)/, page: /^\/\w+\/status\/(\d+)\/video/, embed: 'https://platform.twitter.com/embed/Tweet.html?id=$1' },
  { name: 'Twitch', hosts: ['twitch.tv'], player: /^\/(?:embed)?\?(?:[^&]*&)*(?:channel|video|clip)=([\w-]+)/, page: /^\/videos\/(\d+)/, embed: 'https://player.twitch.tv/?video=$1' },
  { name: 'Wistia', hosts: ['wistia.net', 'wistia.com'], player: /^\/embed\/iframe\/(\w+)/, page: /^\/(?:embed\/)?medias\/(\w+)(?:\.jsonp|\?|$)/, embed: 'https://fast.wistia.net/embed/iframe/$1' },
  { name: 'Glomex', hosts: ['player.glomex.com'], player: /^\/integration\/[\w.]+\/(?:iframe-player|integration)\.html\?(.+)/ },
  { name: 'Mediavine', hosts: ['mediavine.com'], player: /^\/videos\/(\w+)(?:\/iframe)?$/, page: /^\/videos\/(\w+)\.js/, embed: 'https://embed.mediavine.com/videos/$1/iframe' },
  { name: 'Connatix', hosts: ['cntxcdm.com'], player: /^\/amp-embed\/index\.html\?(.+)/ },
  { name: 'Condé Nast', hosts: ['player.cnevids.com'], player: /^\/(?:embed|iframe\/video)\/([\da-f]{24})/, page: /^\/(?:embedjs|(?:script|inline)\/video)\/([\da-f]{24})/, embed: 'https://player.cnevids.com/iframe/video/$1' },
  { name: 'Blogger', hosts: ['blogger.com'], player: /^\/video\.g\?(.+)/ },
  { name: 'Rumble', hosts: ['rumble.com'], player: /^\/embed\/([\w.]+)/ },
  { name: 'Vidyard', hosts: ['vidyard.com'], player: /^\/(\w{22})(?:\.html)?(?:\?|$)/, page: /^\/(?:watch\/)?(\w{22})(?:\.js|\?|$)/, embed: 'https://play.vidyard.com/$1' },
  { name: 'Loom', hosts: ['loom.com'], player: /^\/embed\/(\w+)/, page: /^\/share\/(\w+)/, embed: 'https://www.loom.com/embed/$1' },
  { name: 'Streamable', hosts: ['streamable.com'], player: /^\/[eos]\/(\w+)/, page: /^\/([a-z\d]{3,6})$/, embed: 'https://streamable.com/e/$1', isClosed: true },
  { name: 'TED', hosts: ['embed.ted.com', 'embed-ssl.ted.com'], player: /^\/(?:talks|playlists)\/([\w/]+)/ },
  { name: 'VideoPress', hosts: ['videopress.com', 'video.wordpress.com'], player: /^\/embed\/(\w+)/, page: /^\/v\/(\w+)/, embed: 'https://videopress.com/embed/$1' },
  { name: 'SproutVideo', hosts: ['videos.sproutvideo.com'], player: /^\/embed\/(\w+)/ },
  { name: 'Panopto', hosts: ['panopto.com', 'panopto.eu'], player: /^\/Panopto\/Pages\/(?:Embed|Viewer)\.aspx\?(.+)/i },
  { name: 'thePlatform', hosts: ['player.theplatform.com'], player: /^\/p\/(.+)/ },
  { name: 'Anvato', hosts: ['anvato.net', 'lura.live'], player: /^\/player\/[\w/]+\/anvload\.html\?(.+)/ },
  { name: '3Q', hosts: ['playout.3qsdn.com'], player: /^\/(?:embed\/)?([\da-f-]{36})/ },
  { name: 'Digiteka', hosts: ['ultimedia.com', 'digiteka.net'], player: /^\/deliver\/generic\/iframe\/(.+)/ },
  { name: 'Bilibili', hosts: ['bilibili.com'], player: /^\/player\.html\?(.+)/, page: /^\/video\/(BV\w+)/, embed: 'https://player.bilibili.com/player.html?bvid=$1' },
  { name: 'Youku', hosts: ['player.youku.com'], player: /^\/embed\/([\w=]+)/ },
  { name: 'Niconico', hosts: ['embed.nicovideo.jp'], player: /^\/watch\/(\w+)/ },
  { name: 'VK', hosts: ['vk.com', 'vkvideo.ru'], player: /^\/video_ext\.php\?(.+)/ },
  { name: 'OK', hosts: ['ok.ru'], player: /^\/videoembed\/(\d+)/ },
  { name: 'Rutube', hosts: ['rutube.ru'], player: /^\/play\/embed\/(\w+)/, page: /^\/video\/([\da-f]{32})/, embed: 'https://rutube.ru/play/embed/$1' },
  { name: 'Odysee', hosts: ['odysee.com'], player: /^\/(?:\$|%24)\/embed\/([^?]+)/ },
];

/** The platforms that our embeds take streams from. When that fails, their player can still be shown. */
function ownPlatform(url: URL): Omit<PlatformPlayer, 'key'> | undefined {
  const { href } = url;
  const found = (name: string, address = href, wasPage = false) => ({ name, url: address, wasPage, hasEmbed: true });
  if (jwPlatformUrl.test(href)) {
    const id = /\/(\w{8}(?:-\w{8})?)(?:\.\w+)?\/?$/.exec(url.pathname.slice(0, 60))?.[1];
    return found('JW Player', id && `https://cdn.jwplayer.com/players/${id}.html${url.search}`);
  }
  if (muxUrl.test(href))
    return found('Mux', href.replace(/^https?:\/\/stream\.mux\.com\/(\w+)\.m3u8/, 'https://player.mux.com/$1'));
  const [isCloudflare, inPath, inQuery] = cloudflareUrl.exec(href) ?? [];
  if (isCloudflare) {
    const host = url.hostname.startsWith('customer-') && url.hostname;
    const id = inPath ?? inQuery;
    return found('Cloudflare Stream', host ? `https://${host}/${id}/iframe` : `https://iframe.videodelivery.net/${id}`);
  }
  return kalturaIds(url) && found('Kaltura');
}

/** The player that an address stands for. A Like button, a channel or a plain file on the same host stands for none. */
export function playerAt(link: string): PlatformPlayer | undefined {
  const url = new URL(link);
  const own = ownPlatform(url);
  if (own) return { ...own, key: own.url };
  const platform = platforms.find(({ hosts }) => hosts.some((host) => isUnder(url.hostname, host)));
  if (!platform) return undefined;
  const { name, player, page, embed = '', isClosed } = platform;
  const path = url.pathname + url.search;
  const asPlayer = player?.exec(path);
  if (asPlayer)
    return { name, url: link.replace(/^http:/, 'https:'), key: `${name} ${asPlayer[1] ?? path}`, wasPage: false };
  const [isPage, id = '', secret] = page?.exec(path) ?? [];
  if (!isPage) return undefined;
  const address = embed
    .replace('?h=$2', secret ? `?h=${secret}` : '')
    .replace(/\$[1&]/, (mark) => encodeURIComponent(mark === '$1' ? id : link));
  return { name, url: address, key: `${name} ${id}`, wasPage: true, mayOfferFile: !isClosed };
}

const platformNames = new Set(
  platforms
    .flatMap(({ hosts }) => hosts.map((host) => host.split('.').at(-2) ?? ''))
    .filter((name) => name.length > 3 && name !== 'wordpress' && name !== 'blogger'),
);
const ownNames = /jwpla|kaltura|mux\.com|stream\.new|cloudflarestream|videodelivery|dai\.ly|video_ext|video\.g\?/;

/** A fast filter: matches every text that may hold the address of media or of a player. */
export const mayNameVideo = new RegExp(
  `\\.(?:m3u8|mpd|mp4|m4v|mov|webm|ogv)\\b|mpegurl|video.{1,6}mp4|${[...platformNames].join('|')}|${ownNames.source}|embed\\.ted`,
  'i',
);
