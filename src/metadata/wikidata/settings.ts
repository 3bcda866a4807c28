// Wikimedia's settings and rate limits. Providers declare these at once, and load the calls in `mediawiki.ts` on demand.
import type { RateLimit } from '../../model/provider.ts';
import type { Settings } from '../../model/settings.ts';
import { userAgent } from '../../model/version.ts';

export const wikimediaSettings = {
  wikidataUrl: { type: 'url', default: 'https://www.wikidata.org' },
  contact: {
    type: 'string',
    description: 'Your e-mail address or site. Wikimedia allows 200 requests a minute with one, 10 without.',
  },
} as const satisfies Settings;

/** One limit holds across all of the wikis, and the media host has another. */
export const wikimediaLimits = ({ contact }: { contact?: unknown }): Record<string, RateLimit> => ({
  'www.wikidata.org,commons.wikimedia.org': { requests: contact ? 200 : 10, perMs: 60_000 },
  'upload.wikimedia.org': { requests: contact ? 10 : 2, perMs: 10_000 },
});

/** The `User-Agent` that earns the higher limits. */
export const agentWith = (contact: string | undefined): string | undefined =>
  contact ? `${userAgent} (${contact.replace(/[^ -~]/g, '')})` : undefined;
