import { mkdir, realpath } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { InputError } from '../model/errors.ts';

/** Does `work` while no other process works on the file. The lock of one that was killed goes stale in five seconds. */
export async function withLock<T>(file: string, work: () => Promise<T>): Promise<T> {
  const { lock } = await import('proper-lockfile');
  const real = await realpath(file).catch(() => resolve(file));
  const retries = { retries: 100, factor: 1, minTimeout: 70, randomize: true };
  const unlock = await mkdir(dirname(real), { recursive: true })
    // A machine that slept finds its lock stale, which is no reason to end the work.
    .then(() => lock(real, { realpath: false, stale: 5000, retries, onCompromised() {} }))
    .catch(({ code }) => {
      throw new InputError(
        code === 'ELOCKED' ? `${file} is being written by another command.` : `${file} cannot be written (${code})`,
      );
    });
  try {
    return await work();
  } finally {
    await unlock().catch(() => {});
  }
}
