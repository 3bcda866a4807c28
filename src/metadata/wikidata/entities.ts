// Wikidata's entities: how to find them, load them and read their statements.
import * as v from 'valibot';
import { type Client, lenient, oneOrMany } from '../../fetchers/replies.ts';
import { isRecord } from '../../util/values.ts';
import { askWiki, type Wiki } from './mediawiki.ts';

export const property = {
  video: 'P10',
  image: 'P18',
  instanceOf: 'P31',
  series: 'P179',
  license: 'P275',
  imdb: 'P345',
  hasPart: 'P527',
  published: 'P577',
  started: 'P580',
  ended: 'P582',
  archive: 'P724',
  country: 'P1001',
  episodeCount: 'P1113',
  title: 'P1476',
  ordinal: 'P1545',
  duration: 'P2047',
  poster: 'P3383',
  role: 'P3831',
  season: 'P4908',
  tmdbFilm: 'P4947',
  tmdbShow: 'P4983',
  copyright: 'P6216',
};

const Snak = v.object({ datavalue: lenient(v.object({ value: v.unknown() })) });
const Statement = v.object({
  mainsnak: Snak,
  rank: lenient(v.string()),
  qualifiers: lenient(v.record(v.string(), v.array(Snak))),
});
const Terms = lenient(v.record(v.string(), v.object({ value: v.string() })));
const Entity = v.object({
  id: lenient(v.string()),
  missing: v.optional(v.unknown()),
  labels: Terms,
  descriptions: Terms,
  aliases: lenient(v.record(v.string(), oneOrMany(v.object({ value: v.string() })))),
  // A film has hundreds of statements, and checking them all would hold up the event loop.
  claims: lenient(v.object(Object.fromEntries(Object.values(property).map((id) => [id, oneOrMany(Statement)])))),
});
export type Entity = v.InferOutput<typeof Entity>;
export type Statement = v.InferOutput<typeof Statement>;
type Snak = v.InferOutput<typeof Snak>;

const Entities = v.object({ entities: v.record(v.string(), Entity) });
const Hits = v.object({
  query: v.object({
    searchinfo: lenient(v.object({ totalhits: v.number() })),
    search: v.array(v.object({ title: v.string() })),
  }),
});

/** The most that one request may load. */
export const entitiesAtOnce = 50;

export const statements = (entity: Entity, id: string): Statement[] =>
  (entity.claims?.[id] ?? [])
    .filter(({ rank, mainsnak }) => rank !== 'deprecated' && mainsnak.datavalue)
    .sort((a, b) => Number(b.rank === 'preferred') - Number(a.rank === 'preferred'));

/** A value as text: the string itself, or one field of the object. */
export function textOf(snak: Snak, field = 'id'): string[] {
  const value = snak.datavalue?.value;
  const text = isRecord(value) ? value[field] : value;
  return typeof text === 'string' ? [text] : [];
}

export const values = (entity: Entity, id: string, field?: string): string[] =>
  statements(entity, id).flatMap(({ mainsnak }) => textOf(mainsnak, field));

export const qualifiers = (statement: Statement | undefined, id: string, field?: string): string[] =>
  statement?.qualifiers?.[id]?.flatMap((snak) => textOf(snak, field)) ?? [];

export const labelOf = ({ labels }: Entity): string | undefined => (labels?.en ?? labels?.mul)?.value;

export async function getEntities(
  ctx: Client,
  wiki: Wiki,
  given: string[],
  { props = 'claims|labels|aliases|descriptions', atOnce = entitiesAtOnce, inAllLanguages = false } = {},
): Promise<Entity[]> {
  const all = [...new Set(given)];
  const found: Entity[] = [];
  for (let at = 0; at < all.length; at += atOnce) {
    const ids = all.slice(at, at + atOnce);
    const query = {
      action: 'wbgetentities',
      ids: ids.join('|'),
      props,
      ...(!inAllLanguages && { languages: 'en|mul' }),
    };
    const { entities } = await askWiki(ctx, wiki, Entities, query);
    // `missing` is an empty string, so it is the key that counts.
    found.push(...ids.flatMap((id) => entities[id] ?? []).filter((entity) => !('missing' in entity)));
  }
  return found;
}

/** The most hits that one request may list. */
const hitsAtOnce = 500;

export async function searchIds(ctx: Client, wiki: Wiki, srsearch: string, limit: number) {
  const ids = new Set<string>();
  for (;;) {
    const before = ids.size;
    const page = { srlimit: `${Math.min(limit - before, hitsAtOnce)}`, ...(before && { sroffset: `${before}` }) };
    const { query } = await askWiki(ctx, wiki, Hits, { action: 'query', list: 'search', srsearch, ...page });
    for (const { title } of query.search.slice(0, limit - before)) ids.add(title);
    const isComplete = (query.searchinfo?.totalhits ?? 0) <= ids.size;
    if (isComplete || ids.size >= limit || ids.size - before < entitiesAtOnce) return { ids: [...ids], isComplete };
  }
}

export const searchEntities = async (ctx: Client, wiki: Wiki, srsearch: string, limit: number): Promise<Entity[]> =>
  getEntities(ctx, wiki, (await searchIds(ctx, wiki, srsearch, limit)).ids);
