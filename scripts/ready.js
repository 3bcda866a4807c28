// Installs and builds whatever is missing or out of date, so that `npm start`, `npm test` and `npm pack` work on a fresh clone.
import { execSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const filesIn = (folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name));

function run(what, command) {
  console.error(what);
  execSync(command, { stdio: ['ignore', 2, 2] });
}

// npm writes the two lock files in either order.
if (
  !changedAt('node_modules/vite') ||
  changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json') - 5000
) {
  run('Installing dependencies…', 'npm ci --include=dev --ignore-scripts --no-audit --no-fund');
}
const inputs = ['package.json', 'vite.config.ts', ...['src', 'web', 'scripts'].flatMap(filesIn)];
const isStale = inputs.some((path) => changedAt(path) > changedAt('dist/.built'));
if (isStale && !process.argv.includes('--no-build')) run('Building…', 'node scripts/build.js');
