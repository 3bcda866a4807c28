import type { CatalogItem } from '../src/model/catalog.ts';
import type { ShowMedia } from '../src/model/media.ts';
import { childrenOf, detailsOf } from './api.ts';
import { hasStreams } from './candidates.ts';
import { h, joined } from './dom.ts';
import { episodeCode, go, link, nameOf } from './routing.ts';

export interface Episode {
  show?: { title: string; address: string };
  /** "S1 E2". */
  number: string;
  name?: string;
  /** Finds the episode after it, and has the server look its streams up. */
  findNext(): Promise<NextEpisode | undefined>;
}

export interface NextEpisode {
  address: string;
  label: string;
}

export const numberOf = ({
  season = 1,
  episode,
  lastEpisode,
}: Pick<CatalogItem, 'season' | 'episode' | 'lastEpisode'>) =>
  episode === undefined ? '' : `S${season} E${episode}${lastEpisode && lastEpisode > episode ? `–${lastEpisode}` : ''}`;

/** A library calls an episode with no name "Episode 3", which its number says already. */
const nameIn = ({ title }: CatalogItem) => (/^Episode \d+$/.test(title) ? undefined : title);

export const episodeAddress = (source: string, show: string, { id }: CatalogItem): string =>
  link('watch', { source, item: id, show });

/** An episode of a catalogue. `undefined` for any other item. Links of a show's page say which show it is of. */
export async function listedEpisode(
  { source = '', item: id = '', show: showId }: Record<string, string | undefined>,
  signal: AbortSignal,
): Promise<Episode | undefined> {
  const [item, show, children] = await Promise.all([
    detailsOf(source, id, signal),
    showId ? detailsOf(source, showId, signal) : undefined,
    showId ? childrenOf(source, showId, signal) : [],
  ]);
  if (item.type !== 'episode') return undefined;
  const seasons = children.filter(({ type }) => type === 'season');
  const at = seasons.findIndex(({ season }) => season === item.season);
  const episodesOf = (season?: CatalogItem) => (season ? childrenOf(source, season.id, signal) : []);

  async function findNext() {
    const siblings = seasons.length ? await episodesOf(seasons[at]) : children;
    // The parts of an episode share its number, and its copies differ in their ids.
    const own = siblings.findIndex((one) => one.id === id);
    const index = own < 0 ? siblings.findIndex((one) => numberOf(one) === numberOf(item)) : own;
    // Specials, which are season 0, follow no season, wherever they are listed.
    const later = seasons.slice(at + 1).find(({ season }) => season !== 0);
    const next = index < 0 ? undefined : (siblings[index + 1] ?? (await episodesOf(later))[0]);
    if (!next || !showId) return undefined;
    void hasStreams({ source, item: next.id }, signal);
    return { address: episodeAddress(source, showId, next), label: joined(numberOf(next), nameIn(next)) };
  }

  const address = link('show', { source, item: showId, season: seasons[at]?.id });
  return { show: show && { title: show.title, address }, number: numberOf(item), name: nameIn(item), findNext };
}

/** An episode that was asked for by name and number. Only the sources can say whether another follows. */
export function namedEpisode(media: ShowMedia, only: string | undefined, signal: AbortSignal): Episode {
  const show = nameOf({ ...media, year: media.releaseYear });
  const [season, episode] = [media.season.number, media.episode.number];

  async function findNext() {
    for (const next of [
      { season, episode: episode + 1 },
      { season: season + 1, episode: 1 },
    ]) {
      const request = { q: `${show} ${episodeCode(next.season, next.episode)}`, only };
      if (await hasStreams(request, signal)) return { address: link('watch', request), label: numberOf(next) };
    }
    return undefined;
  }

  return {
    show: { title: media.title, address: link('show', { q: show, title: media.title }) },
    number: numberOf({ season, episode }),
    name: media.episode.title,
    findNext,
  };
}

/** Asks which episode of a show to play, where no catalogue lists them. */
export function episodePicker(show: string): HTMLElement {
  const field = (min: string) => h('input', { type: 'number', min, max: '9999', value: '1', required: true });
  const [season, episode] = [field('0'), field('0')];
  const onsubmit = (event: Event) => {
    event.preventDefault();
    go(link('watch', { q: `${show} ${episodeCode(season.valueAsNumber, episode.valueAsNumber)}` }));
  };
  return h(
    'form',
    { className: 'controls picker', onsubmit },
    h('label', {}, h('small', {}, 'Season'), season),
    h('label', {}, h('small', {}, 'Episode'), episode),
    h('button', { className: 'primary' }, 'Play'),
  );
}
