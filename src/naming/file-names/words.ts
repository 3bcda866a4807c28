// The vocabulary of file names. Every pattern is for text in which spaces have replaced dots and underscores.

const edge = (words: string) => `(?<![\\p{L}\\d])(?:${words})(?![\\p{L}\\d])`;

const languages =
  'french|german|english|spanish|italian|russian|japanese|korean|chinese|hindi|tamil|telugu|dutch|swedish|danish|' +
  'norwegian|finnish|polish|czech|hungarian|portuguese|turkish|nordic|latino|castellano|deutsch|ita|eng|fr|vf|vo|multi|dual';

const codes = '(?:ita|eng|rus|ukr|ger|fre|spa|jpn)';

const television = 'a?hdtv(?:rip)?|[ps]dtv|dsr(?:ip)?|dvb|tvrip|satrip|vostfr|vosta';

/** How a file was made. No title holds one of these, so the first of them ends the title. */
export const releaseWord = new RegExp(
  edge(
    `\\d{3,4}[pi](?:\\d\\d)?|\\d{3,4}[x*×]\\d{3,4}|4k|uhd|ultra ?hd|mhd|hdr(?:10)?|blu[ -]?ray|(?:b[dr]|hd|vhs|web|dvd|cam)[ -]?(?:rip|(?:rip|re)?mux|scr)|bd|web[ -]?(?:dl(?:rip)?|hd)|${television}|` +
      '(?:hd-?)?dvd(?:r|5|9|ivx)?|hd(?:cam|light|tc|ts)|telesync|fhd|hfr|\\d\\d ?fps|[1-4] ?cds?|vp9|av1|remux|[xh] ?26[45]|hevc|avc|xvid|divx\\d?|(?:8|10)-?bits?|hi10p?|aac|e?ac3d?|dts|flac|ntsc|h-?sbs|' +
      `repack|readnfo|(?:nfo|dir|proof)fix|truefrench|subfrench|swissgerman|(?:vo\\+)?vf[fq]|${codes}[ -]${codes}|multisubs?|(?<=. )multi$|dual[ -]audio|(?:${languages}) (?:dl|dubbed|subbed|subs?|dub)|complete(?= (?:series|season))`,
  ),
  'iu',
);

export const televisionWord = new RegExp(edge(television), 'iu');

const editions =
  "(?:director['’]?s?|final|ultimate|special|collector['’]?s?|extended|theatrical|international|limited|deluxe|definitive|" +
  'criterion|unrated|uncut|restored|remastered|imax|alternat(?:iv)?e|assembly|(?:\\d{1,3}(?:th|st|nd|rd) )?anniversary) (?:cut|edition|version|collection)|' +
  '[ée]dition (?:collector|sp[ée]ciale)|version longue|complete version|fan ?edit|open matte|' +
  'extended|unrated|uncut|uncensored|remastered|theatrical|imax|criterion|despecialized|colou?rized|2in1';

export const editionWords = new RegExp(edge(`${editions}|restored|redux|3d`), 'giu');

/** At the end of a title, these are never part of it. */
export const lastEdition = new RegExp(`${edge(editions)}$`, 'iu');

/** These may be part of a title: "Johnny English", "Piranha 3D". In capitals among small letters, they are not. */
export const lastTag = new RegExp(
  `${edge(`${languages}|proper|limited|internal|restored|redux|directors|dubbed|subbed|convert|complete|remaster|do[ck]u|stv|pal|hdc|dl|om|dc|se|ws|h[dq]|web|3d`)}$`,
  'iu',
);

export const idTag = /[[{(](?:(imdb|tmdb|tvdb)(?:id)?[-= ](\w{1,12})|(tt\d{7,9}))[\]})]/gi;

/** "CD2", "Disc 01", "part1", "pt b", "1 of 2". "DVD 2.0" and "PT 5.1" tell of the sound. */
export const partMark = new RegExp(
  edge(
    '(?:(cd|dis[ck]|dvd(?= ?[1-4](?![\\d.])))|part|pt|teil|partie|reel)\\.? ?(\\d{1,2}|[a-d])(?![. ][01](?![\\p{L}\\d]))(?: ?of ?\\d)?|([1-3]) ?of ?[23]',
  ),
  'iu',
);

const pieces = 'sample|tr[aá]iler|трейлер|bande[ -]annonce|teaser|promo|preview|sneak peek|featurette|nc(?:op|ed)';
const bonuses = 'behind ?(?:the ?)?scenes|deleted ?scenes?|making[ -]?of|bloopers|outtakes|gag reel';

