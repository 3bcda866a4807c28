import type { Embed, Sourcerer } from '../toolkit/index.ts';
import { direct } from './embeds/direct.ts';
import { mediaCcc } from './embeds/media-ccc/index.ts';
import { page, readerEmbeds } from './embeds/page/index.ts';
import { platformEmbeds } from './embeds/platforms/index.ts';
import { archive, archiveItem } from './sources/archive/index.ts';
import { peertube, peertubeVideo } from './sources/peertube/index.ts';
import { commons, wikimedia } from './sources/wikimedia/index.ts';

/** The sources that need no setting up. The user's own servers and add-ons come from factories. */
export const gatherAllSources = (): Sourcerer[] => [archive, wikimedia, peertube].map((source) => ({ ...source }));

export const gatherAllEmbeds = (): Embed[] =>
  [archiveItem, commons, peertubeVideo, mediaCcc, ...platformEmbeds(), ...readerEmbeds(), page, direct].map(
    (embed) => ({ ...embed }),
  );
