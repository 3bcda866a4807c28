import { homedir } from 'node:os';
import { basename, dirname, resolve } from 'node:path';
import { type GivenSettings, settingsIdOf, withWikimedia } from '../../engine/index.ts';
import type { MetadataOptions } from '../../metadata/index.ts';
import { InputError, ScrapeError } from '../../model/errors.ts';
import type { Provider, Sourcerer } from '../../model/provider.ts';
import { gatherAllEmbeds, gatherAllSources } from '../../providers/all.ts';
import { suggest } from '../../util/spelling.ts';
import { type Extensions, loadExtensions } from './extensions.ts';
import { defaultConfigFile, type Environment, loadConfig } from './load.ts';
import { makeInstance, switched } from './providers.ts';
import type { Config, Instance } from './schema.ts';

/** What the config file, the extensions and the environment add up to. */
export interface Setup {
  config: Config;
  providers: Provider[];
  settings: GivenSettings;
  metadata: Omit<MetadataOptions, 'fetcher'>;
  extensions: Extensions;
  /** Why each folder that is not there now could not be opened. */
  missingFolders?: string[];
}

/** Applies `enabled`, `rank` and `order`. */
function adjust(providers: Provider[], config: Config): Provider[] {
  const { providers: changes = {}, order = [] } = config;
  const top = Math.max(...providers.map(({ id, rank }) => changes[id]?.rank ?? rank));
  return providers.map((provider) => {
    const { enabled = !provider.disabled, rank = provider.rank } = changes[provider.id] ?? {};
    const position = order.indexOf(provider.id);
    return { ...provider, disabled: !enabled, rank: position < 0 ? rank : top + order.length - position };
  });
}

/**
 * A folder's path is relative to `root`. With `secret`, workers accept each other's links to its files.
 * With `onMissing`, a folder that cannot be opened is no error, since its share may be mounted later.
 */
export async function openInstance(
  instance: Instance,
  root: string,
  secret?: string,
  onMissing?: (error: InputError) => void,
): Promise<Sourcerer> {
  if (instance.type !== 'folder') return makeInstance(instance);
  const { folderSource, missingFolderSource } = await import('../folder/index.ts');
  const options = { ...instance, path: resolve(root, instance.path.replace(/^~(?=$|[\\/])/, homedir)), secret };
  const source = await folderSource(options).catch((error) => {
    if (!onMissing || !(error instanceof InputError)) throw error;
    onMissing(error);
    return missingFolderSource(options);
  });
  return switched(source, instance);
}

/** The config with more folders in it, but for those that it has already. */
function withFolders(config: Config, folders: string[], root: string): Config {
  const instances = [...(config.instances ?? [])];
  for (const path of folders.map((folder) => resolve(folder))) {
    if (instances.some((other) => other.type === 'folder' && resolve(root, other.path) === path)) continue;
    const isFirst = !instances.some(({ id, type }) => (id ?? type) === 'folder');
    instances.push({
      type: 'folder',
      path,
      ...(!isFirst && { id: `folder-${instances.length + 1}`, name: basename(path) }),
    });
  }
  return { ...config, instances };
}

export async function loadSetup(file: string | undefined, env: Environment, folders: string[] = []): Promise<Setup> {
  const root = dirname(file ?? '.');
  const config = withFolders(await loadConfig(file, env), folders, root);
  const instances: Sourcerer[] = [];
  const missing: InputError[] = [];
  // One at a time, so that every worker opens its folders' ports in the same order.
  for (const instance of config.instances ?? [])
    instances.push(await openInstance(instance, root, env.DOWSER_SECRET, (error) => missing.push(error)));
  // A folder that was typed and is all there is to serve was most likely mistyped.
  if (folders.length && missing.length === instances.length) throw missing[0];
  const builtins = gatherAllSources().map((source) => ({ ...source, disabled: config.builtins === false }));
  const known = [...instances, ...builtins, ...gatherAllEmbeds()];
  const extensions = await loadExtensions(
    root,
    config.extensions ?? [],
    known.map(({ id }) => id.toLowerCase()),
  );
  const providers = [...known, ...extensions.loaded.map(({ provider }) => provider)];

  // The provider of an extension that failed to load is unknown too, and that must not stop the rest.
  const ids = providers.map(({ id }) => id);
  const unknown = [...Object.keys(config.providers ?? {}), ...(config.order ?? [])].find((id) => !ids.includes(id));
  if (unknown && !extensions.problems.length) {
    throw new InputError(`${file ?? defaultConfigFile}: there is no provider "${unknown}". ${suggest(unknown, ids)}`);
  }

  const { enabled = true, ...metadata } = config.metadata ?? {};
  const settings: GivenSettings = {};
  for (const provider of providers) {
    const values = {
      ...settings[settingsIdOf(provider)],
      ...config.providers?.[settingsIdOf(provider)]?.settings,
      ...config.providers?.[provider.id]?.settings,
    };
    if (Object.keys(values).length) settings[settingsIdOf(provider)] = values;
  }
  return {
    config,
    providers: adjust(providers, config),
    settings: withWikimedia(settings, providers, metadata),
    metadata: enabled
      ? { tmdbApiKey: env.TMDB_API_KEY || undefined, ...metadata }
      : {
          service: () => Promise.reject(new ScrapeError('needs-credentials', 'metadata is switched off in the config')),
        },
    extensions,
    missingFolders: missing.map(({ message }) => message),
  };
}
