// Reads a work's licence and copyright status from its statements on Wikidata.
import type { Client } from '../../fetchers/replies.ts';
import type { WikidataFacts } from '../../model/media.ts';
import { yearOf } from '../../naming/titles.ts';
import { type Entity, getEntities, labelOf, property, qualifiers, statements, textOf, values } from './entities.ts';
import type { Wiki } from './mediawiki.ts';

/** Public domain, and dedicated to it by the owner. */
const free = ['Q19652', 'Q88088423'];
const copyrighted = 'Q50423863';
const unitedStates = 'Q30';

/** The licences and countries that most statements name. Any other costs a request for its label. */
const commonLabels: Record<string, string> = {
  Q30: 'the United States',
  Q17: 'Japan',
  Q142: 'France',
  Q145: 'the United Kingdom',
  Q183: 'Germany',
  Q6938433: 'CC0',
  Q98592850: 'Public domain',
  Q19125117: 'CC BY 2.0',
  Q18810333: 'CC BY 2.5',
  Q14947546: 'CC BY 3.0',
  Q20007257: 'CC BY 4.0',
  Q19068220: 'CC BY-SA 2.0',
  Q19113751: 'CC BY-SA 2.5',
  Q14946043: 'CC BY-SA 3.0',
  Q18199165: 'CC BY-SA 4.0',
};
const openLicense = /^(?:CC0|CC[ -]BY|Creative Commons|Free Art Licen[cs]e|GNU Free Documentation|public domain)/i;

export type Labels = Record<string, string | undefined>;

/** The statements in force today. One without a country holds everywhere. */
function statusesOf(entity: Entity) {
  const thisYear = new Date().getUTCFullYear();
  return statements(entity, property.copyright).flatMap((statement) => {
    const [from = 0, until = thisYear] = [property.started, property.ended].map((id) =>
      yearOf(qualifiers(statement, id, 'time')[0]),
    );
    const [status = ''] = textOf(statement.mainsnak);
    return from <= thisYear && thisYear <= until
      ? [{ status, countries: qualifiers(statement, property.country) }]
      : [];
  });
}

/** The names of the licences and countries in these entities' statements. */
export async function labelsFor(ctx: Client, wiki: Wiki, entities: Entity[]): Promise<Labels> {
  const unknown = entities
    .flatMap((entity) => {
      const statuses = statusesOf(entity);
      const named = statuses.some(({ status }) => free.includes(status)) ? statuses : [];
      return [...values(entity, property.license), ...named.flatMap(({ countries }) => countries)];
    })
    .filter((id) => !commonLabels[id]);
  const found = await getEntities(ctx, wiki, unknown, { props: 'labels' });
  return { ...Object.fromEntries(found.map((entity) => [entity.id, labelOf(entity)])), ...commonLabels };
}

export function rightsOf(entity: Entity, labels: Labels): NonNullable<WikidataFacts['rights']> {
  const statuses = statusesOf(entity);
  const [freeIn, copyrightedIn] = [free, [copyrighted]].map((kinds) =>
    statuses
      .filter(({ status }) => kinds.includes(status))
      .flatMap(({ countries }) => (countries.length ? countries : [''])),
  ) as [string[], string[]];
  const onWikidata = (name: string, anchor: string, note = 'according to Wikidata') => ({
    license: { name, url: `https://www.wikidata.org/wiki/${entity.id}#${anchor}`, basis: 'wikidata', note },
    copyrighted: copyrightedIn.length > 0,
  });

  const licensed = values(entity, property.license).find((id) => openLicense.test(labels[id] ?? ''));
  if (licensed) return onWikidata(`${labels[licensed]}`, property.license);

  // Where countries disagree, the United States decides, since the Archive and Commons are there. The result names them all.
  const holdsInUnitedStates = (countries: string[]) =>
    countries.includes(unitedStates) ? 2 : Number(countries.includes(''));
  if (!freeIn.length || (copyrightedIn.length && holdsInUnitedStates(freeIn) <= holdsInUnitedStates(copyrightedIn)))
    return { copyrighted: copyrightedIn.length > 0 };
  const describe = (countries: string[]) =>
    countries.includes('') ? 'elsewhere' : `in ${[...new Set(countries)].map((id) => labels[id] ?? id).join(' and ')}`;
  const where = [
    !freeIn.includes('') && describe(freeIn),
    copyrightedIn.length && `copyrighted ${describe(copyrightedIn)}`,
  ];
  return onWikidata(
    'Public domain',
    property.copyright,
    [...where, 'according to Wikidata'].filter(Boolean).join(', '),
  );
}
