import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { createJiti } from 'jiti';

/** A pattern and not a parser, since a file that is being edited may not parse. */
const specifiers = /\b(?:from|import|require)[\s(]{0,20}['"`]([^'"`\n]{1,500})['"`]/g;

/** These files and all that they import, without installed packages. One that is missing is listed as it was named. */
export async function withImports(files: string[]): Promise<Set<string>> {
  const loader = createJiti(resolve('index.js'));
  const found = new Set(files.map((file) => resolve(file)));
  for (const file of found) {
    const code = await readFile(file, 'utf8').catch(() => '');
    for (const [, name = ''] of code.matchAll(specifiers)) {
      if (/^stream-dowser(\/|$)/.test(name)) continue;
      const url = loader.esmResolve(name, { parentURL: pathToFileURL(file).href, try: true });
      if (url?.startsWith('file:') && !url.includes('/node_modules/')) found.add(fileURLToPath(url));
      else if (!url && name.startsWith('.')) found.add(resolve(dirname(file), name));
    }
  }
  return found;
}
