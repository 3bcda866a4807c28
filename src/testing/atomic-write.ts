import { mkdir, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { InputError } from '../model/errors.ts';

/** A reader sees the old file or the new one, never half of either. Links and permissions are kept. */
export async function writeAtomically(path: string, data: string | Uint8Array): Promise<void> {
  const file = await realpath(path).catch(() => path);
  const temporary = `${file}.${process.pid}.tmp`;
  try {
    await mkdir(dirname(file), { recursive: true });
    const existing = await stat(file).catch(() => undefined);
    const handle = await open(temporary, 'w', existing?.mode);
    try {
      if (existing) await handle.chmod(existing.mode);
      await handle.writeFile(data);
      await handle.sync();
    } finally {
      await handle.close();
    }
    await rename(temporary, file);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => {});
    throw new InputError(`${path} cannot be written (${(error as NodeJS.ErrnoException).code})`);
  }
}
