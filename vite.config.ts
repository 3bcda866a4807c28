import { readFileSync } from 'node:fs';
import { defineConfig, type UserConfig } from 'vite';

const { dependencies } = JSON.parse(readFileSync(new URL('package.json', import.meta.url), 'utf8'));

/** The package's entry points, by their names in `dist/`. */
export const entries = {
  index: 'src/index.ts',
  core: 'src/core.ts',
  toolkit: 'src/toolkit/index.ts',
  player: 'src/player/index.ts',
  testing: 'src/testing/index.ts',
  proxy: 'src/proxy/web/index.ts',
  server: 'src/server/index.ts',
  'movie-web': 'src/movie-web/index.ts',
};

const programs = {
  cli: 'src/cli/index.ts',
  'browser-test': 'src/cli/provider-testing/browser-entry.ts',
  'config-schema': 'src/host/config/schema.ts',
};

function bundle(entry: Record<string, string>, format: 'es' | 'cjs', output: object): UserConfig {
  // These have no CommonJS build, so the little that we use of them is taken in.
  const external = Object.keys(dependencies).filter((name) => format === 'es' || !/^(nanoid|@noble\/.*)$/.test(name));
  return {
    publicDir: false,
    build: {
      target: 'es2022',
      minify: false,
      emptyOutDir: false,
      lib: { entry, formats: [format] },
      rolldownOptions: {
        platform: format === 'es' ? 'neutral' : 'node',
        external: (id) => id.startsWith('node:') || external.some((name) => id === name || id.startsWith(`${name}/`)),
        output,
      },
    },
  };
}

const chunked = (extension: string) => ({
  entryFileNames: `[name].${extension}`,
  chunkFileNames: `chunks/[name]-[hash].${extension}`,
});

/** A file for each module, so that an app's bundler loads up front only what is used up front. */
const byModule = {
  preserveModules: true,
  preserveModulesRoot: 'src',
  entryFileNames: ({ name }: { name: string }) => (name in entries ? '[name].js' : 'modules/[name].js'),
};

const page: UserConfig = {
  root: 'web',
  base: './',
  build: {
    outDir: '../dist/web',
    emptyOutDir: true,
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 700,
    modulePreload: { polyfill: false },
  },
};

export default defineConfig(({ mode }) => {
  if (mode === 'page') return page;
  if (mode === 'programs') return bundle(programs, 'es', chunked('js'));
  return mode === 'cjs' ? bundle(entries, 'cjs', chunked('cjs')) : bundle(entries, 'es', byModule);
});
