// Synthetic stand-ins for outside services. They follow the services' documented behaviour, ugly parts included, and
// are no proof of how the live ones answer.
import { mp4, oneSegment, open, redirect, segment, site, webm } from './site.ts';

/** The Internet Archive, holding these `/metadata` replies by identifier. */
export function archiveStandIn(items) {
  function search({ query }) {
    const q = query.get('q');
    if (/\\[-+&"|]/.test(q) || q.split('"').length % 2 === 0)
      return { error: 'a reserved character appears at an unexpected position' };
    const phrases = [...q.matchAll(/title:"([^"]*)"/g)].map(([, phrase]) => phrase.toLowerCase());
    const wordsOf = (title) => `${title}`.toLowerCase().replace(/[^\p{L}\d]+/gu, ' ');
    const docs = Object.values(items)
      .flatMap((item) => item.metadata ?? [])
      .filter(
        (doc) =>
          !phrases.length ||
          phrases.some((phrase) => wordsOf(doc.title).includes(phrase)) ||
          q.includes(`"${doc['external-identifier']}"`),
      );
    const [rows, page] = ['rows', 'page'].map((name) => Number(query.get(name)));
    const fields = (doc) => Object.fromEntries(query.getAll('fl[]').map((name) => [name, doc[name]]));
    return { response: { numFound: docs.length, docs: docs.slice((page - 1) * rows, page * rows).map(fields) } };
  }
  return site({
    '/advancedsearch.php': search,
    '/storage': mp4,
    '*': ({ path }) =>
      path.startsWith('/download/')
        ? redirect('/storage')
        : (items[decodeURIComponent(path.replace('/metadata/', ''))] ?? {}),
  });
}

export const archiveItem = (identifier, metadata, names = ['film.mp4'], length = '5400') => ({
  [identifier]: {
    metadata: {
      identifier,
      mediatype: 'movies',
      licenseurl: 'https://creativecommons.org/licenses/by/4.0/',
      ...metadata,
    },
    files: names.map((name) =>
      typeof name === 'string' ? { name, source: 'original', format: 'h.264', length, height: '480' } : name,
    ),
  },
});

export const claim = (value, more = {}) => ({
  rank: 'normal',
  mainsnak: { snaktype: 'value', datavalue: { value } },
  ...more,
});

export const entity = (id, label, claims) => ({
  [id]: {
    id,
    labels: { en: { value: label } },
    aliases: {},
    claims: Object.fromEntries(
      Object.entries(claims).map(([name, values]) => [
        name,
        [values].flat().map((value) => (value.mainsnak ? value : claim(value))),
      ]),
    ),
  },
});

/** A statement with one value for each of these qualifiers. */
export const qualified = (value, qualifiers) =>
  claim(value, {
    qualifiers: Object.fromEntries(
      Object.entries(qualifiers).map(([name, one]) => [name, [{ datavalue: { value: one } }]]),
    ),
  });

/** A film whose Wikidata and IMDb ids are made from `number`. */
export const film = (number, title, year, minutes, claims = {}) =>
  entity(`Q${number}`, title, {
    P345: `tt${`${number}`.padStart(7, '0')}`,
    P577: { time: `+${year}-01-01T00:00:00Z` },
    P2047: { amount: `+${minutes}`, unit: 'http://www.wikidata.org/entity/Q7727' },
    ...claims,
  });

export const livingDead = entity('Q623051', 'Night of the Living Dead', {
  P345: 'tt0063350',
  P4947: '10331',
  P577: [
    { time: '+1970-01-21T00:00:00Z' },
    { time: '+1968-10-01T00:00:00Z' },
    { rank: 'normal', mainsnak: { snaktype: 'somevalue' } },
  ],
  P2047: { amount: '+96', unit: 'http://www.wikidata.org/entity/Q7727' },
  P724: [claim('wrong', { rank: 'deprecated' }), 'excerpt', 'notld'],
  P10: ['Living Dead trailer.webm', 'Graveyard.webm', 'Living Dead.webm'],
  P6216: { id: 'Q19652' },
});

/** Wikidata and Commons on one host. `files` are `videoinfo` objects by name, or functions of the origin that give them. */
export function wikiStandIn(entities, files = {}) {
  const has = ({ claims }, statement) => {
    const [property, wanted] = statement.split('=');
    return claims[property]?.some(
      ({ mainsnak }) => !wanted || (mainsnak.datavalue?.value.id ?? mainsnak.datavalue?.value) === wanted,
    );
  };
  const inLanguages = (one, languages) => {
    const kept = (terms) => Object.fromEntries(Object.entries(terms).filter(([code]) => languages.includes(code)));
    return one && languages ? { ...one, labels: kept(one.labels), aliases: kept(one.aliases) } : one;
  };
  const namesOf = ({ labels, aliases }) =>
    [...Object.values(labels), ...Object.values(aliases).flat()].map(({ value }) => value).join(' ');
  function api({ query, origin }) {
    if (query.get('action') === 'wbgetentities')
      return {
        entities: Object.fromEntries(
          query
            .get('ids')
            .split('|')
            .map((id) => [id, inLanguages(entities[id], query.get('languages')?.split('|')) ?? { id, missing: '' }]),
        ),
      };
    if (query.get('action') === 'timedtext') return open('WEBVTT\n\n00:01.000 --> 00:02.000\nHallo\n');
    if (query.has('titles')) {
      const pages = query
        .get('titles')
        .split('|')
        .map((title, at) => {
          const info = files[title.replace('File:', '')]?.(origin);
          return info ? [at + 1, { title, videoinfo: [info] }] : [-at - 1, { title, missing: '' }];
        });
      return { query: { pages: Object.fromEntries(pages) } };
    }
    const text = query.get('srsearch') ?? '';
    if (text.length > 300) return { error: { code: 'cirrussearch-query-too-long', info: 'over 300 characters' } };
    const statements = [...text.matchAll(/haswbstatement:(\S+)/g)].map(([, statement]) => statement.split('|'));
    const wordsOf = (words) => words.toLowerCase().match(/[\p{L}\d']+/gu) ?? [];
    const alternatives = text
      .replace(/haswbstatement:\S+/g, '')
      .split(' OR ')
      .map(wordsOf);
    const hits = Object.values(entities).filter(
      (one) =>
        statements.every((any) => any.some((statement) => has(one, statement))) &&
        alternatives.some((words) => words.every((word) => wordsOf(namesOf(one)).includes(word))),
    );
    const [offset, limit] = [Number(query.get('sroffset')), Math.min(500, Number(query.get('srlimit') ?? 10))];
    const search = hits.slice(offset, offset + limit).map(({ id }) => ({ title: id }));
    return { query: { searchinfo: { totalhits: hits.length }, search } };
  }
  return site({ '/w/api.php': api, '*': open(webm) });
}

export const videoInfo =
  (duration, extmetadata = { License: { value: 'pd' } }) =>
  (origin) => ({
    url: `${origin}/original.ogv`,
    duration,
    extmetadata,
    derivatives: [
      { src: `${origin}/original.ogv`, type: 'video/ogg; codecs="theora"', width: 1920, height: 1080 },
      {
        src: `${origin}/480p.vp9.webm`,
        type: 'video/webm; codecs="vp9, opus"',
        width: 640,
        height: 480,
        transcodekey: '480p.vp9.webm',
      },
      { src: `${origin}/360p.mov`, type: 'video/quicktime', width: 480, height: 360, transcodekey: '360p.mpeg4.mov' },
    ],
    timedtext: [
      {
        src: `${origin}/w/api.php?action=timedtext&lang=de&trackformat=vtt&origin=*`,
        kind: 'subtitles',
        type: 'text/vtt',
        srclang: 'de',
        label: 'Deutsch (de)',
      },
    ],
  });

/** Answers any media address of a recorded reply with something of the right kind. */
export const anyMedia = ({ path }) =>
  open(path.endsWith('.m3u8') ? oneSegment() : path.endsWith('.m4s') ? segment : path.endsWith('.webm') ? webm : mp4);
