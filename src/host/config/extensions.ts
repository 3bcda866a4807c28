import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { messageOf } from '../../model/errors.ts';
import type { Provider } from '../../model/provider.ts';
import { packagePath } from '../locate.ts';
import { providersIn } from './providers.ts';

export interface Extensions {
  loaded: Array<{ file: string; provider: Provider }>;
  problems: Array<{ file: string; message: string }>;
}

/** Tests, declarations and names that start with "_" or "." are not providers. */
const isModule = (name: string) => /^[^_.].*\.[cm]?[jt]s$/i.test(name) && !/\.(test|spec|d)\.[cm]?[jt]s$/i.test(name);

/** The modules in a folder, and the `index` of each folder in it. */
function modulesIn(folder: string): string[] {
  return readdirSync(folder)
    .sort()
    .flatMap((name) => {
      const path = join(folder, name);
      if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return isModule(name) ? [path] : [];
      const index = /^[_.]|^node_modules$/.test(name)
        ? undefined
        : readdirSync(path).find((file) => /^index\./.test(file) && isModule(file));
      return index ? [join(path, index)] : [];
    });
}

/** Extensions import the running copy of this package, so they work where it is installed globally or not at all. */
export const ownEntries = (): Record<string, string> => ({
  'stream-dowser/toolkit': packagePath('dist/toolkit.js'),
  'stream-dowser/movie-web': packagePath('dist/movie-web.js'),
  'stream-dowser/core': packagePath('dist/core.js'),
  'stream-dowser': packagePath('dist/index.js'),
});

/** Loads `providers/` and what the config names, relative to `root`. One that is broken is reported, and the rest load. */
export async function loadExtensions(root: string, named: string[], takenIds: string[]): Promise<Extensions> {
  const result: Extensions = { loaded: [], problems: [] };
  const names = [...new Set([resolve('providers'), resolve(root, 'providers')])]
    .filter((folder) => existsSync(folder))
    .concat(named);
  if (!names.length) return result;

  const { createJiti } = await import('jiti');
  const loader = createJiti(resolve(root, 'index.js'), { alias: ownEntries(), interopDefault: false });
  const taken = new Set(takenIds);
  const seen = new Set<string>();
  const report = (file: string, error: unknown) =>
    result.problems.push({
      file: relative('.', file) || file,
      message: messageOf(error).split('\nRequire stack')[0]?.replace(/\s+/g, ' ').trim() ?? '',
    });

  function filesOf(name: string): string[] {
    const path = resolve(root, name);
    if (existsSync(path)) return statSync(path).isDirectory() ? modulesIn(path) : [path];
    const found = loader.esmResolve(name, { try: true });
    if (!found) throw new Error('there is no such file, folder or installed package');
    return [found.startsWith('file:') ? fileURLToPath(found) : found];
  }

  async function load(file: string) {
    const providers = providersIn(await loader.import(file));
    if (!providers.length) throw new Error('it exports no provider. If it is a helper, start its name with "_".');
    for (const provider of providers) {
      if (taken.has(provider.id.toLowerCase())) report(file, `the id "${provider.id}" is taken`);
      else result.loaded.push({ file, provider });
      taken.add(provider.id.toLowerCase());
    }
  }

  for (const name of names) {
    try {
      for (const file of filesOf(name).filter((path) => !seen.has(path))) {
        seen.add(file);
        await load(file).catch((error) => report(file, error));
      }
    } catch (error) {
      report(name, error);
    }
  }
  return result;
}
