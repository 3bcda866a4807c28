import type { Command } from 'commander';
import { editConfig, removeItem, setValue } from '../../host/config/edit.ts';
import { defaultConfigFile, loadConfig, readConfigBytes } from '../../host/config/load.ts';
import type { Config, ServerInstance } from '../../host/config/schema.ts';
import { InputError } from '../../model/errors.ts';
import { suggest } from '../../util/spelling.ts';
import { addInstance, idOf } from '../detecting/add-instance.ts';
import { detectAddon } from '../detecting/detect-addon.ts';
import { heading, print, printJson, safe, table } from '../output/terminal.ts';
import type { GlobalOptions } from '../session.ts';

const addonsIn = ({ instances = [] }: Config) =>
  instances.filter((instance): instance is ServerInstance => ['stremio', 'omss', 'paladin'].includes(instance.type));

function fileOf(command: Command): string {
  const { config = defaultConfigFile, demo } = command.optsWithGlobals<GlobalOptions>();
  if (demo) throw new InputError('--demo uses no add-ons');
  return config;
}

const read = async (file: string): Promise<Config> =>
  (await readConfigBytes(file)) ? loadConfig(file, process.env) : { version: 1 };

function indexOfAddon(config: Config, id: string): number {
  const addon = addonsIn(config).find((instance) => idOf(instance).toLowerCase() === id.toLowerCase());
  if (!addon) throw new InputError(`There is no add-on "${id}". ${suggest(id, addonsIn(config).map(idOf))}`);
  return config.instances?.indexOf(addon) ?? 0;
}

async function add(url: string, options: { id?: string }, command: Command) {
  const file = fileOf(command);
  const config = await read(file);
  const { name, ...addon } = await detectAddon(url);
  // The name is a stranger's text, and "${…}" in the config would be filled in from the environment.
  const id = await addInstance(file, {
    ...addon,
    id: options.id,
    name: name.replaceAll('${', '{').slice(0, 100).trim() || undefined,
    url: addon.url.replaceAll('${', '$%7B'),
  });
  print(`Added ${safe(name)} (${addon.type}) as "${id}" to ${safe(file)}.`);
  if (addon.adult && !config.adult) print('It is marked adult, so it stays off until the config has "adult": true.');
}

async function list({ json }: { json?: boolean }, command: Command) {
  // The rest of an add-on's address is often its configuration, with keys in it.
  const addons = addonsIn(await read(fileOf(command))).map((addon) => ({
    id: idOf(addon),
    name: addon.name,
    type: addon.type,
    enabled: addon.enabled ?? true,
    origin: new URL(addon.url).origin,
  }));
  const rows = addons.map(({ id, name = '', type, enabled, origin }) =>
    [id, name, type, enabled ? 'on' : 'off', origin].map(safe),
  );
  if (json) printJson(addons);
  else
    print(rows.length ? table([heading('ID', 'NAME', 'KIND', 'STATE', 'AT'), ...rows]) : 'No add-ons are installed.');
}

const setEnabled = (enabled: boolean) => async (id: string, _: unknown, command: Command) => {
  await editConfig(fileOf(command), process.env, (text, config) => {
    // An entry under "providers" overrides the instance, so it is the one to change if it sets "enabled".
    const path =
      config.providers?.[id]?.enabled === undefined ? ['instances', indexOfAddon(config, id)] : ['providers', id];
    return setValue(text, [...path, 'enabled'], enabled);
  });
  print(`"${safe(id)}" is ${enabled ? 'on' : 'off'}.`);
};

async function remove(id: string, _: unknown, command: Command) {
  await editConfig(fileOf(command), process.env, (text, config) => {
    const mentions = [
      ['instances', indexOfAddon(config, id)],
      ['order', config.order?.indexOf(id) ?? -1],
      ['providers', id],
    ];
    return mentions.reduce<string>(removeItem, text);
  });
  print(`Removed "${safe(id)}".`);
}

export function addAddon(program: Command): void {
  const addon = program
    .command('addon')
    .description('use Stremio add-ons, Paladin add-ons and OMSS backends as sources');
  addon
    .command('add')
    .description('check a manifest, and keep it in the config')
    .argument('<url>')
    .option('--id <id>', 'its id; by default from its name')
    .action(add);
  addon
    .command('list')
    .description('list the installed add-ons')
    .option('--json', 'print the list as JSON')
    .action(list);
  addon.command('enable').description('switch one on').argument('<id>').action(setEnabled(true));
  addon.command('disable').description('switch one off').argument('<id>').action(setEnabled(false));
  addon.command('remove').description('take one out of the config').argument('<id>').action(remove);
}
