import { chmodSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const jobs = [];

export async function cleanUp() {
  for (const job of jobs.splice(0).reverse()) await job();
}

/** Runs when the test file ends. */
export const later = (job) => jobs.push(job);

/** A new folder with these files in it. Servers that drop their rights can read it. */
export function folder(files = {}) {
  const root = mkdtempSync(join(tmpdir(), 'dowser-test-'));
  chmodSync(root, 0o755);
  later(() => rmSync(root, { recursive: true, force: true, maxRetries: 3 }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}
