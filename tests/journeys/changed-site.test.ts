// An author records a provider on a real wiki with a login. Then things go wrong, one at a time.
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { folder } from '../support/cleanup.ts';
import { dowser } from '../support/cli.ts';
import { dokuwiki, lacksSites, user } from '../support/login-sites.ts';
import { root } from '../support/root.ts';

test.skipIf(lacksSites())('the harness tells a wrong password from a changed page', { timeout: 120_000 }, async () => {
  const wiki = await dokuwiki();
  const providers = { dokuwiki: { settings: { url: wiki.url, username: user.username, password: '${PASSWORD}' } } };
  const cwd = folder({
    'dowser.config.json': JSON.stringify({ version: 1, builtins: false, providers }),
    'providers/_lib.js': readFileSync(`${root}tests/support/login-providers.js`),
    'providers/wiki.ts': `import * as toolkit from 'stream-dowser/toolkit';
      import { providersFor } from './_lib.js';
      const [source, embed] = providersFor(toolkit, 'dokuwiki');
      const example = { type: 'movie', title: 'Paper Lanterns', expect: { type: 'file', embed: embed.id } };
      export default [{ ...source, examples: [example] }, embed];`,
  });
  async function run(args, PASSWORD = user.password) {
    const { code, stdout } = await dowser(args, { cwd, env: { PASSWORD } });
    return { code, text: stdout.replaceAll(wiki.url, '') };
  }

  const recorded = await run(['test', 'dokuwiki', '--record', '--print-traffic']);
  expect(recorded).toMatchObject({ code: 0, text: expect.stringMatching(/302 POST \S+\n {2}200 {3}↳ \/doku.php/) });
  expect(recorded.text + readFileSync(`${cwd}/providers/dokuwiki.har`)).not.toContain('7vLm2');
  expect(await run(['test', 'dokuwiki', '--compare'])).toMatchObject({ code: 0 });

  const logins = wiki.logins();
  expect((await run(['doctor', '--only', 'dokuwiki'], 'not-the-password')).text).toMatch(
    /refused the login.*differs from the recording at POST \/doku.php\S*\n {2}it answered 302, a redirect to \/doku.php, and now 403/s,
  );
  expect(wiki.logins()).toBe(logins + 1);

  writeFileSync(`${wiki.home}/data/pages/film.txt`, '====== Paper Lanterns ======\n{{:lanterns.mp4?linkonly}}');
  const { code, text } = await run(['doctor', '--only', 'dokuwiki']);
  expect(code).toBe(1);
  expect(text).toMatch(/matched nothing:\n {2}"video source" at providers\/_lib.js:\d+, on \/doku.php\?id=film\nIt/);
  expect(text).toMatch(/at GET \/doku.php\?id=film\n {2}"video source" matched 1 element, and now none/);
});
