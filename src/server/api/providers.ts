import * as v from 'valibot';
import { callProvider, describeProvider, missingSettings, openCatalog } from '../../engine/index.ts';
import { pastedUrl } from '../../formats/pasted-url.ts';
import { httpUrl } from '../../formats/urls.ts';
import type { IndexStatus } from '../../model/catalog.ts';
import { detailsOf, messageOf, reasonOf } from '../../model/errors.ts';
import type { Provider } from '../../model/provider.ts';
import type { Work } from '../../model/work.ts';
import { HttpError } from '../../proxy/errors.ts';
import { monotonicNow } from '../../util/clock.ts';
import { type Call, catalogFaultOf, fromProvider } from '../call.ts';
import { decodesFor, offerConversion, type Player } from '../conversion/offer.ts';
import { offersAt, type Traceable, type UrlSubject } from '../re-resolve/origins.ts';
import { emptyError, search } from '../search.ts';
import { convert, decodes, providerNamed, route, target, text } from './route.ts';
import { Checked, Decoded, Providers } from './shapes.ts';

const allOf = ({ engine }: Call): Provider[] => [...engine.sources, ...engine.embeds];

const providerId = text('The id of a provider, in any case.', 100);

export const url = v.pipe(
  text('An http(s) URL.', 8192),
  v.transform((given) => (httpUrl(given) ? given : (pastedUrl(given) ?? given))),
  v.check((given) => Boolean(httpUrl(given)), 'must be an http(s) URL'),
);

/** A page on another site must not get a sealed link to whatever it likes: that would be an open relay. */
export function admit({ visitor, backend }: Call, link: string): void {
  if (visitor.trusted || backend.proxy.guardFor(false).declares(new URL(link))) return;
  throw new HttpError(
    'HOST_NOT_ALLOWED',
    'A page on another site may only resolve hosts that a provider declares. List its origin, or use an API key.',
  );
}

const present = (call: Call, id: string, found: Traceable[], work?: Work) => ({
  providerId: id,
  streams: found.map((one) => call.sealStream(one)),
  work: work && { ...work, poster: call.sealFile(work.poster) },
});

/** The streams at a URL, from one embed or from whichever can find them. */
export async function resolved(call: Call, subject: UrlSubject, player: Player) {
  const decodes = decodesFor(call, player);
  const { embedId, offers, work } = await offersAt(call.engine, subject, { signal: call.signal, decodes });
  const found = await Promise.all(
    offers.map(async ({ stream, ...facts }) => {
      const one = { stream, origin: { subject, decodes, ...facts } };
      const { sealed = call.sealStream(one), warning, refusal } = await offerConversion(call, one);
      // This reply has no candidates, so the warning goes on the stream.
      return { ...one, sealed: { ...sealed, ...(warning && { warning }) }, refusal };
    }),
  );
  const playable = found.filter(({ refusal }) => !refusal);
  if (found[0]?.refusal && !playable.length) throw found[0].refusal;
  return present(call, embedId, playable, work);
}

/** Runs do not show all: a library answers them from its index while it is down, and browsing is no run. */
async function catalogStatus(call: Call, provider: Provider): Promise<IndexStatus> {
  const indexStatus = provider.type === 'source' && provider.catalog?.indexStatus;
  if (indexStatus) return callProvider(call.engine, provider, {}, indexStatus).catch(() => ({ isDown: false }));
  const notice = provider.private ? await catalogFaultOf(call, provider.id) : undefined;
  return { isDown: Boolean(notice), notice };
}

async function describe(call: Call, provider: Provider) {
  const { engine } = call;
  const { isDown, notice } = await catalogStatus(call, provider);
  const meta = describeProvider(engine, provider);
  const health = (await engine.memory?.health.read(provider.id)) ?? { reliability: 1, failuresInARow: 0 };
  const isResting = (health.restingUntil ?? 0) > Date.now();
  const lacksSettings = missingSettings(provider, engine.settingsOf(provider)).length > 0;
  const canDecode =
    meta.type === 'embed' || (provider.type === 'source' && provider.catalog?.idFromUrl && provider.catalog.videos);
  return {
    ...meta,
    operations: [
      ...(meta.mediaTypes ?? []),
      ...(meta.catalog?.operations ?? []),
      ...(canDecode ? ['decode'] : []),
      ...(meta.hasHealthCheck ? ['check'] : []),
    ],
    credentials: meta.credentials ?? { needed: false, set: false },
    health: {
      ...health,
      status: lacksSettings
        ? 'not-configured'
        : isResting
          ? 'resting'
          : health.failuresInARow || isDown
            ? 'failing'
            : 'ok',
      notice: notice && call.tell(notice),
    },
  };
}

const list = route({
  method: 'get',
  path: '/sources',
  summary: 'Sources and embeds, with their operations, credential state and health',
  input: {},
  output: Providers,
  handle: async (call) => ({ sources: await Promise.all(allOf(call).map((provider) => describe(call, provider))) }),
});

const check = route({
  method: 'get',
  path: '/sources/:id/check',
  summary: 'Runs a provider’s health check',
  input: { id: providerId },
  output: Checked,
  async handle(call, { id }) {
    const provider = providerNamed(allOf(call), id);
    if (!provider.healthCheck) throw new HttpError('NOT_FOUND', `"${provider.id}" has no health check.`);
    const began = monotonicNow();
    const outcome = await callProvider(call.engine, provider, { signal: call.signal }, async (ctx) =>
      provider.healthCheck?.(ctx),
    ).then(
      () => ({ ok: true }),
      (error) => ({ ok: false, reason: reasonOf(error), message: call.tell(messageOf(error)), ...detailsOf(error) }),
    );
    return { ...outcome, ms: Math.round(monotonicNow() - began) };
  },
});

const decode = route({
  method: 'post',
  path: '/sources/:id/decode',
  summary: 'The streams at a URL, from one provider alone and with no cache',
  input: { id: providerId, url, target, decodes },
  output: Decoded,
  async handle(call, input) {
    const { engine } = call;
    const { id } = providerNamed(allOf(call), input.id);
    admit(call, input.url);
    if (engine.embeds.some((embed) => embed.id === id))
      return fromProvider(resolved(call, { url: input.url, embedId: id }, input));

    const itemId = openCatalog(engine, id).idFromUrl(input.url);
    if (!itemId)
      throw new HttpError('INVALID_PARAMETER', `The URL is not one of the pages of "${id}".`, {
        details: { parameter: 'url' },
      });
    const { candidates, diagnostics } = await search(call, {
      subject: { sourceId: id, itemId },
      fresh: true,
      decodes: input.decodes,
    });
    const [best] = candidates;
    if (!best) throw emptyError(diagnostics);
    return present(call, id, candidates, { ...best.match, license: best.license, credit: best.credit });
  },
});

const resolve = route({
  method: 'post',
  path: '/resolve',
  summary: 'The streams at any URL, from whichever embed can find them',
  input: { url, target, decodes, convert },
  output: Decoded,
  async handle(call, input) {
    admit(call, input.url);
    return resolved(call, { url: input.url }, input);
  },
});

export const providerRoutes = [list, check, decode, resolve];
