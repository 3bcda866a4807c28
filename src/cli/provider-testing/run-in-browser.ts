import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { createRequire, SourceMap, type SourceMapping } from 'node:module';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { json } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { hostsOf, resolveSettings } from '../../engine/index.ts';
import { httpUrl } from '../../formats/urls.ts';
import { ownEntries } from '../../host/config/extensions.ts';
import { listen, shutDown } from '../../host/listen.ts';
import { packagePath } from '../../host/locate.ts';
import { InputError } from '../../model/errors.ts';
import type { Trace } from '../../model/events.ts';
import type { Targets } from '../../model/flags.ts';
import type { RemoteRun } from '../../testing/observe.ts';
import type { TestResult } from '../../testing/run-test.ts';
import { withDeadline } from '../../util/signals.ts';
import { mapTexts } from '../../util/values.ts';
import type { Session } from '../session.ts';
import type { BrowserTestPlan } from './browser-entry.ts';
import { findChromium, openInChromium } from './chromium.ts';
import { makePageNetwork } from './page-network.ts';

export interface BrowserOptions {
  target?: Targets;
  proxy?: string;
  header?: Record<string, string>;
}

async function loadVite(): Promise<typeof import('vite')> {
  for (const from of [resolve('index.js'), packagePath('index.js')]) {
    try {
      return await import(pathToFileURL(createRequire(from).resolve('vite')).href);
    } catch {}
  }
  throw new InputError('--browser bundles providers with Vite. Install it: npm install --save-dev vite');
}

/** One script with the engine and the extensions that the test may need. */
async function bundle(folder: string, files: string[]) {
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
    sourcemap: 'hidden' as const,
    lib: { entry, name: 'providerTest', formats: ['iife' as const], fileName: () => 'page.js' },
  };
  await vite.build({ configFile: false, root: folder, logLevel: 'silent', resolve: { alias: ownEntries() }, build });
  const map = new SourceMap(JSON.parse(await readFile(join(build.outDir, 'page.js.map'), 'utf8')));
  return {
    script: await readFile(join(build.outDir, 'page.js'), 'utf8'),
    /** A stack from the page, with the files and lines that were bundled. */
    originalStack: (stack: string) =>
      stack.replace(/http:\S{1,200}\/page\.js:(\d+):(\d+)/g, (_, line, column) => {
        const { originalSource, originalLine } = map.findEntry(line - 1, column - 1) as SourceMapping;
        return originalSource ? `${resolve(build.outDir, originalSource)}:${originalLine + 1}:0` : 'the bundle';
      }),
  };
}

/** Runs a provider's test in Chromium, on a page whose origin is neither the proxy's nor any site's, so that CORS applies. */
export async function runInBrowser(
  session: Session,
  id: string,
  options: BrowserOptions,
  run: RemoteRun,
): Promise<void> {
  const chromium = findChromium();
  if (!chromium) throw new InputError('--browser needs Chromium or Chrome. Install one, or set CHROME_PATH.');
  const cleanUps: Array<() => unknown> = [];
  try {
    const folder = await mkdtemp(join(tmpdir(), 'dowser-'));
    cleanUps.push(() => rm(folder, { recursive: true, force: true, maxRetries: 5 }));
    const needed = session.extensions.loaded.filter(({ provider }) => provider.id === id || provider.type === 'embed');
    const files = [...new Set(needed.map(({ file }) => file))];
    const { script, originalStack } = await bundle(folder, files);

    const site = createServer();
    const origin = await listen(site);
    cleanUps.push(() => shutDown(site));
    const { config, demo } = session;
    const { settings, tests } = run;
    const allowHosts = [
      ...(config.server?.allowHosts ?? []),
      ...session.providers
        .filter((provider) => !provider.disabled || provider.id === id)
        .flatMap((provider) => hostsOf(provider, resolveSettings(provider, settings)))
        .filter((host) => host !== '*'),
      ...tests.flatMap(({ subject }) => (subject !== 'catalog' && 'url' in subject && httpUrl(subject.url)) || []),
    ];
    // The plan holds secret settings, and direct requests reach any host, so both are under a path that no one can guess.
    const path = `/${randomUUID()}/`;
    const proxyOptions = { allowHosts, openProxy: true, origins: [origin], rateLimit: 0, secret: randomUUID() };
    const server = await makePageNetwork(run.fetch, path, proxyOptions);
    const network = await listen(server);
    cleanUps.push(() => shutDown(server));
    const leftOut = session.extensions.loaded
      .filter(({ file }) => !files.includes(file))
      .map(({ provider }) => provider.id);
    const plan: BrowserTestPlan = {
      id,
      tests,
      options: run.options,
      headers: options.header,
      engine: {
        proxy: options.proxy ?? network,
        target: options.target ?? 'browser',
        settings: Object.fromEntries(Object.entries(settings).filter(([id]) => !leftOut.includes(id))),
      },
      network,
      directPath: path,
      instances: config.instances?.filter((instance) => instance.type !== 'folder') ?? [],
      demoUrls: demo?.urls,
    };

    const served: Record<string, [string, string]> = {
      '': ['text/html', '<!doctype html><meta charset="utf-8"><script src="page.js"></script>'],
      'page.js': ['text/javascript', script],
      plan: ['application/json', JSON.stringify(plan)],
    };
    let results = 0;
    const finished = new Promise<void>((done, fail) => {
      site.on('request', async (request, response) => {
        const name = request.url?.startsWith(path) ? request.url.slice(path.length) : 'elsewhere';
        const message =
          name === 'report' ? ((await json(request)) as { trace?: Trace; result?: TestResult; crash?: string }) : {};
        const [type, body] = (Object.hasOwn(served, name) && served[name]) || ['text/plain', ''];
        response.writeHead(200, { 'content-type': type }).end(body);
        if (message.trace) run.onTrace?.(message.trace);
        if (message.result) {
          run.onResult(mapTexts(message.result, (text, key) => (key === 'stack' ? originalStack(text) : text)));
          if (++results === tests.length) done();
        }
        if (message.crash) fail(new Error(`The provider cannot run in a browser: ${message.crash}`));
      });
      const browser = openInChromium(chromium, origin + path, join(folder, 'profile'));
      const exited = once(browser, 'exit')
        .finally(() => fail(new Error('Chromium ended before the test did')))
        .catch(() => {});
      cleanUps.push(() => browser.kill() && exited);
    });
    await withDeadline({ ms: 120_000 * tests.length, what: 'the browser' }, () => finished);
  } finally {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  }
}
