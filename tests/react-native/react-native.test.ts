import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { beforeAll, describe, expect, test } from 'vitest';
import { folder } from '../support/cleanup.ts';
import { missing } from '../support/missing.ts';
import { root } from '../support/root.ts';
import { clip } from '../support/site.ts';
import { run } from '../support/tools.ts';

const here = `${root}tests/react-native`;
const lacksMetro =
  !existsSync(`${here}/node_modules/metro`) && missing('React Native', 'npm ci --prefix tests/react-native');
const binaries = process.platform === 'darwin' ? 'osx-bin' : 'linux64-bin';
const playlist = 'https://films.test/hls/master.m3u8';

/** React Native gives these to the engine before any module loads. */
const host = `globalThis.RN$Bridgeless = true; globalThis.nativeModuleProxy = {};\n`;

describe.skipIf(lacksMetro)('an app that stock Metro has bundled', () => {
  let bundle = '';

  beforeAll(async () => {
    const names = [
      'master.m3u8',
      ...['360', '480'].flatMap((size) => ['.m3u8', '-init.mp4', '-00.m4s'].map((end) => size + end)),
    ];
    const files = {
      ...Object.fromEntries(names.map((name) => [`https://films.test/hls/${name}`, [...clip(`hls/${name}`)]])),
      'https://films.test/watch': [
        ...Buffer.from('<p>é<script>jwplayer("v").setup({ file: "hls/" + "master.m3u8" })</script>'),
      ],
      'https://films.test/hang': 'hang',
    };
    const polyfill = readFileSync(`${here}/node_modules/react-native-url-polyfill/js/URL.js`, 'utf8');
    const app = folder({
      'package.json': '{}',
      'babel.config.js': `module.exports = { presets: [${JSON.stringify(`${here}/node_modules/@react-native/babel-preset`)}] };`,
      'index.js': readFileSync(`${here}/app.js`),
      'device.js': readFileSync(`${here}/device.js`),
      'files.json': JSON.stringify(files),
      'url-polyfill.js': polyfill.replace('"react-native"', '"./no-native-modules"'),
      'no-native-modules.js': 'export const NativeModules = {};',
    });
    for (const name of ['package.json', 'dist'])
      cpSync(root + name, `${app}/node_modules/stream-dowser/${name}`, { recursive: true });
    await run(process.execPath, [`${here}/bundle.cjs`, app], { cwd: app });
    bundle = `${app}/bundle.js`;
    writeFileSync(bundle, host + readFileSync(bundle, 'utf8'));
  }, 400_000);

  test('compiles with React Native’s Hermes compiler', async () => {
    const compiler = `${here}/node_modules/hermes-compiler/hermesc/${binaries}/hermesc`;
    await run(compiler, ['-w', '-O0', '-emit-binary', '-out', `${bundle}.hbc`, bundle]);
    expect(existsSync(`${bundle}.hbc`)).toBe(true);
  });

  const inNode = () =>
    new Promise((print) =>
      runInNewContext(readFileSync(bundle, 'utf8'), {
        print,
        setTimeout,
        clearTimeout,
        queueMicrotask,
        TextEncoder,
        atob,
        btoa,
      }),
    );

  async function inHermes() {
    writeFileSync(`${bundle}.hermes`, readFileSync(`${here}/old-hermes.js`, 'utf8') + readFileSync(bundle, 'utf8'));
    return (await run(`${here}/node_modules/hermes-engine-cli/${binaries}/hermes`, ['-w', `${bundle}.hermes`])).stdout;
  }

  test.each([
    ['a bare V8 context', inNode],
    ['Hermes 0.12', inHermes],
  ])('in %s it names the polyfills that it lacks, and finds streams once it has them', async (_, start) => {
    const printed = await start();
    expect(JSON.parse(printed)).toEqual({
      bare: expect.stringMatching(/^threw .*react-native-url-polyfill.*TextDecoder/),
      bareMovieWeb: playlist,
      bareMovieWebBuiltin: expect.stringContaining('react-native-url-polyfill'),
      withUrl: expect.stringMatching(/^threw (?!.*URL).*TextDecoder/),
      direct: playlist,
      page: playlist,
      movieWeb: playlist,
      hanging: 'own timed out after 50 ms',
    });
  });
});