/** Outside the title of a film, any of these marks a video about it. */
export const extraWord = new RegExp(
  edge(
    `(?:${pieces}|${bonuses}|interview|clip|scene|excerpt|extra|bonus|review|intro|credits|menu|theme|soundtrack)s?\\d{0,2}|x\\d\\d`,
  ),
  'iu',
);

/** Among release words, where a group may be called anything, only these do. */
export const pieceWord = new RegExp(edge(`(?:sample|trailer|teaser|featurette|${bonuses})s?`), 'iu');

/** An episode's name may hold any word, so only a label that stands apart counts. */
export const extraLabel = new RegExp(
  `(?:^|[-([] ?)(?:(?:official|theatrical|original|teaser) )?(?:${pieces}|${bonuses}|extras|(?:op|ed|pv)(?= ?\\d))s? ?\\d{0,2} ?(?:$|[-)\\]([])`,
  'iu',
);

/** Fan subtitlers tag a disc's extras with these, before or after the number. */
export const extraTag = /\[(?:menu|pv|nc(?:op|ed)|preview|trailer) ?\d{0,2}\]/i;

/** After a title and its year, these begin what only an episode is called. */
export const episodeLabel = /^(?:(?:episode|ep|odc|chapter|ova|pilot|sxxe\d{1,3})\b|special$|\d{1,2}\.\d\d$)/i;

export const lastPiece = /(?<![\p{L}\d])(?:sample|trailer|teaser)[)\]]?$/iu;

/** The endings that Plex, Jellyfin and Kodi give to extras. */
export const extraSuffix =
  /-(?:trailer|sample|scene|clip|interview|behindthescenes|deleted(?:scene)?|featurette|short|other|extra)s?\d{0,2}$/i;

export const extrasFolder = new RegExp(
  `^(?:${pieces}|${bonuses}|extra|bonus(?: material| content)?|(?:bonus|special) feature)s?$`,
  'i',
);

/** These hold extras inside a work's folder, and works of their own elsewhere. */
export const mayHoldExtras = /^(?:shorts|scenes|clips|others?|interviews|backdrops|bonus dis[ck])$/i;

export const showsFolder =
  /^(?:(?:my |kids )?(?:tv|tv ?shows?|shows|(?:tv ?)?series|serien|séries|television)|сериалы)$/i;

/** Folders that sort works into categories, and are not the title of one. */
export const categoryFolder =
  /^(?:(?:my|new|old|all|kids|home|best|top|4k|hd) )?(?:films?|filme|movies?|pel[ií]culas|фильмы|cinema|videos?|media|anime|cartoons|documentaries|classics|collection|downloads?|incoming|completed?|unsorted|misc|new|camera|dcim|library|best of|oscars|watched|temp|tmp)$/i;

/** What discs and rippers call a file. It says nothing of the work. */
export const nameless =
  /^(?:movie|film|video|feature|main|index|(?:title ?|[a-e]\d )?t\d\d|title ?\d{0,3}|0\d{4}|(?=[a-z]{0,40}\d)[a-f\d]{16,40}|(?:[a-z]{0,3}[a-f\d]{4,12}-){3,6}[a-f\d]{6,12}|vts \d\d \d|video ts)$/i;

/** What cameras and phones call a recording. It is no title, but it tells one recording from another. */
export const recording =
  /^(?:(?:vid|img|dsc[fn]?|mov|mvi|pxl|dji|gopr|g[hx]|win(?= \d{8}))[ -]?\d{4}(?! \(\d{4}\))|(?:(?:whatsapp )?video |screen ?record(?:ing)? |signal-)?20\d\d-?\d\d-?\d\d[ -](?:at )?\d\d?[ .-]?\d\d[ .-]?\d\d(?![ -]{1,3}\p{L}{3})).{0,30}$/iu;

/** A recorder or a download tool puts the date, and perhaps the time, in front of a name. */
export const dateStamp =
  /^[([]?(?:(?:19|20)?\d\d[ .-]?[01]\d[ .-]?[0-3]\d|[0-3]\d[ .-][0-3]\d[ .-]20\d\d)(?:[ -][0-2]\d[ .h-]?[0-5]\d(?:[ .-]?[0-5]\d)?)?[)\]]?[ -]{1,3}(?=\p{L})/u;

/** Dot files, and the folders that NAS systems, operating systems and download tools keep for themselves. */
export const isHidden = (name: string): boolean =>
  /^(?:\.(?!\.\.)|_(?:unpack|failed)_|(?:[@#$~](?:eaDir|recycle(?:\.bin)?|(?:recently-)?snapshots?|sharebin|transcode|tmp)|recycle(?:r|[ ._]?bin)|__MACOSX|lost\+found|System Volume Information|Network Trash Folder|Temporary Items)$)/i.test(
    name,
  );
