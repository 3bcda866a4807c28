import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { json } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { ownEntries } from '../../host/config/extensions.ts';
import { listen, shutDown } from '../../host/listen.ts';
import { packagePath } from '../../host/locate.ts';
import { InputError } from '../../model/errors.ts';
import type { Trace } from '../../model/events.ts';
import type { Targets } from '../../model/flags.ts';
import { makeServer } from '../../server/server.ts';
import { withDeadline } from '../../util/signals.ts';
import type { Session } from '../session.ts';
import type { BrowserTestPlan } from './browser-entry.ts';
import { findChromium, openInChromium } from './chromium.ts';
import { type ProviderTest, type ProviderTestResult, withEnabled } from './run-test.ts';

async function loadVite(): Promise<typeof import('vite')> {
  for (const from of [resolve('index.js'), packagePath('index.js')]) {
    try {
      return await import(pathToFileURL(createRequire(from).resolve('vite')).href);
    } catch {}
  }
  throw new InputError('--browser bundles providers with Vite. Install it: npm install --save-dev vite');
}

/** One script with the engine and the extensions that the test may need. */
async function bundle(folder: string, files: string[]): Promise<string> {
  const vite = await loadVite();
  const entry = join(folder, 'entry.js');
  const loaders = files.map((file) => `() => import(${JSON.stringify(file)})`);
  await writeFile(
    entry,
    `import { runInPage } from ${JSON.stringify(packagePath('dist/browser-test.js'))};\nrunInPage([${loaders}]);`,
  );
  const build = {
    outDir: join(folder, 'out'),
    minify: false,
    lib: { entry, name: 'providerTest', formats: ['iife' as const], fileName: () => 'page.js' },
  };
  await vite.build({ configFile: false, root: folder, logLevel: 'silent', resolve: { alias: ownEntries() }, build });
  return readFile(join(folder, 'out/page.js'), 'utf8');
}

/** Runs a provider's test in Chromium, on a page whose origin is neither the proxy's nor any site's, so that CORS applies. */
export async function runTestInBrowser(
  session: Session,
  providerTest: ProviderTest,
  options: { proxy?: string; target?: Targets },
  onTrace: (trace: Trace) => void,
): Promise<ProviderTestResult> {
  const chromium = findChromium();
  if (!chromium) throw new InputError('--browser needs Chromium or Chrome. Install one, or set CHROME_PATH.');
  const cleanUps: Array<() => unknown> = [];
  try {
    const folder = await mkdtemp(join(tmpdir(), 'dowser-'));
    cleanUps.push(() => rm(folder, { recursive: true, force: true, maxRetries: 5 }));
    const needed = session.extensions.loaded.filter(
      ({ provider }) => provider.id === providerTest.id || provider.type === 'embed',
    );
    const files = [...new Set(needed.map(({ file }) => file))];
    const script = await bundle(folder, files);

    const site = createServer();
    const origin = await listen(site);
    cleanUps.push(() => shutDown(site));
    const { settings, config, demo } = session;
    const allowHosts = [
      ...(config.server?.allowHosts ?? []),
      ...('url' in providerTest.subject && URL.canParse(providerTest.subject.url) ? [providerTest.subject.url] : []),
    ];
    const own = await makeServer(
      {
        providers: withEnabled(session.providers, providerTest.id),
        settings,
        adult: true,
        allowHosts,
        openProxy: true,
        origins: [origin],
      },
      { demo },
    );
    cleanUps.push(() => own.close(0));
    const leftOut = session.extensions.loaded
      .filter(({ file }) => !files.includes(file))
      .map(({ provider }) => provider.id);
    const plan: BrowserTestPlan = {
      providerTest,
      proxy: options.proxy ?? (await own.listen({ port: 0 })),
      target: options.target ?? 'browser',
      settings: Object.fromEntries(Object.entries(settings).filter(([id]) => !leftOut.includes(id))),
      instances: config.instances?.filter((instance) => instance.type !== 'folder') ?? [],
      demoUrls: demo?.urls,
    };

    // The plan holds secret settings, so the page lives under a path that no one else can guess.
    const path = `/${randomUUID()}/`;
    const served: Record<string, [string, string]> = {
      '': ['text/html', '<!doctype html><meta charset="utf-8"><script src="page.js"></script>'],
      'page.js': ['text/javascript', script],
      plan: ['application/json', JSON.stringify(plan)],
    };
    const finished = new Promise<ProviderTestResult>((done, fail) => {
      site.on('request', async (request, response) => {
        const name = request.url?.startsWith(path) ? request.url.slice(path.length) : 'elsewhere';
        const message =
          name === 'report'
            ? ((await json(request)) as { trace?: Trace; result?: ProviderTestResult; crash?: string })
            : {};
        const [type, body] = (Object.hasOwn(served, name) && served[name]) || ['text/plain', ''];
        response.writeHead(200, { 'content-type': type }).end(body);
        if (message.trace) onTrace(message.trace);
        if (message.result) done(message.result);
        if (message.crash) fail(new Error(`The provider cannot run in a browser: ${message.crash}`));
      });
      const browser = openInChromium(chromium, origin + path, join(folder, 'profile'));
      const exited = once(browser, 'exit')
        .finally(() => fail(new Error('Chromium ended before the test did')))
        .catch(() => {});
      cleanUps.push(() => browser.kill() && exited);
    });
    return await withDeadline({ ms: 120_000, what: 'the browser' }, () => finished);
  } finally {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  }
}
