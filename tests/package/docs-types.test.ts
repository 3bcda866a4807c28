import { readFileSync } from 'node:fs';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { entries } from '../../vite.config.ts';
import { folder } from '../support/cleanup.ts';
import { examples, pages } from '../support/docs.ts';
import { root } from '../support/root.ts';

/** What a short example may use without making or importing it, because the text around it has. */
const context = `import type * as Dowser from 'stream-dowser';
declare global {
  const providers: ReturnType<typeof Dowser.makeProviders>;
  const fetcher: Dowser.Fetcher;
  const media: Dowser.ScrapeMedia;
  const caption: Dowser.Caption;
  const token: string;
  const provider: Dowser.Sourcerer;
  const test: (name: string, run: () => Promise<void>) => void;
  const proxy: import('stream-dowser/proxy').DowserProxy;
  const Deno: any, Bun: any;
  const { makeProviders, makeSimpleProxyFetcher, makeStandardFetcher, NotFoundError }: typeof Dowser;
  const { hlsStream }: typeof import('stream-dowser/toolkit');
}`;

const workers = `declare module 'cloudflare:workers' { export const env: any }`;

/** A block that begins with `return` is the end of a source's scraper. */
const asModule = (code) =>
  /^return /m.test(code)
    ? `export const scrape = async (): Promise<import('stream-dowser').SourceResult> => {${code}};`
    : `${code}\nexport {};`;

const blocks = pages.flatMap((page) => {
  const text = readFileSync(root + page, 'utf8');
  return [...text.matchAll(/^ *```(?:js|ts)\n(.*?)```/gms)].map(({ 1: code, index }) => [
    `${page.replace('/', '-')}-line-${text.slice(0, index).split('\n').length}.ts`,
    asModule(code),
  ]);
});

test('every JavaScript and TypeScript example in the docs compiles, with strict null checks', {
  timeout: 120_000,
}, () => {
  const home = folder({ ...Object.fromEntries(blocks), 'context.ts': context, 'workers.d.ts': workers });
  const paths = Object.entries(entries).map(([name, path]) => [
    `stream-dowser/${name}`.replace('/index', ''),
    [root + path],
  ]);
  const { options } = ts.convertCompilerOptionsFromJson(
    {
      ...JSON.parse(readFileSync(`${root}tsconfig.json`, 'utf8')).compilerOptions,
      // JavaScript cannot give its parameters a type.
      noImplicitAny: false,
      paths: Object.fromEntries(paths),
      typeRoots: [`${root}node_modules/@types`],
    },
    home,
  );
  const files = ['context.ts', 'workers.d.ts', ...blocks.map(([name]) => name)].map((name) => `${home}/${name}`);
  const program = ts.createProgram(files, options);
  const problems = files.flatMap((name) => {
    const file = program.getSourceFile(name);
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
      ({ messageText }) => `${name.slice(home.length + 1)}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`,
    );
  });
  expect(blocks.length).toBeGreaterThan(15);
  expect(problems).toEqual([]);
});

test('the tsconfig of the migration guide leads to the drop-in’s declarations, in an app whose baseUrl is ./src', () => {
  const declarations = JSON.parse(readFileSync(`${root}package.json`, 'utf8')).exports['./movie-web'].import.types;
  const installed = `node_modules/stream-dowser/${declarations.slice(2)}`;
  const home = folder({ 'src/main.ts': '', [installed]: '' });
  const { options } = ts.convertCompilerOptionsFromJson(JSON.parse(examples.tsconfig).compilerOptions, home);
  const { resolvedModule } = ts.resolveModuleName('@movie-web/providers', `${home}/src/main.ts`, options, ts.sys);
  expect(resolvedModule?.resolvedFileName).toBe(`${home}/${installed}`);
});
