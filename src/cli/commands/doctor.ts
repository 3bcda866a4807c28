import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import type { Command } from 'commander';
import { findProvider } from '../../engine/index.ts';
import { makeSimpleProxyFetcher } from '../../fetchers/simple-proxy.ts';
import { makeStandardFetcher } from '../../fetchers/standard.ts';
import { bindFetcher } from '../../fetchers/useable.ts';
import { listen, shutDown } from '../../host/listen.ts';
import { InputError, messageOf } from '../../model/errors.ts';
import type { Provider } from '../../model/provider.ts';
import { gatherAllEmbeds } from '../../providers/all.ts';
import { checkExposure } from '../../server/options.ts';
import { examplesOf } from '../../testing/examples.ts';
import { monotonicNow } from '../../util/clock.ts';
import { causeOf, heading, paint, print, printJson, safe, table, warn } from '../output/terminal.ts';
import { type CheckResult, checkProvider, hostsToCheck, type Local } from '../provider-testing/diagnose.ts';
import { printDifferences, printEmptySelectors } from '../provider-testing/print-report.ts';
import { fileOf, recordingOf, suiteFor } from '../provider-testing/suite.ts';
import { serverOptionsOf } from '../serving/options.ts';
import { commaList, type Session, withSession } from '../session.ts';

interface Options {
  only?: string[];
  proxy?: string;
  json?: boolean;
}

/** Starts the server as configured, on a free port, and fetches a page of our own through it. */
async function tryOwnProxy(session: Session): Promise<void> {
  const { makeServer } = await import('../../server/server.ts');
  const options = serverOptionsOf(session);
  checkExposure(options, options.apiKey);
  const site = createServer((request, response) => response.end(request.headers.referer));
  const siteUrl = await listen(site);
  try {
    const server = await makeServer(
      { ...options, allowHosts: [...(options.allowHosts ?? []), siteUrl] },
      { demo: session.demo },
    );
    try {
      const url = await server.listen({ port: 0 });
      const viaProxy = bindFetcher(
        makeSimpleProxyFetcher(`${url}/?key=${encodeURIComponent(options.apiKey ?? '')}`, fetch),
      );
      if ((await viaProxy(siteUrl, { headers: { Referer: siteUrl } })) !== siteUrl)
        throw new Error('a request through the proxy lost its Referer');
      if ((await (await fetch(`${url}/v1/health`)).json()).status !== 'operational')
        throw new Error('Redis cannot be reached');
    } finally {
      await server.close(0);
    }
  } finally {
    await shutDown(site);
  }
}

async function tryOtherProxy(session: Session, proxy: string): Promise<void> {
  const { statusCode, body } = await bindFetcher(makeStandardFetcher(session.fetch)).full(proxy);
  if (statusCode !== 200 || !body?.message)
    throw new Error(`it answered ${statusCode}, and not as a simple-proxy does`);
}

async function checkProxy(session: Session, proxy: string | undefined): Promise<CheckResult> {
  const began = monotonicNow();
  const failure = await (proxy ? tryOtherProxy(session, proxy) : tryOwnProxy(session)).catch(messageOf);
  return {
    id: 'proxy',
    status: failure ? (proxy ? 'unreachable' : 'failing') : 'working',
    ms: Math.round(monotonicNow() - began),
    message: failure || undefined,
  };
}

const isFine = ({ status }: CheckResult) =>
  status === 'working' || status === 'untested' || status === 'not configured';

function detailOf({ code, message = '', at }: CheckResult): string {
  const cause = code === 'provider-error' ? `${causeOf({ code })}: ` : '';
  return `${cause}${message}${at ? ` (thrown at ${at})` : ''}`;
}

function report(checks: CheckResult[], json: boolean | undefined): number {
  const ok = checks.every(isFine);
  const rows = checks.map((check) => [
    safe(check.id),
    paint(check.status === 'working' ? 'green' : isFine(check) ? 'yellow' : 'red', check.status),
    `${check.ms} ms`.padStart(8),
    safe(detailOf(check)),
  ]);
  if (json) printJson({ ok, checks });
  else print(table([heading('CHECK', 'STATUS', '    TIME', 'DETAIL'), ...rows]));
  for (const { id, emptySelectors, differences } of json ? [] : checks) {
    if (emptySelectors || differences) print(`\n${paint('bold', safe(id))}`);
    printEmptySelectors(emptySelectors);
    if (differences) printDifferences(differences);
  }
  return ok ? 0 : 1;
}

/** A built-in embed is on in any config, but it is in use only with the built-in sources, or with the one that it serves. */
function isInUse({ config, providers }: Session, { id, type, settingsId }: Provider): boolean {
  if (type === 'source' || !gatherAllEmbeds().some((embed) => embed.id === id)) return true;
  const source = providers.find(
    (provider) => provider.type === 'source' && (provider.id === settingsId || id.startsWith(`${provider.id}-`)),
  );
  return source ? !source.disabled : config.builtins !== false;
}

function localOf(session: Session, provider: Provider): Local | undefined {
  const { id } = provider;
  const recording = recordingOf(session, id);
  if (!fileOf(session, id) && !existsSync(recording)) return undefined;
  return { suite: suiteFor(session, id, () => examplesOf(provider)), recording };
}

export function addDoctor(program: Command): void {
  program
    .command('doctor')
    .description('check the config, the proxy and every provider against its site')
    .option('--only <ids>', 'check only these providers, joined by commas', commaList)
    .option('--proxy <url>', 'check this running proxy, in place of starting one')
    .option('--json', 'print the result as JSON')
    .action(async ({ only, proxy, json }: Options, command) => {
      let isConfigRead = false;
      async function examine(session: Session) {
        const engine = session.engine();
        isConfigRead = true;
        const all = [...engine.sources, ...engine.embeds];
        const providers =
          only?.map((id) => findProvider(all, id, 'Provider')) ?? all.filter((one) => isInUse(session, one));
        const hosts = [...new Set(providers.flatMap((provider) => hostsToCheck(engine, provider)))].sort();
        if (hosts.length) warn(`Contacting ${safe(hosts.join(', '))}, and the hosts that their streams are on.`);
        const broken = session.extensions.problems.map(
          ({ file, message }): CheckResult => ({ id: file, status: 'failing', ms: 0, message }),
        );
        const checks = await Promise.all([
          checkProxy(session, proxy),
          ...providers.map((provider) => checkProvider(engine, provider, localOf(session, provider))),
        ]);
        return report([{ id: 'config', status: 'working', ms: 0 }, ...broken, ...checks], json);
      }
      await withSession(command, examine, { quiet: true }).catch((error) => {
        if (isConfigRead || !(error instanceof InputError)) throw error;
        process.exitCode = report([{ id: 'config', status: 'failing', ms: 0, message: error.message }], json);
      });
    });
}
