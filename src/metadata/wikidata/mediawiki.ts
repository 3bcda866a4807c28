import * as v from 'valibot';
import { type Client, fetchJson, lenient, parseReply } from '../../fetchers/replies.ts';
import { backoffMs } from '../../fetchers/retry.ts';
import { joinUrl } from '../../formats/urls.ts';
import { NotFoundError, ScrapeError } from '../../model/errors.ts';
import { sleep } from '../../util/signals.ts';
import { agentWith } from './settings.ts';

export interface Wiki {
  url: string;
  contact?: string;
  /** Ends the requests early, and with them their wait for a turn. */
  signal?: AbortSignal;
}

const Envelope = v.looseObject({ error: lenient(v.object({ code: v.string(), info: v.optional(v.string(), '') })) });

/** The errors by which a wiki says that the same request may succeed a moment later. */
const transient = /too-busy|^(?:maxlag|cirrussearch-backend-error)$/;
const retries = 2;

/** A call to a wiki's action API, whose errors arrive with status 200. */
export async function askWiki<S extends v.GenericSchema>(
  ctx: Client,
  wiki: Wiki,
  schema: S,
  query: Record<string, string>,
  retry = 0,
): Promise<v.InferOutput<S>> {
  const url = joinUrl(wiki.url, '/w/api.php');
  const agent = agentWith(wiki.contact);
  const reply = await fetchJson(ctx, Envelope, url, {
    direct: true,
    signal: wiki.signal,
    query: { ...query, format: 'json', origin: '*' },
    // A browser cannot set User-Agent, and Wikimedia reads the other header in its place.
    headers: agent ? { ['document' in globalThis ? 'Api-User-Agent' : 'User-Agent']: agent } : {},
  });
  const { error } = reply;
  if (!error) return parseReply(ctx, schema, reply, url);
  if (error.code === 'no-such-entity') throw new NotFoundError(error.info);
  if (transient.test(error.code) && retry < retries) {
    await sleep(backoffMs(retry + 1), wiki.signal);
    return askWiki(ctx, wiki, schema, query, retry + 1);
  }
  const code = error.code === 'ratelimited' ? 'rate-limited' : error.code;
  throw new ScrapeError('site-failed', `${new URL(url).host} answered "${error.code}": ${error.info}`, { code });
}
