import type { CatalogItem } from '../../model/catalog.ts';
import { qualitiesBestFirst } from '../../model/stream.ts';
import type { License, Torrent, Work } from '../../model/work.ts';
import {
  address,
  amount,
  fields,
  type LeaveOut,
  list,
  oneOf,
  type Reader,
  refusal,
  text,
  whole,
  yesOrNo,
} from './fields.ts';

const maxTorrents = 100;
const maxGenres = 100;

const licenseFields = fields<Partial<License>>({ name: text, url: address, basis: text, note: text });
const torrentFields = fields<Partial<Torrent>>({ url: address, size: whole, quality: oneOf(qualitiesBestFirst) });

const workReaders: Record<keyof Work, Reader> = {
  title: text,
  year: whole,
  url: address,
  poster: address,
  duration: amount,
  credit: text,
  downloadable: yesOrNo,
  guessed: yesOrNo,
  license(given, leaveOut) {
    const license = licenseFields(given, leaveOut);
    return license?.name ? license : undefined;
  },
  torrents: list('torrents', maxTorrents, (given, leaveOut) => {
    const torrent = torrentFields(given, leaveOut);
    return torrent?.url ? torrent : undefined;
  }),
};

export const readWork = fields<Work>(workReaders);

const itemFields = fields<CatalogItem>({
  ...workReaders,
  id: text,
  type: oneOf(['movie', 'show', 'season', 'episode']),
  description: text,
  genres: (given) => (Array.isArray(given) ? given.slice(0, maxGenres).flatMap((one) => text(one) ?? []) : undefined),
  imdbId: text,
  tmdbId: text,
  season: whole,
  episode: whole,
  lastEpisode: whole,
});

export function readItem(given: unknown, leaveOut: LeaveOut): CatalogItem {
  const item = itemFields(given, leaveOut);
  if (item?.id === undefined || !item.type) throw refusal('an item without an id or a known type');
  return { ...item, title: item.title ?? item.id };
}
