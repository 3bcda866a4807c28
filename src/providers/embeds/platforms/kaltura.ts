import {
  caption,
  corsFlags,
  decodeUrl,
  type EmbedOutput,
  type EmbedScrapeContext,
  fetchJson,
  fileStream,
  hlsStream,
  NotFoundError,
  oneOrMany,
  parseReply,
  ScrapeError,
  v,
} from '../../../toolkit/index.ts';
import { maxBytes, number, protectedByDrm, refusal, text } from './common.ts';
import { kalturaIds } from './site.ts';

const Failure = v.object({ objectType: v.literal('KalturaAPIException'), code: v.string(), message: text });
const Entry = v.object({
  name: text,
  duration: number,
  mediaType: number,
  status: v.optional(v.unknown()),
  thumbnailUrl: text,
});
const Playback = v.object({
  sources: oneOrMany(v.object({ format: v.string(), url: v.string(), drm: oneOrMany(v.unknown()) })),
  playbackCaptions: oneOrMany(v.object({ webVttUrl: v.string(), languageCode: text, label: text })),
  actions: oneOrMany(v.object({ type: v.unknown() })),
  messages: oneOrMany(v.object({ code: v.string() })),
});
const Steps = v.tuple([v.unknown(), v.object({ objects: oneOrMany(Entry) }), v.unknown()]);

/** What Kaltura's own player asks for an anonymous visitor: a session, the entry, and how to play it. */
function requestFor(partner: string, entry: string, session: string | undefined) {
  const ks = session ?? '{1:result:ks}';
  return {
    format: 1,
    1: { service: 'session', action: 'startWidgetSession', widgetId: `_${partner}` },
    2: { service: 'baseEntry', action: 'list', ks, filter: { redirectFromEntryId: entry } },
    3: {
      service: 'baseEntry',
      action: 'getPlaybackContext',
      ks,
      entryId: '{2:result:objects:0:id}',
      contextDataParams: { objectType: 'KalturaContextDataParams', flavorTags: 'all' },
    },
  };
}

/** Failures come with status 200, in place of a step's result. */
function check(step: unknown): void {
  if (!v.is(Failure, step)) return;
  const what = `Kaltura answered ${step.code}`;
  if (/NOT_FOUND|INVALID_(?:WIDGET|PARTNER|ENTRY)/.test(step.code)) throw new NotFoundError(what);
  throw /FORBIDDEN|_KS|ACCESS|BLOCKED/.test(step.code) ? refusal(what) : new ScrapeError('site-failed', what);
}

const isKalturas = ({ hostname }: URL) => /(?:^|\.)kaltura\.com$/.test(hostname);

/** Each regional cloud, such as `de.kaltura.com` or `frp2.ovp.kaltura.com`, has partners and entries of its own. */
function apiOriginOf(url: URL): string {
  if (!isKalturas(url)) return url.origin;
  if (/^(?:api|cdnapisec)\./.test(url.hostname)) return `https://${url.host}`;
  const region = /\.([a-z]{2}|\w{1,20}\.ovp)\.kaltura\.com$/.exec(url.hostname)?.[1];
  return `https://${region ? `api.${region}` : 'cdnapisec'}.kaltura.com`;
}

/** The user's own session: a parameter, a path segment or a field of the player's config. It is base64, so "+" is no space. */
const sessionIn = ({ pathname, search }: URL): string | undefined =>
  /(?:[?&]ks=|\[ks\]=|"ks": ?")([\w+=-][\w+/=-]*)/.exec(decodeUrl(search))?.[1] ??
  /\/ks\/([\w+=-]+)/.exec(decodeUrl(pathname))?.[1];

/** An entry on Kaltura's service, or on an installation of its own. */
export async function scrape(ctx: EmbedScrapeContext): Promise<EmbedOutput> {
  const url = new URL(ctx.url);
  const ids = kalturaIds(url);
  if (!ids) throw new NotFoundError('the URL is not that of a Kaltura entry');
  const [origin, session] = [apiOriginOf(url), sessionIn(url)];
  const api = `${origin}/api_v3/service/multirequest`;
  const body = requestFor(ids.partner, ids.entry, session);
  const reply = await fetchJson(ctx, v.unknown(), api, { method: 'POST', body, maxBytes });
  for (const step of Array.isArray(reply) ? reply.slice(0, 2) : [reply]) check(step);
  const [
    ,
    {
      objects: [entry],
    },
    last,
  ] = parseReply(ctx, Steps, reply, api);
  if (!entry) throw new NotFoundError('Kaltura has no such public entry');
  check(last);
  const { sources, playbackCaptions, actions, messages } = parseReply(ctx, Playback, last, api);

  if (actions.some(({ type }) => `${type}` === '1'))
    throw refusal(`Kaltura refuses the video: ${messages.map(({ code }) => code).join(', ') || 'it is blocked'}`);
  if (entry.mediaType === 2 || entry.mediaType === 5)
    throw new NotFoundError('the entry is a picture or sound, not video');
  if (`${entry.status ?? 2}` !== '2') throw new NotFoundError('the entry is not ready');

  /** Kaltura leaves it to the player to add the session. Media may lie on another company's host, which must not get it. */
  function withSession(link: string): string {
    const to = new URL(link, origin);
    const isOwn = isKalturas(url) ? isKalturas(to) : to.hostname === url.hostname;
    return session && isOwn && !sessionIn(to)
      ? `${link}${to.search ? '&' : '?'}ks=${encodeURIComponent(session)}`
      : link;
  }
  const [playlist, file] = ['applehttp', 'url'].map((wanted) => {
    const source = sources.find(({ format, drm }) => format === wanted && !drm.length);
    return source && withSession(source.url);
  });
  if (!playlist && !file && sources.some(({ drm }) => drm.length)) throw protectedByDrm();

  const secure = (link: string) => (origin.startsWith('https:') ? link.replace(/^http:/, 'https:') : link);
  const captions = playbackCaptions.map(({ webVttUrl, languageCode, label }) =>
    caption(withSession(secure(webVttUrl)), { language: languageCode, label, type: 'vtt' }),
  );
  const options = {
    captions,
    poster: entry.thumbnailUrl && secure(entry.thumbnailUrl),
    flags: await corsFlags(ctx, playlist ?? file),
  };
  return {
    stream: [...(playlist ? [hlsStream(playlist, options)] : []), ...(file ? [fileStream(file, options)] : [])],
    work: { title: entry.name, duration: entry.duration || undefined },
  };
}
