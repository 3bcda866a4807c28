import * as v from 'valibot';
import { type SearchResult, searchWorks } from '../../engine/index.ts';
import type { CatalogItem } from '../../model/catalog.ts';
import type { Call } from '../call.ts';
import { askCatalog } from '../call.ts';
import { diagnosticOf } from '../search.ts';
import { answerOrStream, convert, decodes, providerNamed, route, target, text, whole } from './route.ts';
import { Findings, Item, Page, Results } from './shapes.ts';
import { answerSearch, fresh, wait } from './streams.ts';

const id = text('The id of a source, in any case.', 100);
const item = text('The id of an item of its catalogue.', 2048);
const page = v.optional(whole('From 1.'));

const sourceOf = (call: Call, given: string) => providerNamed(call.engine.sources, given).id;

const present = <T extends CatalogItem>(call: Call, one: T) => ({ ...one, poster: call.sealFile(one.poster) });

/** Each source has filters of its own, so they come as `filter.<name>=<value>`. */
const filtersIn = (query: Record<string, string>) =>
  Object.fromEntries(
    Object.entries(query).flatMap(([name, value]) => (name.startsWith('filter.') ? [[name.slice(7), value]] : [])),
  );

const listing = (operation: 'popular' | 'latest' | 'search', summary: string) =>
  route({
    method: 'get',
    path: `/sources/:id/catalog/${operation}`,
    summary: `${summary}. A filter that the source declares is given as filter.<name>`,
    input: { id, page, ...(operation === 'search' && { q: text('What to search for.') }) } as {
      id: typeof id;
      page: typeof page;
      q: typeof id;
    },
    output: Page,
    async handle(call, input, c) {
      const query = { page: input.page, filters: filtersIn(c.req.query()) };
      const { items, hasNextPage, notice } = await askCatalog(
        call,
        sourceOf(call, input.id),
        [operation, input.q, query],
        (catalog, signal) =>
          operation === 'search'
            ? catalog.search?.(input.q, { ...query, signal })
            : catalog[operation]?.({ ...query, signal }),
      );
      return { items: items.map((one) => present(call, one)), hasNextPage, notice: notice && call.tell(notice) };
    },
  });

const searchAll = route({
  method: 'get',
  path: '/search',
  summary: 'Near matches from all catalogues. As events: `results` for each that answers, then `done`',
  input: { q: text('Whatever a person typed.'), page },
  output: Results,
  streams: true,
  handle: async (call, { q, page }, c) =>
    answerOrStream(call, c, async (send) => {
      const shown = (results: SearchResult[]) => results.map((one) => present(call, one));
      const { results, hasNextPage, failures, notices } = await searchWorks(call.engine, q, {
        page,
        metadata: call.backend.metadata,
        signal: call.signal,
        ask: (sourceId, words, page) =>
          askCatalog(call, sourceId, ['search', words, { page, filters: {} }], (catalog, signal) =>
            catalog.search?.(words, { page, signal }),
          ),
        onResults: (found, sourceId) => send?.('results', { sourceId, results: shown(found) }),
      });
      return {
        results: shown(results),
        hasNextPage,
        notices: notices.map(({ id, message }) => ({ id, message: call.tell(message) })),
        diagnostics: failures.map(({ id, error, ms }) => diagnosticOf(call, id, error, ms)),
      };
    }),
});

export const catalogRoutes = [
  searchAll,
  listing('popular', 'A page of a source’s popular works'),
  listing('latest', 'A page of a source’s latest works'),
  listing('search', 'A page of a source’s search results'),
  route({
    method: 'get',
    path: '/sources/:id/catalog/details',
    summary: 'One item',
    input: { id, item },
    output: Item,
    handle: async (call, input) =>
      present(
        call,
        await askCatalog(call, sourceOf(call, input.id), ['details', input.item], (catalog, signal) =>
          catalog.details?.(input.item, { signal }),
        ),
      ),
  }),
  route({
    method: 'get',
    path: '/sources/:id/catalog/children',
    summary: 'The seasons or episodes of an item',
    input: { id, item },
    output: v.looseObject({ items: v.array(Item) }),
    async handle(call, input) {
      const items = await askCatalog(call, sourceOf(call, input.id), ['children', input.item], (catalog, signal) =>
        catalog.children?.(input.item, { signal }),
      );
      return { items: items.map((one) => present(call, one)) };
    },
  }),
  route({
    method: 'get',
    path: '/sources/:id/catalog/videos',
    summary: 'Every verified stream of an item, best first',
    input: { id, item, fresh, target, decodes, convert, wait },
    output: Findings,
    streams: true,
    async handle(call, input, c) {
      const subject = { sourceId: sourceOf(call, input.id), itemId: input.item };
      return answerSearch(call, c, async () => ({
        subject,
        fresh: input.fresh,
        decodes: input.decodes,
        convert: input.convert,
        waitMs: input.wait,
      }));
    },
  }),
];
