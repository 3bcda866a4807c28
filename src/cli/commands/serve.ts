import cluster from 'node:cluster';
import type { Command } from 'commander';
import { InputError } from '../../model/errors.ts';
import { sha256 } from '../../proxy/node/crypto.ts';
import type { LogEntry } from '../../server/options.ts';
import { paint, print, safe, warn } from '../output/terminal.ts';
import { libraryWaitMs, serverOptionsOf, untilStopped } from '../serving/options.ts';
import { serveAsWorker, superviseWorkers } from '../serving/workers.ts';
import { commaList, type Session, wholeNumber, withSession } from '../session.ts';

interface Options {
  allowHost?: string[];
  origin?: string[];
  quiet?: boolean;
  workers?: number;
}

const writeLog = (entry: LogEntry) => warn(safe(JSON.stringify({ time: new Date().toISOString(), ...entry })));

async function serve(session: Session, folders: string[], { allowHost = [], origin = [], quiet, ...flags }: Options) {
  const { makeServer } = await import('../../server/server.ts');
  const configured = serverOptionsOf(session);
  const options = {
    waitMs: folders.length ? libraryWaitMs : undefined,
    ...configured,
    ...flags,
    allowHosts: [...(configured.allowHosts ?? []), ...allowHost],
    origins: [...(configured.origins ?? []), ...origin],
    log: (entry: LogEntry) => void ((quiet && entry.event === 'request') || writeLog(entry)),
  };
  const { workers = 1 } = options;
  if (workers < 1 || workers > 64) throw new InputError('--workers must be from 1 to 64');
  function welcome(url: string) {
    print(`\nstream-dowser is listening on ${paint('bold', url)}`);
    if (session.demo) print('Open it, play Paper Lanterns, and kill the mirror to see playback go on. Ctrl-C stops.');
  }
  if (workers > 1 && cluster.isPrimary)
    return superviseWorkers(workers, { secret: options.secret, log: writeLog, onListening: welcome });

  await (await import('../../server/preload.ts')).preloadModules();
  const server = await makeServer(options, { demo: session.demo });
  try {
    const stopped = untilStopped();
    const url = await server.listen(options);
    if (workers === 1) welcome(url);
    await (workers === 1 ? stopped : serveAsWorker(url, stopped));
    writeLog({ level: 'info', event: 'stopping' });
  } finally {
    await server.close();
  }
  return 0;
}

/** Demo replicas that share a secret share one set of demo sites too, so that their links and cached results agree. */
function sharedDemo(secret: string | undefined) {
  return secret ? { share: true, port: 20_000 + (sha256(secret).readUInt8() % 200) * 5 } : {};
}

export function addServe(program: Command): void {
  program
    .command('serve')
    .description('run the proxy, the API, the add-on protocols and the web page')
    .argument('[folder...]', 'folders of your own films and shows, besides those in the config')
    .option('--port <n>', 'port; 0 takes any free one (default: 8420)', wholeNumber)
    .option('--host <address>', 'address to listen on (default: 127.0.0.1)')
    .option('--public-url <url>', 'the address that clients use, behind a front end')
    .option('--allow-host <host[:port]>', 'let the proxy reach this host too; may be repeated', commaList)
    .option('--open-proxy', 'let the proxy reach any public host; needs an API key or --origin')
    .option('--origin <origin>', 'serve only pages on this origin, and trust them; may be repeated', commaList)
    .option('--api-key <key>', 'demand this key; DOWSER_API_KEY keeps it out of the process list')
    .option('--allow-no-key', 'listen beyond loopback without an API key')
    .option('--trust-proxy <n>', 'how many reverse proxies stand in front', wholeNumber)
    .option('--rate-limit <n>', 'requests a minute from one client; 0 is no limit (default: 600)', wholeNumber)
    .option('--workers <n>', 'processes, for a machine with more cores (default: 1)', wholeNumber)
    .option('--quiet', 'do not log requests')
    .action((folders: string[], options: Options, command) =>
      withSession(command, (session) => serve(session, folders, options), {
        folders,
        demoOptions: sharedDemo(process.env.DOWSER_SECRET),
      }),
    );
}
