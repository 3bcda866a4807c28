import { randomUUID } from 'node:crypto';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { getRequestListener, type HttpBindings } from '@hono/node-server';
import type { HttpError } from '../proxy/errors.ts';
import { preflightHeaders } from '../proxy/headers.ts';
import { sendError } from '../proxy/node/index.ts';
import { type ProxyRoute, proxyRouteOf, type RequestUrl, readRequestUrl } from '../proxy/routes.ts';
import { cancelled } from '../util/signals.ts';
import { type DemoControls, makeApp } from './app.ts';
import type { Backend } from './backend.ts';
import type { RequestState } from './call.ts';
import { conversionPrefix } from './conversion/links.ts';

/** Health checks and the page's own files need no key, and do not count towards the rate limit. */
const openPaths = /^\/(v1\/?|v1\/health\/?|logo\.png|assets\/[\w-][\w.-]*|demo)?$/;

/** Sends media straight to the proxy, on Node's own request and response, and the rest to the routes. */
export function makeRequestHandler(backend: Backend, demo?: DemoControls): RequestListener {
  const { proxy, conversion, metrics } = backend;
  const app = makeApp(backend, demo);
  const states = new WeakMap<object, RequestState>();
  const toRoutes = getRequestListener(
    (request, env) => app.fetch(request, { ...(env as HttpBindings), state: states.get(env.incoming) }),
    { overrideGlobalObjects: false },
  );

  function serveMedia(
    route: ProxyRoute | 'converted',
    request: IncomingMessage,
    response: ServerResponse,
    requestUrl: RequestUrl,
  ) {
    let failure: object | undefined;
    response.on('close', () => {
      const status = response.headersSent ? response.statusCode : 499;
      metrics.countRequest(route, status);
      // A film is thousands of requests, so only those that fail are logged.
      if (failure || (status >= 400 && status !== 499))
        backend.log({ level: 'warn', event: 'request', method: request.method, route, status, ...failure });
    });
    const fail = (error: HttpError) => {
      const traceId = randomUUID();
      failure = { traceId, code: error.code };
      sendError(response, error, traceId, route === 'omss-proxy');
    };
    if (route === 'converted') return conversion.serve(request, response, requestUrl.path, fail);
    return proxy.serve(route, request, response, requestUrl, fail);
  }

  async function serveRoutes(request: IncomingMessage, response: ServerResponse, { path, key }: RequestUrl) {
    const began = performance.now();
    const controller = new AbortController();
    const state: RequestState = {
      visitor: proxy.access(request.headers, key),
      traceId: randomUUID(),
      keyPrefix: key ? `/key/${encodeURIComponent(key)}` : '',
      signal: controller.signal,
      route: 'refused',
    };
    response.on('close', () => {
      if (!response.writableFinished) controller.abort(cancelled('the client left'));
      const { route, traceId } = state;
      const [status, ms] = [response.headersSent ? response.statusCode : 499, performance.now() - began];
      metrics.countRequest(route, status);
      metrics.observe('dowser_http_request_seconds', `route="${route}"`, ms / 1000);
      backend.log({
        level: status >= 500 ? 'warn' : 'info',
        event: 'request',
        method: request.method,
        route,
        status,
        ms: Math.round(ms),
        traceId,
      });
    });

    // The limit comes first, so that it also slows whoever is guessing the key.
    const refusal = openPaths.test(path) ? undefined : ((await proxy.overLimit(request)) ?? state.visitor.refusal);
    if (refusal) return sendError(response, refusal, state.traceId, path.startsWith('/v1/'));
    // Any page may read replies: what a page on another site must not see is left out of them.
    response.setHeader('access-control-allow-origin', '*').setHeader('access-control-expose-headers', '*');
    response
      .setHeader('cache-control', 'no-store')
      .setHeader('x-content-type-options', 'nosniff')
      .setHeader('x-trace-id', state.traceId);
    states.set(request, state);
    await toRoutes(request, response);
  }

  function answer(request: IncomingMessage, response: ServerResponse) {
    proxy.limitBodyTime(request);
    if (request.method === 'OPTIONS') return void response.writeHead(204, preflightHeaders(request.headers)).end();
    const requestUrl = readRequestUrl(request.url ?? '/');
    const route = requestUrl.path.startsWith(conversionPrefix) ? 'converted' : proxyRouteOf(requestUrl);
    request.url = requestUrl.rest;
    const serving = route
      ? serveMedia(route, request, response, requestUrl)
      : serveRoutes(request, response, requestUrl);
    serving?.catch((error) => {
      backend.log({ level: 'error', event: 'unexpected', stack: error?.stack });
      response.destroy();
    });
  }

  return (request, response) => {
    // A pipelined request has no socket until its turn, and is never told if its client leaves before that.
    if (response.socket === null) response.once('socket', () => process.nextTick(answer, request, response));
    else answer(request, response);
  };
}
