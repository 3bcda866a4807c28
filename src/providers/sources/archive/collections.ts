// What an item's collections say of it.

/**
 * Collections that are kept for free works, with the reason to rely on each. The first group comes from institutions.
 * The others come from people's uploads, and copyrighted works have been seen in them.
 */
const curated: Record<string, string> = {
  prelinger: 'Put online by the Prelinger Archives, for free use.',
  fedflix: 'Copied from the tapes of United States agencies, in a joint venture with one of them (NTIS).',
  usgovfilms: 'Films of the United States government, some put there by its National Archives.',
  universal_newsreels: 'Given to the National Archives, and free of copyright.',

  feature_films: 'Meant for films in the public domain. What is not yet sorted is marked feature_films_unsorted.',
  silent_films: 'A sorted part of the feature films.',
  film_noir: 'A sorted part of the feature films.',
  scifi_horror: 'A sorted part of the feature films.',
  comedy_films: 'A sorted part of the feature films.',

  classic_tv: 'Its page asks for shows in the public domain, which staff move there on request.',
  classic_cartoons: 'Widely used as a source of cartoons in the public domain. Who adds to it is unconfirmed.',
};

/** Anyone can upload to these. An unsorted item is listed under its curated parent too, which then means nothing. */
const isUnsorted = (name: string) => /^opensource|^community$|_unsorted$|_inbox$/.test(name);

/** The curated collection that holds an item. Names must be in lower case. */
export const curatedCollection = (names: string[]): string | undefined =>
  names.some(isUnsorted) ? undefined : names.find((name) => Object.hasOwn(curated, name));

/** `movie_trailers`, `sabucat_trailers` and their like, and Turner's clips, which bear the bare titles of famous films. */
export const holdsTrailers = (name: string): boolean => /trailers(?:_|$)|^turner_video/.test(name);

/** The Archive has no rating. These words in a title, a subject or a collection's name are all there is to go by. */
export const adultWords =
  /(?<![a-z])(?:adults? (?:only|films?|movies?|content)|erotic\w{0,3}|porn\w{0,8}|xxx|nsfw|x-rated|[ns]exploitation|softcore|hardcore|stag films?|nud(?:es?|ie|ity|ists?|ism)|striptease|strippers?|topless|sex|deemphasize)(?![a-z])|^adults?$/i;
