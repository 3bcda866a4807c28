import { readdir } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { packagePath } from '../host/locate.ts';

/**
 * Loads now what the engine would load on first use. Node never repeats an `import()` that has failed, so a moment
 * without free file descriptors would break that feature until a restart.
 */
export async function preloadModules(): Promise<void> {
  await Promise.all([import('crypto-js/aes.js'), import('crypto-js/enc-utf8.js'), import('crypto-js/md5.js')]);
  const here = fileURLToPath(import.meta.url);
  // The library's modules, or the command's. `require` does try again, and an app's own bundle is not ours to load.
  const folder = ['dist/modules', 'dist/chunks'].map(packagePath).find((path) => here.startsWith(path + sep));
  if (!folder || !here.endsWith('.js')) return;
  for (const name of await readdir(folder, { recursive: true })) {
    // One that cannot be loaded gives its error to the request that needs it, if any does.
    if (name.endsWith('.js')) await import(/* @vite-ignore */ pathToFileURL(join(folder, name)).href).catch(() => {});
  }
}
