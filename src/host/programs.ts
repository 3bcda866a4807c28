import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The first of these names that is on the PATH, or of these paths that is a program. */
export function findProgram(...names: string[]): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return names
    .flatMap((name) => (/[\\/]/.test(name) ? resolve(name) : folders.map((folder) => join(folder, name))))
    .flatMap((path) => (process.platform === 'win32' ? [path, `${path}.exe`] : path))
    .find(isProgram);
}
