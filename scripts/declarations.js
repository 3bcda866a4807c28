// Rolls the declarations of each entry point into one file.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';

export const declarationsFolder = '.tmp/types';

export const entryNames = ['index', 'core', 'toolkit', 'player', 'testing', 'proxy', 'server', 'movie-web'];

/** The entry points that are not the index of a folder with their name. */
const entryPaths = { index: 'index', core: 'core', proxy: 'proxy/web/index' };

const entryOf = (name) => resolve(declarationsFolder, 'src', `${entryPaths[name] ?? `${name}/index`}.d.ts`);

const configOf = (name) =>
  ExtractorConfig.prepare({
    packageJsonFullPath: resolve('package.json'),
    configObject: {
      projectFolder: resolve('.'),
      mainEntryPointFilePath: entryOf(name),
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: JSON.parse(readFileSync('tsconfig.json', 'utf8')).compilerOptions,
          files: [entryOf(name)],
        },
      },
      dtsRollup: { enabled: true, untrimmedFilePath: resolve(`dist/${name}.d.ts`) },
      messages: { compilerMessageReporting: { default: { logLevel: 'error' } } },
    },
  });

export function extractApi() {
  const compilerState = CompilerState.create(configOf('index'), { additionalEntryPoints: entryNames.map(entryOf) });
  for (const name of entryNames) {
    const messageCallback = (message) => Object.assign(message, { handled: message.logLevel !== 'error' });
    if (!Extractor.invoke(configOf(name), { compilerState, messageCallback }).succeeded)
      throw new Error(`The declarations of ${name} have errors`);
  }
}
