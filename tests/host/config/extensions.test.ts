import { expect, test } from 'vitest';
import { config, provider } from '../../cli/support.ts';
import { folder } from '../../support/cleanup.ts';
import { dowser } from '../../support/cli.ts';

test('extensions load from folders and packages, in any module form, and a broken one stops no other', async () => {
  const cwd = folder({
    ...config({ extensions: ['./more', 'dowser-pack', 'not-installed'] }),
    'providers/typed.ts': `import { makeSourcerer } from 'stream-dowser'; import { word } from './_helper.js'; enum E { A } export default makeSourcerer({ ...${provider('typed')}, name: word as string });`,
    'providers/_helper.ts': 'export const word = "Typed";',
    'providers/typed.test.ts': 'throw new Error("a test is no provider");',
    'providers/old.cjs': `module.exports = ${provider('old')};`,
    'providers/marked.js': `\ufeffexport const one = ${provider('marked')};\r\n`,
    'providers/syntax.ts': 'export default {{',
    'providers/throws.js': 'throw new Error("no luck");',
    'providers/twin.js': `export default ${provider('Page')};`,
    'providers/rankless.js': 'export default { id: "x", name: "X", scrape() {} };',
    'more/theme/index.mjs': `export default ['a', 'b'].map((id) => ({ ...${provider('x')}, id }));`,
    'node_modules/dowser-pack/package.json': '{"name":"dowser-pack","type":"module","exports":{"import":"./main.js"}}',
    'node_modules/dowser-pack/main.js': `export default ${provider('packed')};`,
  });
  const { json, stderr } = await dowser(['list', '--json'], { cwd });
  expect(
    json()
      .sources.map(({ id }) => id)
      .sort(),
  ).toEqual(['a', 'b', 'marked', 'old', 'packed', 'typed']);
  expect(stderr.trim().split('\n')).toEqual(
    [
      /rankless.js: "x" has no rank/,
      /syntax.ts: .*Unexpected token/,
      /throws.js: no luck/,
      /twin.js: the id "Page" is taken/,
      /not-installed: there is no such/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});
