/** The weight of each clue for or against a video being the page's own. A clue counts once. */
const weights = {
  // How the page refers to it
  declared: 7,
  played: 5,
  framed: 2,
  named: 1,

  // How it looks and plays
  looksLikePlayer: 3,
  hasControls: 1,
  calledVideo: 1,
  setUp: 1,
  muted: -2,
  startsItself: -3,
  silentLoop: -4,
  decoration: -4,
  citation: -7,
  soundOnly: -12,

  // Its position in the markup
  inContent: 3,
  pageHasNothingElse: 1,
  outsideContent: -1,
  afterContent: -1,
  besideContent: -3,
  linksAway: -5,
  filler: -8,
  boilerplate: -7,
  amongRelated: -7,
  advert: -12,

  // Its position in the page's data
  underPageRecord: 4,
  contentPart: 1,
  contentHasPlayerSlot: 1,
  contentLacksPlayerSlot: -1,
  siteWide: -3,
  oneOfMany: -5,
  laterInPlaylist: -5,

  // Its title
  sameTitle: 4,
  similarTitle: 1,
  otherTitle: -1,
};

export type Clue = keyof typeof weights;

/** From this score a video is the page's own. */
export const ownScore = 5;
/** From this score it is a guess. Below it, no video is better than this one. */
export const guessScore = 2;

export const scoreOf = (clues: Clue[]): number => [...new Set(clues)].reduce((sum, clue) => sum + weights[clue], 0);

/** The clues whose condition holds. */
export const cluesWhere = (conditions: Partial<Record<Clue, unknown>>): Clue[] =>
  (Object.keys(conditions) as Clue[]).filter((clue) => conditions[clue]);
