import { httpUrl, matchesHost } from '../formats/urls.ts';
import type { SourceResult } from '../model/context.ts';
import { mostTelling, type NotFoundError, reasonOf } from '../model/errors.ts';
import { type Embed, missingSettings } from '../model/provider.ts';
import type { Work } from '../model/work.ts';
import { inOrder } from './options.ts';
import type { Run, Setup } from './run.ts';

/** The address of an embedded player that a source found, with the embed that will resolve it. */
export interface EmbedLink {
  embed: Embed;
  /** Tried in turn when the site is not of the embed's kind. */
  fallbacks: Embed[];
  url: string;
  referer?: string;
  work?: Work;
}

/** The embeds that claim a URL, by rank. */
export function claimants(setup: Setup, link: string, embeds = setup.embeds): Embed[] {
  const url = httpUrl(link);
  if (!url) return [];
  return embeds.filter((embed) => {
    try {
      if (Array.isArray(embed.claims)) return embed.claims.some((pattern) => url.search(pattern) >= 0);
      return embed.claims?.test(new URL(url), setup.settingsOf(embed));
    } catch {
      return false;
    }
  });
}

/** The embeds that claim a URL, and then the generic ones. */
export function embedsFor(setup: Setup, url: string, embeds = setup.embeds): Embed[] {
  return [...new Set([...claimants(setup, url, embeds), ...embeds.filter(({ generic }) => generic)])];
}

/** Tries embeds in turn. A site's refusal is an answer, so no other embed gets to look for a way round it. */
export async function firstToResolve<T>(
  setup: Setup,
  embeds: Embed[],
  signal: AbortSignal | undefined,
  resolve: (embed: Embed) => Promise<T>,
): Promise<T> {
  const errors: unknown[] = [];
  for (const embed of embeds) {
    try {
      return await resolve(embed);
    } catch (error) {
      const wasAsked = !missingSettings(embed, setup.settingsOf(embed)).length;
      if (signal?.aborted || (wasAsked && ['drm', 'needs-credentials'].includes(reasonOf(error)))) throw error;
      errors.push(error);
    }
  }
  // An embed that guessed from the path knows less than one that read the page and saw its players.
  throw errors.find((error) => (error as NotFoundError)?.players) ?? mostTelling(errors);
}

/** Whether the URL is on a host that the embed declares, so that its claim is more than a guess from the path. */
function isOwnSite(embed: Embed, link: string): boolean {
  const url = httpUrl(link);
  return !url || (embed.hosts ?? []).some((host) => host !== '*' && matchesHost(host, new URL(url)));
}

/** Pairs each player that a source found with its embed, and reports those that have none. */
export function matchEmbedLinks(run: Run, sourceId: string, found: SourceResult['embeds'] = []): EmbedLink[] {
  const embeds = inOrder(run.setup.embeds, run.rules.embedOrder);
  return found.flatMap(({ embedId, url, referer, work }, at) => {
    const [embed, ...others] = embedId ? embeds.filter(({ id }) => id === embedId) : embedsFor(run.setup, url, embeds);
    if (embed) {
      const fallbacks = isOwnSite(embed, url) ? [] : others.filter(({ id }) => !run.rules.skip.includes(id));
      return [{ embed, fallbacks, url, referer, work }];
    }
    const message = embedId ? `there is no embed with the id "${embedId}"` : `no embed claims ${url}`;
    const info = { stage: 'embed', providerId: embedId ?? 'unknown', sourceId } as const;
    run.trace(`${sourceId}-unknown-${at}`, { type: 'end', ...info, ok: false, ms: 0, reason: 'unsupported', message });
    return [];
  });
}

/** The players that a walk tries, in the order of their embeds, each with the id of its attempt. */
export function embedLinksToTry(run: Run, sourceId: string, found: SourceResult['embeds']) {
  const { skip, embedOrder } = run.rules;
  const ranking = inOrder(run.setup.embeds, embedOrder);
  return matchEmbedLinks(run, sourceId, found)
    .sort((a, b) => ranking.indexOf(a.embed) - ranking.indexOf(b.embed))
    .map((link, at) => ({ ...link, id: `${sourceId}-${at}` }))
    .filter(({ id, embed }) => !skip.includes(id) && !skip.includes(embed.id));
}
