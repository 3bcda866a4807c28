// Bundles the built package as an app would, minified and gzipped, and fails when it is over its limit.
import { mkdirSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'vite';

const limits = { core: 28, index: 70, toolkit: Number.POSITIVE_INFINITY, player: Number.POSITIVE_INFINITY, proxy: 50 };
/** A Worker is uploaded whole, so for these the limit covers what loads on demand too. */
const countedWhole = ['proxy'];

async function sizeOf(name) {
  const input = resolve('.tmp/size.js');
  mkdirSync('.tmp', { recursive: true });
  writeFileSync(input, `import * as all from '../dist/${name}.js'; globalThis.kept = all;`);
  const { output } = await build({
    configFile: false,
    logLevel: 'error',
    build: { write: false, modulePreload: false, rolldownOptions: { input } },
  });
  const upFront = new Set(output.filter(({ isEntry }) => isEntry));
  for (const { imports } of upFront)
    for (const chunk of output) if (imports.includes(chunk.fileName)) upFront.add(chunk);
  const kilobytes = (chunks) => [...chunks].reduce((sum, { code }) => sum + gzipSync(code).length, 0) / 1000;
  return [kilobytes(upFront), kilobytes(output)];
}

for (const [name, limit] of Object.entries(limits)) {
  const [upFront, total] = await sizeOf(name);
  const isWhole = countedWhole.includes(name);
  const isOver = (isWhole ? total : upFront) > limit;
  const verdict = Number.isFinite(limit) ? ` (${isOver ? 'OVER' : 'within'} ${limit} KB)` : '';
  console.log(
    `stream-dowser${name === 'index' ? '' : `/${name}`}: ${upFront.toFixed(1)} KB up front${isWhole ? '' : verdict}, ${total.toFixed(1)} KB with all that loads on demand${isWhole ? verdict : ''}`,
  );
  if (isOver) process.exitCode = 1;
}
