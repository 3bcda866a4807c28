// Fails when a program written against a release would not compile against today's build. The declarations of each
// release are its reports in api/. What users stored with a release is tried in tests/promises/.
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import ts from 'typescript';

const releases = ['45d0bba', 'b36a1cb'];

/** Programs are handed these and never make them, so they may gain members that are not optional. */
const madeByUs = ['ProviderBuilder', 'Metadata', 'Player'];

const folder = '.tmp/promises';
const git = (...args) => execFileSync('git', args, { encoding: 'utf8' });

/** Lines that compile only while today's exports can stand in for the release's. */
function claimsAbout(declarations) {
  const exported = declarations.matchAll(/^export declare (function|const|class|interface|type) (\w+)/gm);
  return [...new Set(Array.from(exported, ([, kind, name]) => [kind, name].join(' ')))].flatMap((entry) => {
    const [kind, name] = entry.split(' ');
    if (kind !== 'interface' && kind !== 'type') return `export const ${name}: typeof then.${name} = now.${name};`;
    const read = `export const read_${name} = (value: now.${name}): then.${name} => value;
      export const keys_${name} = (key: keyof then.${name}): keyof now.${name} => key;`;
    return madeByUs.includes(name)
      ? read
      : [read, `export const make_${name} = (value: then.${name}): now.${name} => value;`];
  });
}

rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });
const programs = releases.flatMap((release) =>
  git('ls-tree', '--name-only', `${release}:api`)
    .trim()
    .split('\n')
    .map((report) => {
      const entry = report.replace('.md', '');
      const declarations = git('show', `${release}:api/${report}`).split(/^```.*$/m)[1];
      const name = `${release}-${entry}`;
      const imports = [`import * as then from './${name}.then.js';`, `import * as now from '../../dist/${entry}.js';`];
      writeFileSync(`${folder}/${name}.then.d.ts`, declarations);
      writeFileSync(`${folder}/${name}.ts`, [...imports, ...claimsAbout(declarations)].join('\n'));
      return `${folder}/${name}.ts`;
    }),
);

const options = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  types: ['node'],
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.Preserve,
};
const problems = ts.getPreEmitDiagnostics(ts.createProgram(programs, options));
for (const { file, messageText } of problems)
  console.error(`${file?.fileName}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`);
if (problems.length) process.exitCode = 1;
else console.log(`Programs written against ${releases.join(', ')} still compile.`);
