import { setTimeout as wait } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { waitingForLibrary } from '../../../src/cli/output/library-progress.ts';
import { makeLibrary } from '../../../src/toolkit/index.ts';
import { engine } from '../../support/engine.ts';

test('a library that takes longer than the deadline is waited for, with a progress line', async () => {
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  async function* list() {
    while (!write.mock.calls.join().includes('Reading Films: ')) await wait(20);
    yield { name: 'Tide (1960).mp4', url: 'http://127.0.0.1/tide.mp4' };
  }
  const library = makeLibrary({ id: 'films', name: 'Films', rank: 1, lister: () => ({ list }) });
  const { items } = await engine([waitingForLibrary(library)])
    .catalog('films')
    .popular({ timeoutMs: 50 });
  expect(items).toMatchObject([{ title: 'Tide' }]);
});
