// What sites call things, in class names and in the keys of their state. Each pattern is tried on the result of `wordsOf`.

import type { Tag } from './document.ts';

/** A name as lower-case words: `Floater_adPlayer` gives "floater ad player". */
export const wordsOf = (name: string): string =>
  name
    .slice(0, 300)
    .replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})/g, ' ')
    .replace(/[^a-z\d]+/gi, ' ')
    .trim()
    .toLowerCase();

/** Classes that tell a state or a topic, and not what the element is: `has-sidebar`, `vjs-ad-playing`, `tag-popular`. */
const saysNothing =
  /^(?:has|is|no|non|not|with|without|hide|show|vjs|jw|tag|category|elementor) |\b(?:has|no|with|free|(?:en|dis)abled|loaded|ready)\b/;

/** All that an element is called. */
export function namesOf({ name, attribs = {} }: Tag): string {
  const labels = [attribs['data-testid'], attribs['data-component'], attribs['data-type'], name.includes('-') && name];
  const names = `${attribs.id ?? ''} ${attribs.class ?? ''} ${labels.filter(Boolean).join(' ')}`.slice(0, 600);
  return names
    .split(/\s+/)
    .filter((one) => !/[:[]/.test(one))
    .map((one) => wordsOf(one.replace(/(?<=player|video)--.*/i, '')))
    .filter((one) => !saysNothing.test(one))
    .join(', ');
}

const anyOf = (words: string) => new RegExp(`\\b(?:${words.trim().split(/,\s+/).join('|')})\\b`);

export const advertWords = anyOf(`
  ads?, adverts?, advertis(?:ing|ements?), adslot, adunit, preroll, midroll, postroll, vast, sponsor(?:s|ed)?, outstream, dfp,
  taboola, outbrain, werbung, anzeigen?, publicidade?`);

/** Whether a field names its element or record as a video advert. A field that is itself about adverts is a player's setting. */
export const callsItselfAdvert = (fields: object): boolean =>
  Object.entries(fields).some(([key, value]) => {
    const name = key !== 'class' && typeof value === 'string' && /^[\w-]{8,40}$/.test(value) && wordsOf(value);
    return (
      name &&
      /\bad(?:vert\w*)?\b/.test(name) &&
      videoWords.test(name) &&
      !saysNothing.test(name) &&
      !advertWords.test(wordsOf(key))
    );
  });

/** What surrounds the main content on every page of a site. */
export const boilerplateWords = anyOf(
  'sidebars?, side bar, rail, widget area, footer, nav, navbar, navigation, menus?, comments?, newsletter, subscribe',
);

/** Boilerplate too, but only outside the main content. */
export const sideWords = anyOf('widgets?, right, secondary, side, aside');

export const relatedWords = anyOf(`
  related, recommend(?:s|ed|ations?)?, recirc(?:ulation)?, suggest(?:ed|ions?), similar, trending, popular, latest, recent,
  most (?:read|viewed|watched), top (?:stories|videos), (?:may|might|also) like, read (?:more|next|also),
  (?:more|other) (?:stories|articles|videos|news|from), (?:up|watch) next, (?:next|prev|previous) (?:story|article|video|post)s?`);

/** A box for another article, or else the article's own opening picture. */
export const teaserWords = anyOf('teasers?, promos?');

const backdrops = 'backgrounds?, bg, banners?, logo, avatar';

/** Moving pictures that are there to decorate, wherever they stand. */
export const backdropWords = anyOf(backdrops);

/** Backdrops, and the kinds of clip that an article may also show as content. */
export const decorationWords = anyOf(
  `${backdrops}, loop, previews?, hover, animat(?:ed|ion), gif, thumb, thumbnails?, intro`,
);

export const floatingWords = anyOf('float(?:er|ing), sticky, docked');

export const siteWideWords = anyOf(
  'site, global, theme, defaults?, live, livestreams?, header, weather, paywall, fallback',
);

export const videoWords = anyOf(`
  videos?, videourl, player, jwplayer, videoplayer, streams?, clips?, movie, film, media, hls, m3u8, mp4, webm, dash, playback,
  o?embeds?, embedded, iframe, youtube, vimeo`);

export const soundWords = anyOf('audios?, podcasts?, sound, tts, listen, radio, mp3');

/** The keys under which the main content keeps its parts. */
export const contentPartWords = anyOf(`
  story, article, post, recipe, product, lead, hero, main, primary, featured, current, body, blocks?, elements, paragraphs?`);

/** A link that a reader may follow, as opposed to something that is shown. */
export const citationWords = anyOf('links?, href, hyperlink, annotations?, marks, mark defs, social, share, same as');

/** The keys under which one video's sizes and formats are listed. */
export const renditionWords = anyOf(`
  sources?, src, streams?, files?, renditions?, variants?, formats?, qualities, encodings?, flavou?rs, bitrates?, assets,
  urls?, outputs?, transcod(?:es|ings), progressive, hls, dash, mp4s?, webm, hd, sd, high, medium, low, \\d{3,4}p?`);

// The labels that sites write above a box. Each pattern is tried on lower-case text.

export const advertLabel =
  /^(?:ads?|advertis(?:ements?|ing)|sponsored(?: content)?|anzeige|werbung|publicité|publicidade?|pubblicità)$/i;

const kinds = '(?:videos?|news|stories|articles?|posts|content|recipes|for you)';

/** An article has headings such as "Latest developments" and "More power", so those words alone say nothing. */
export const relatedLabel = new RegExp(
  `^(?:related|recommended|suggested|trending|popular|latest|more|top|other)(?: \\w+ ${kinds}| ${kinds})?$, ^up next,
  ^most (?:read|popular|viewed|watched), ^(?:watch|read) (?:next|more|also), ^more (?:from|to watch|on this), ^see also,
  you (?:may|might) (?:also )?like, ^mehr (?:zum|videos), auch interess, (?:lire|voir) aussi, puede interesar,
  ^(?:veja|leia) também, ^leggi anche, ^zobacz także, читайте также, 関連(?:動画|記事)`.replace(/,\s+/g, '|'),
);
