import { describe, expect, test } from 'vitest';
import { dowser } from '../../support/cli.ts';

describe('search', () => {
  test.each(['paper lantern', 'Paper Lanterns 1931', 'papr lanterns'])('"%s" puts the film first', async (text) => {
    expect((await dowser(['search', text, '--demo', '--json'])).json()[0]).toMatchObject({
      title: 'Paper Lanterns',
      sourceId: 'demo-shelf',
    });
  });

  test('find suggests near matches when it finds nothing', async () => {
    expect(await dowser(['find', 'Signal Hll', '--demo'])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Did you mean.*Signal Hill +1933/s),
    });
  });
});
