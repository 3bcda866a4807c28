// What sites call things, in class names and in the keys of their state. Each pattern is tried on the result of `wordsOf`.

/** A name as lower-case words: `Floater_adPlayer` gives "floater ad player". */
export const wordsOf = (name: string): string =>
  name
    .slice(0, 300)
    .replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})/g, ' ')
    .replace(/[^a-z\d]+/gi, ' ')
    .trim()
    .toLowerCase();

const anyOf = (words: string) => new RegExp(`\\b(?:${words.trim().split(/,\s+/).join('|')})\\b`);

export const advertWords = anyOf(`
  ads?, adverts?, advertis(?:ing|ements?), adslot, adunit, adbox, preroll, midroll, postroll, bumper, vast, vmap,
  sponsor(?:s|ed)?, outstream, dfp, taboola, outbrain, commercials?, werbung, anzeigen?, publicidade?, publicite, publi,
  (?:bloc|encart|zone) pub, pubblicita, anuncios?, advertenties?, annons(?:er|e)?, reklama?, reklame, mainos, hirdetes, iklan,
  quangcao, guanggao`);

/** What surrounds the main content on every page of a site. */
export const boilerplateWords = anyOf(`
  sidebars?, side bar, side col(?:umn)?, rail, rightrail, widget area, footer, nav, navbar, navigation, menus?, megamenu,
  comments?, newsletter, subscribe, signup, get the app, (?:download|our) app, app (?:download|install), cookie banner, seitenleiste,
  kommentare?, comentarios, commentaires, commenti, barra lateral, colonne droite`);

/** Boilerplate too, but only outside the main content. */
export const sideWords = anyOf(
  'widgets?, right, rightcol, secondary, side, aside, rechts, droite, derecha, destra, lateral',
);

export const relatedWords = anyOf(`
  related, recommend(?:s|ed|ations?)?, recirc(?:ulation)?, suggest(?:ed|ions?), similar, trending, popular, latest, recent,
  most (?:read|viewed|watched|shared), mostread, top (?:stories|videos), (?:may|might|also) like, see also, read (?:more|next|also),
  (?:more|other) (?:stories|articles|videos|news|from|recipes|posts|clips), (?:up|watch) next, upnext,
  (?:next|prev|previous) (?:story|article|video|post|up|item|episode|recipe)s?, promot(?:ed|ions?),
  editors picks?, empfehlung(?:en)?, verwandte?, meistgelesen, mehr zum thema, relacionad[ao]s?, recomendad[ao]s?, mas leid[ao]s?,
  mais lidas, correlat[ie], consigliati, lire aussi, recommandations?, articles lies, gerelateerde?, relaterade?, polecane,
  powiazane, ilgili, terkait, kanren, osusume, tuijian, xiangguan`);

/** A box for another article, or else the article's own opening picture. */
export const teaserWords = anyOf('teasers?, promos?');

const backdrops = 'backgrounds?, bg, backdrop, banners?, ambient, logo, avatar, splash, slate, ident';

/** Moving pictures that are there to decorate, wherever they stand. */
export const backdropWords = anyOf(backdrops);

/** Backdrops, and the kinds of clip that an article may also show as content. */
export const decorationWords = anyOf(`
  ${backdrops}, loop, looping, previews?, hover, animat(?:ed|ion), cinemagraph, gif, thumb, thumbnails?, intro, outro`);

export const floatingWords = anyOf('float(?:er|ing), sticky, docked, corner, flyout, slide in');

export const siteWideWords = anyOf(`
  site, global, theme, defaults?, i18n, translations?, live, livestreams?, header, weather, paywall, onboarding, tutorial,
  login, subscri(?:be|ption), campaigns?, fallback, sample, demo, empty, error, loading`);

export const videoWords = anyOf(`
  videos?, videourl, player, jwplayer, videoplayer, streams?, clips?, movie, film, media, hls, m3u8, mp4, webm, dash, playback,
  o?embeds?, embedded, iframe, youtube, vimeo`);

