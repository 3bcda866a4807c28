import { Hono } from 'hono';
import type { Backend } from '../backend.ts';
import { callOf, type Env, jsonBody } from '../call.ts';
import { baseUrlOf } from '../clients.ts';
import { catalogRoutes } from './catalog.ts';
import { openApiDocument } from './openapi.ts';
import { providerRoutes } from './providers.ts';
import { parseInput } from './route.ts';
import { streamRoutes } from './streams.ts';

/** Our own API, to be mounted at `/api/v1`. */
export function ownApi(backend: Backend): Hono<Env> {
  const app = new Hono<Env>();
  const routes = [...providerRoutes, ...streamRoutes, ...catalogRoutes];
  for (const { method, path, input, handle } of routes) {
    app[method](path, async (c) => {
      const given = parseInput(input, { ...(method === 'post' ? await jsonBody(c) : c.req.query()), ...c.req.param() });
      const reply = await handle(callOf(backend, c, given.target === 'native' ? 'native' : 'browser'), given, c);
      return reply instanceof Response ? reply : c.json(backend.masked(reply));
    });
  }
  return app.get('/openapi.json', (c) => c.json(openApiDocument(routes, baseUrlOf(c.env.incoming, backend.options))));
}
