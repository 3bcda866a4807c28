import { getBuiltinEmbeds } from '../../src/index.ts';
import { archive } from '../../src/providers/sources/archive/index.ts';
import { engine } from '../support/engine.ts';
import { archiveItem, archiveStandIn, wikiStandIn } from '../support/stand-ins.ts';

const marked = { licenseurl: 'http://creativecommons.org/publicdomain/mark/1.0/', collection: 'opensource_movies' };

/** An engine over an Archive with one upload, which its uploader marks as public domain, and a Wikidata with `entities`. */
export async function archiveHolding({ minutes = 90, ...metadata }, entities, options = {}) {
  const item = archiveItem('a', { ...marked, ...metadata }, ['film.mp4'], `${minutes * 60}`);
  const [site, wiki] = await Promise.all([archiveStandIn(item), wikiStandIn(entities)]);
  const settings = { archive: { baseUrl: site.url, wikidataUrl: wiki.url } };
  return Object.assign(engine([archive, ...getBuiltinEmbeds()], { settings, ...options }), { wiki });
}

/** The ground on which the upload is offered: by a look-up of `media`, and by the catalogue. */
export async function offers(controls, media) {
  const found = await controls.runAll({ media });
  const [listed] = (await controls.catalog('archive').popular()).items;
  return [found, listed].map((offer) => (offer ? offer.license.basis : 'refused'));
}

export const refused = ['refused', 'refused'];
