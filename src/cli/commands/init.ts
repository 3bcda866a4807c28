import { existsSync } from 'node:fs';
import { dirname, isAbsolute, relative, resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { hostAndPort, httpUrl } from '../../formats/urls.ts';
import { setValue } from '../../host/config/edit.ts';
import { defaultConfigFile, parseConfig } from '../../host/config/load.ts';
import { type Instance, instanceTypes } from '../../host/config/schema.ts';
import { openInstance } from '../../host/config/setup.ts';
import { InputError } from '../../model/errors.ts';
import { gatherAllEmbeds } from '../../providers/all.ts';
import { compact } from '../../util/values.ts';
import { addInstance } from '../detecting/add-instance.ts';
import { detectServer } from '../detecting/detect-server.ts';
import { engineFor } from '../engine.ts';
import { ownHosts } from '../outbound-proxy.ts';
import { waitingForLibrary } from '../output/library-progress.ts';
import { print, safe, warn } from '../output/terminal.ts';
import { checkProvider } from '../provider-testing/diagnose.ts';
import { libraryWaitMs } from '../serving/options.ts';
import type { GlobalOptions } from '../session.ts';

interface Options {
  type?: Instance['type'];
  id?: string;
  token?: string;
  username?: string;
  password?: string;
}

const fromEnvironment = (text: string | undefined) =>
  text?.replace(/\$\{(\w+)\}/g, (_, name) => process.env[name] ?? '');

/** People leave the scheme off a server of their own: `nas.local:8096`, `192.168.1.10/films`. */
const withScheme = (location: string) =>
  /^([\w.-]+:\d+|\d+(\.\d+){3}|[\w-]+\.local)(\/|$)/.test(location) && !existsSync(location)
    ? `http://${location}`
    : location;

async function describe(
  location: string,
  file: string,
  { type, id, token, username, password }: Options,
): Promise<Instance> {
  if (type === 'folder' || (!type && !location.includes('://')))
    return {
      type: 'folder',
      id,
      path: isAbsolute(location) ? location : relative(dirname(resolve(file)), location) || '.',
    };
  const given = httpUrl(location.replace(/^stremio:/, 'https:'));
  if (!given) throw new InputError('Give a folder, or the http(s) address of a server.');
  ownHosts.add(hostAndPort(new URL(given)));
  const found = type
    ? { type, url: given }
    : await detectServer(given, { username: fromEnvironment(username), password: fromEnvironment(password) });
  const login = found.type === 's3' ? { accessKeyId: username, secretAccessKey: password } : { username, password };
  if (!['jellyfin', 'emby', 'plex'].includes(found.type)) return compact({ ...found, id, token, ...login }) as Instance;
  // People find their token in an address, such as that of Plex's "View XML".
  const pasted = [...new URL(given).searchParams].find(([name]) => /^(?:x-plex-token|api_?key)$/i.test(name))?.[1];
  const url = found.url.split(/[?#]/, 1)[0];
  return compact({ ...found, url, id, token: token ?? pasted, ...login }) as Instance;
}

async function init(location: string, options: Options, command: Command): Promise<void> {
  const { config: file = defaultConfigFile, demo } = command.optsWithGlobals<GlobalOptions>();
  if (demo) throw new InputError('--demo uses no config');
  const instance = await describe(options.type === 'folder' ? location : withScheme(location), file, options);
  // Read as the file will be, so that what is checked is what is kept.
  const [read] = parseConfig(
    JSON.stringify({ version: 1, instances: [instance] }),
    `a source of the kind ${instance.type}`,
    process.env,
  ).instances as [Instance];
  const source = waitingForLibrary(await openInstance(read, dirname(file)));
  warn(`Checking it as a source of the kind "${instance.type}"…`);
  const { status, reason, code, message } = await checkProvider(
    engineFor([source, ...gatherAllEmbeds()], { fetch, adult: true }),
    source,
  );

  const isEmpty = code === 'empty-catalog' && instance.type === 'folder';
  if (status !== 'working' && status !== 'untested' && !isEmpty) {
    const needsLogin = status === 'not configured' || reason === 'needs-credentials';
    const hint = !needsLogin
      ? 'If it is of another kind, give --type.'
      : source.settings?.token
        ? 'Give --token.'
        : 'Give --username and --password.';
    warn(safe(`It does not work: ${message}. ${hint} Nothing was written.`));
    process.exitCode = 1;
    return;
  }

  const id = await addInstance(file, instance, (text, { server }) =>
    server?.waitMs === undefined ? setValue(text, ['server', 'waitMs'], libraryWaitMs) : text,
  );
  print(
    `Added "${id}" to ${safe(file)}.${isEmpty ? ' It holds no film or episode yet.' : ''}\n\n  dowser serve\n  dowser browse ${id}`,
  );
  if (
    ['token' in instance ? instance.token : undefined, options.password].some(
      (secret) => secret && !secret.includes('${'),
    )
  )
    // biome-ignore lint/suspicious/noTemplateCurlyInString: it is the config's own syntax.
    warn('\nThe file holds a secret. To keep it out, write "${NAME}" there and set NAME in the environment.');
}

export function addInit(program: Command): void {
  program
    .command('init')
    .description('add a folder or a server of your own to the config, once it is found to work')
    .argument('<location>', 'a folder, or the address of a server, a list or a feed')
    .option('--token <token>', 'for Jellyfin, Emby and Plex')
    .option('--username <name>', 'for a listing, WebDAV, Kodi, a list or a feed; for S3, the access key id')
    .option('--password <password>', 'likewise; for S3, the secret access key')
    .addOption(new Option('--type <type>', 'its kind (default: found out)').choices(instanceTypes))
    .option('--id <id>', 'its id (default: its kind)')
    .action(init);
}
