// For catalogues where anyone can upload. What asks Wikidata loads on first use.

import type { CheckedUploads, Wanted } from '../metadata/rights/check.ts';
import type { Upload } from '../metadata/rights/rules.ts';
import type { WikiContext } from '../metadata/wikidata/for-providers.ts';
import { agentWith, wikimediaLimits, wikimediaSettings } from '../metadata/wikidata/settings.ts';
import type { ScrapeContext } from '../model/context.ts';
import type { ScrapeMedia } from '../model/media.ts';
import type { Settings } from '../model/settings.ts';

export type { Upload, Wanted };

const settings = {
  ...wikimediaSettings,
  openOnly: {
    type: 'boolean',
    default: true,
    description: 'Offer only works that there are grounds to think openly licensed or in the public domain.',
  },
} as const satisfies Settings;

/** What a provider declares in order to use `lookUpWanted` and `checkRights`. */
export const wikimediaAccess = {
  settings,
  rateLimits: wikimediaLimits,
  /** The `User-Agent` for Wikimedia's hosts, when there is a contact to put in it. */
  userAgent: ({ contact }: { contact?: string }) => agentWith(contact),
};

/**
 * The wanted work with Wikidata's titles, lengths, ids and listed copies. It does not fail when Wikidata does.
 * `essential` is for a source that has nothing without it: it waits as long as the attempt lasts, and asks for an
 * episode's own entry even when its name is known.
 */
export const lookUpWanted = async (
  ctx: WikiContext & { media: ScrapeMedia },
  { essential = false } = {},
): Promise<Wanted> => (await import('../metadata/rights/check.ts')).lookUpWanted(ctx, essential);

/**
 * Sorts uploads into those that may be offered and those that may not.
 * Give `wanted` when they have been matched with that work. With `openOnly` off, all are offered as they are.
 */
export async function checkRights<T extends Upload>(
  ctx: ScrapeContext<typeof settings>,
  uploads: T[],
  wanted?: Wanted,
): Promise<CheckedUploads<T>> {
  if (!ctx.settings.openOnly || !uploads.length) return { offered: uploads, refusals: [] };
  return (await import('../metadata/rights/check.ts')).checkRights(ctx, uploads, wanted);
}
