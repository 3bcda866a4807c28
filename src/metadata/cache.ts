// Metadata answers cached in a `Store`. An entry that is corrupt, or that was written in another shape, counts as empty.
import * as v from 'valibot';
import type { Store } from '../model/store.ts';
import { jsonStore } from '../util/json-store.ts';

const texts = v.array(v.string());
const maybe = { text: v.optional(v.string()), number: v.optional(v.number()), texts: v.optional(texts) };

const Wikidata = v.looseObject({
  archiveIds: texts,
  commonsFiles: texts,
  fullVideos: maybe.texts,
  ids: maybe.texts,
  durations: v.optional(v.array(v.number())),
  rights: v.optional(v.object({ license: v.optional(v.looseObject({ name: v.string() })), copyrighted: v.boolean() })),
});
const facts = { otherTitles: maybe.texts, year: maybe.number, duration: maybe.number, wikidata: v.optional(Wikidata) };
const Episode = v.looseObject({ ...facts, title: maybe.text, season: v.number(), number: v.number() });
const Known = v.looseObject({
  type: v.picklist(['movie', 'show']),
  title: v.string(),
  imdbId: maybe.text,
  tmdbId: maybe.text,
  wikidataId: maybe.text,
});
const Work = v.looseObject({
  ...Known.entries,
  ...facts,
  namesakes: v.optional(v.array(Known)),
  episode: v.optional(Episode),
});

const answers = { work: Work, works: v.array(Work), episode: Episode };
export type AnswerKind = keyof typeof answers;

/** The stored answer, or else a new one, which is then stored. */
export async function cached<T>(
  store: Store,
  { key, kind, ttlMs }: { key: string; kind: AnswerKind; ttlMs: number },
  load: () => Promise<T>,
): Promise<T> {
  const json = jsonStore(store);
  const stored = await json.get<unknown>(key);
  if (v.is(v.object({ answer: answers[kind] }), stored)) return stored.answer as T;
  const answer = await load();
  if (answer) void json.set(key, { answer }, ttlMs);
  else if (stored !== undefined) void json.delete(key);
  return answer;
}
