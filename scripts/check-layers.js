// Fails when an import runs against the architecture: see docs/architecture.md.
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { posix, sep } from 'node:path';
import ts from 'typescript';

const root = process.argv[2] ?? 'src';

/** `entry` is the files at the top of src/. */
const layers = [
  'model',
  'util',
  'formats',
  'naming',
  'fetchers',
  'metadata',
  'verify',
  'runner',
  'engine',
  'toolkit',
  'providers',
  'entry',
  'movie-web',
  'player',
  'proxy',
  'testing',
  'host',
  'server',
  'demo',
  'cli',
];
const core = ['verify', 'runner', 'engine'];
const nodeOnly = /^(node:|hono|@hono|commander|ioredis|jiti|vite|proper-lockfile)/;

const layerOf = (file) => (file.includes('/') ? file.split('/')[0] : 'entry');

/** The proxy's rules must run on any host with web standards. Only its transport in proxy/node/ may use Node. */
const isProxyRule = (file) => /^proxy\/(?!node\/)/.test(file);
const nodeGlobals = new Set(['Buffer', 'NodeJS', 'process', 'setImmediate']);

function nodeGlobalsIn(text) {
  const found = new Set();
  function visit(node) {
    if (ts.isIdentifier(node) && nodeGlobals.has(node.text)) found.add(node.text);
    // `ipaddr.process` is not the global, but `globalThis.process` is.
    if (ts.isPropertyAccessExpression(node) && node.expression.text !== 'globalThis') visit(node.expression);
    else ts.forEachChild(node, visit);
  }
  visit(ts.createSourceFile('file.ts', text, ts.ScriptTarget.Latest));
  return found;
}

function problemWithPackage(file, name) {
  if (isProxyRule(file)) return (nodeOnly.test(name) || isBuiltin(name)) && 'only proxy/node/ may use Node';
  const runsInBrowser = layers.indexOf(layerOf(file)) <= layers.indexOf('player');
  return runsInBrowser && nodeOnly.test(name) && 'it must run in a browser';
}

function problemWithFile(file, target) {
  const [from, to] = [layerOf(file), layerOf(target)];
  if (!layers.includes(to)) return 'it is outside the known folders';
  if (layers.indexOf(to) > layers.indexOf(from)) return `${from}/ stands above ${to}/`;
  if (isProxyRule(file) && target.startsWith('proxy/node/')) return 'only proxy/node/ may use Node';
  if (from === 'providers')
    return to !== from && target !== 'toolkit/index.ts' && 'providers import toolkit/index.ts alone';
  if (!core.includes(to) || core.includes(from)) return false;
  return from === 'toolkit'
    ? 'the toolkit knows no engine'
    : target !== 'engine/index.ts' && 'the door is engine/index.ts';
}

function problemWithPlace(file) {
  if (!layers.includes(layerOf(file))) return 'is outside the known folders';
  return /^providers\/(?!sources\/|embeds\/|all\.ts$)/.test(file) && 'belongs in sources/ or embeds/';
}

/** Each circle that a depth-first walk closes, as the files along it. */
function circlesIn(imports) {
  const circles = [];
  const done = new Set();
  function visit(file, trail) {
    if (trail.includes(file)) return circles.push([...trail.slice(trail.indexOf(file)), file]);
    if (done.has(file)) return;
    for (const next of imports.get(file) ?? []) visit(next, [...trail, file]);
    done.add(file);
  }
  for (const file of imports.keys()) visit(file, []);
  return circles;
}

const files = readdirSync(root, { recursive: true })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => name.replaceAll(sep, '/'));
const imports = new Map(files.map((file) => [file, new Set()]));
const problems = [];

for (const file of files) {
  const misplaced = problemWithPlace(file);
  if (misplaced) problems.push(`${file} ${misplaced}`);
  const text = readFileSync(`${root}/${file}`, 'utf8');
  for (const name of isProxyRule(file) ? nodeGlobalsIn(text) : [])
    problems.push(`${file} may not use ${name}: only proxy/node/ may use Node`);
  // Types and `import()` count too.
  for (const { fileName: specifier } of ts.preProcessFile(text).importedFiles) {
    const target = specifier.startsWith('.') && posix.join(posix.dirname(file), specifier);
    if (target) imports.get(file).add(target);
    const problem = target ? problemWithFile(file, target) : problemWithPackage(file, specifier);
    if (problem) problems.push(`${file} may not import ${specifier}: ${problem}`);
  }
}
problems.push(...circlesIn(imports).map((circle) => `A circle of imports: ${circle.join(' → ')}`));

for (const problem of problems) console.error(problem);
if (problems.length) process.exitCode = 1;
else console.log(`The imports of ${files.length} files run the right way, with no circle.`);