export const soundWords = anyOf('audio, audios, podcasts?, sound, tts, speech, narration, listen, radio, mp3, m4a');

/** The keys under which the main content keeps its parts. */
export const contentPartWords = anyOf(`
  story, article, post, recipe, product, lead, hero, main, primary, featured, current, body, blocks?, elements, paragraphs?`);

/** A link that a reader may follow, as opposed to something that is shown. */
export const citationWords = anyOf(`
  links?, href, hyperlink, annotations?, marks, mark defs, social, share, same as, channel, follow, authors?`);

/** The keys under which one video's sizes and formats are listed. */
export const renditionWords = anyOf(`
  sources?, src, streams?, files?, renditions?, variants?, formats?, qualities, encodings?, flavou?rs, bitrates?, assets,
  urls?, outputs?, transcod(?:es|ings), progressive, hls, dash, mp4s?, webm, hd, sd, high, medium, low, \\d{3,4}p?`);

// The labels that sites write above a box, in the languages of the largest news sites. Each pattern is tried on lower-case text.

const oneOf = (phrases: string) => phrases.trim().split(/,\s+/).join('|');

/** The whole of the label. */
export const advertLabel = new RegExp(
  `^(?:${oneOf(`
  ads?, advertisements?, advertising, sponsored, sponsored (?:content|video), 3rd party ad content, anzeige, werbung, publicité,
  publicidade?, pubblicità, advertentie, annons, annonse, reklama?, reklame, mainos, hirdetés, iklan, quảng cáo, реклама,
  διαφήμιση, إعلان, פרסומת, विज्ञापन, 広告, 广告, 廣告, 광고`)})$`,
);

const kinds =
  '(?:videos?|news|stories|articles?|posts|content|clips|recipes|coverage|headlines|links|now|for you|this week)';

/** An article has headings such as "Latest developments" and "More power", so those words alone say nothing. */
export const relatedLabel = new RegExp(
  oneOf(`
  ^(?:related|recommended|suggested|trending|popular|latest|more|top|other)(?: \\w+ ${kinds}| ${kinds})?$, ^up next,
  ^most (?:read|popular|viewed|watched), ^(?:watch|read) (?:next|more|also), ^more (?:from|to watch|on this|like this), ^see also,
  don.t miss, you (?:may|might) (?:also )?(?:like|enjoy), ^editor.s picks?, ^videos? of the (?:day|week),
  ^mehr (?:zum|videos|aus), auch interess, ^weitere (?:videos|artikel), ^meistgelesen, lesen sie auch, ^(?:top|aktuelle).videos,
  (?:lire|voir|découvrir) (?:aussi|également), ^sur le même, ^les plus (?:lus|vues), ^plus de vidéos,
  puede interesar, ^lo más (?:visto|leído), ^más (?:v[ií]deos|noticias), relacionad[ao]s$, ^(?:veja|leia) (?:também|mais), ^mais lidas,
  ^(?:leggi|guarda) anche, potrebbe interessar, correlati$, ^i più (?:letti|visti), ^(?:lees|bekijk) ook, ^meest (?:gelezen|bekeken),
  ^(?:läs|les|læs|se) (?:också|også), ^lue myös, ^(?:zobacz|czytaj) (?:także|też|również), ^polecane, ^související, ^kapcsolódó,
  lgili (?:haber|video), ^baca juga, terkait$, liên quan$, (?:читайте|смотрите) также, (?:читайте|дивіться) також, ^по теме,
  ^διαβάστε επίσης, ذات صلة, اقرأ أيض, ये भी पढ़ें, 関連(?:動画|記事|ニュース), おすすめ, ランキング, 相[关關](?:推[荐薦]|[视視][频頻]|新[闻聞]|[阅閱][读讀]),
  猜你喜[欢歡], 延伸閱讀, 관련 ?(?:기사|영상), 추천 ?(?:기사|영상)`),
);

/** A site's own choice of clips, unless it stands inside the main content. */
export const showcaseLabel = /^(?:featured|our|must.watch) videos?$|^must.watch$/;
