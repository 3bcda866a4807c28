import type { PageReader } from '../findings.ts';
import { attributes } from './attributes.ts';
import { frames, markup } from './elements.ts';
import { jsonLd, microdata, oembed, openGraph, twitterCard } from './metadata.ts';
import { clappr, flowplayer, hlsjs, jwplayer, mediaelement, plyr, videojs } from './player-libraries.ts';
import { state } from './state.ts';

/** Of two findings with one score, the earlier reader's wins. What a page tells other sites is often a small copy. */
const readers: Record<string, PageReader> = {
  jwplayer,
  videojs,
  plyr,
  clappr,
  flowplayer,
  hlsjs,
  html5: markup,
  mediaelement,
  'json-ld': jsonLd,
  microdata,
  'open-graph': openGraph,
  'twitter-card': twitterCard,
  oembed,
  frames,
  attributes,
  state,
};

/** The reader with this id, or all of them. */
export const readersFor = (id?: string): PageReader[] =>
  Object.entries(readers).flatMap(([key, reader]) => (!id || key === id ? [reader] : []));

/** The readers that take only what a page offers to other sites. */
export const metadataReaders = [jsonLd, openGraph, twitterCard];
