import { describe, expect, test, vi } from 'vitest';
import { folder, later } from '../../support/cleanup.ts';
import { offlineEnv } from '../../support/cli.ts';
import { root } from '../../support/root.ts';
import { hang, site } from '../../support/site.ts';
import { lacks, run } from '../../support/tools.ts';

describe.skipIf(lacks('tmux'))('on a terminal', () => {
  async function terminal(command, cwd) {
    const tmux = (...args) => run('tmux', ['-S', `${cwd}/socket`, ...args], { env: offlineEnv });
    await tmux(
      '-u',
      'new-session',
      '-d',
      '-x',
      '100',
      '-y',
      '150',
      '-c',
      cwd,
      `'${process.execPath}' '${root}dist/cli.js' ${command}; sleep 60`,
    );
    later(() => tmux('kill-server'));
    const shows = (pattern) =>
      vi.waitFor(async () => expect((await tmux('capture-pane', '-p')).stdout).toMatch(pattern), 15_000);
    return { shows, type: (text) => tmux('send-keys', text, 'Enter') };
  }

  test('find shows a source while it is still running, and then why it failed', async () => {
    const gate = await site({ '/': hang });
    const cwd = folder({
      'providers/slow.mjs': `export default { id: 'slow', name: 'Slow', rank: 1, scrapeMovie: (ctx) => ctx.fetcher('${gate.url}') };`,
      'dowser.config.json': '{"version":1,"builtins":false,"metadata":{"enabled":false}}',
    });
    const { shows } = await terminal('find Anything', cwd);
    await shows(/[⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏] slow +\d+ ms/);
    await gate.close();
    await shows(/^Looking for Anything\n {2}✗ slow +\d+ ms {2}site failed/);
  });

  test('test asks for what is missing', async () => {
    const { shows, type } = await terminal('test demo-shelf --demo --year 1933', folder());
    await shows(/Title:/);
    await type('Signal Hill');
    await shows(/stream file plays/);
  });
});
