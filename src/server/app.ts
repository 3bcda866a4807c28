import { type Context, Hono } from 'hono';
import { matchedRoutes } from 'hono/route';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { HttpError } from '../proxy/errors.ts';
import { ownApi } from './api/index.ts';
import type { Backend } from './backend.ts';
import { type Env, toHttpError } from './call.ts';
import { movieWeb } from './movie-web.ts';
import { omss } from './omss.ts';
import { webPage } from './page.ts';
import { paladin } from './paladin.ts';
import { stremio } from './stremio/index.ts';

/** What lets the page show a failover. */
export interface DemoControls {
  kill(sourceId: string): boolean;
  expire(sourceId: string): boolean;
  revive(): void;
}

function sendError(c: Context<Env>, error: HttpError) {
  const body = error.toBody(c.env.state.traceId, c.req.path.startsWith('/v1') ? error.omssCode : error.code);
  return c.json(body, error.status as ContentfulStatusCode, error.extras.headers);
}

/** Every route but the proxy's. */
export function makeApp(backend: Backend, demo?: DemoControls): Hono<Env> {
  const app = new Hono<Env>({ strict: false });
  app.use(async (c, next) => {
    c.env.state.route =
      matchedRoutes(c)
        .findLast(({ method }) => method !== 'ALL')
        ?.path.replace(/\{.*/s, '') ?? 'unknown';
    await next();
  });
  app
    .route('/', webPage(backend))
    .route('/api/v1', ownApi(backend))
    .route('/v1', omss(backend))
    .route('/stremio', stremio(backend))
    .route('/movie-web', movieWeb(backend))
    .route('/paladin', paladin(backend));

  app.get('/metrics', (c) => {
    if (!c.env.state.visitor.trusted)
      throw new HttpError('ORIGIN_NOT_ALLOWED', 'Metrics are not for pages on other sites.');
    const gauges = {
      dowser_proxy_active: backend.proxy.active,
      dowser_store_up: Number(backend.store.healthy),
      process_resident_memory_bytes: process.memoryUsage.rss(),
    };
    return c.text(backend.metrics.render(gauges), 200, { 'content-type': 'text/plain; version=0.0.4' });
  });

  app.get('/demo', (c) => c.json({ enabled: Boolean(demo) }));
  if (demo) {
    for (const action of ['kill', 'expire'] as const)
      app.post(`/demo/${action}/:id`, (c) => (demo[action](c.req.param('id')) ? c.json({ ok: true }) : c.notFound()));
    app.post('/demo/revive', (c) => c.json({ ok: demo.revive() ?? true }));
  }

  app.notFound((c) => {
    const takes = (method: string) =>
      app.router.match(method, c.req.path)[0].some(([[, route]]) => route.method === method);
    const allow = ['GET', 'POST'].find((method) => method !== c.req.method.replace('HEAD', 'GET') && takes(method));
    if (allow)
      return sendError(c, new HttpError('METHOD_NOT_ALLOWED', `This route takes ${allow}.`, { headers: { allow } }));
    return sendError(c, new HttpError('ENDPOINT_NOT_FOUND', 'There is no such route. See /api/v1/openapi.json.'));
  });
  app.onError((error, c) => sendError(c, toHttpError(backend, error, c.env.state)));
  return app;
}
