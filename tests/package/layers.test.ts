import { expect, test } from 'vitest';
import { folder } from '../support/cleanup.ts';
import { root } from '../support/root.ts';
import { run } from '../support/tools.ts';

test('the layer check names each kind of fault', async () => {
  const tree = folder({
    'model/a.ts': "import type { B } from './b.ts';",
    'model/b.ts': "export type { A } from './a.ts';",
    'formats/up.ts': "const late = () => import('../engine/index.ts');",
    'runner/node.ts': "import 'node:fs';",
    'toolkit/engine.ts': "import '../engine/index.ts';",
    'providers/sources/past.ts': "import '../../formats/urls.ts';",
    'providers/services/third.ts': '',
    'proxy/rule.ts': "import 'node:net'; import './node/client.ts'; Buffer.from('a process');",
    'proxy/node/client.ts': "import 'node:net'; Buffer.from('');",
    'server/window.ts': "import '../runner/walk.ts';",
  });
  const { stderr } = await run(process.execPath, ['scripts/check-layers.js', tree], { cwd: root }).catch(
    (error) => error,
  );
  expect(stderr.trim().split('\n').sort()).toEqual([
    'A circle of imports: model/a.ts → model/b.ts → model/a.ts',
    'formats/up.ts may not import ../engine/index.ts: formats/ stands above engine/',
    'providers/services/third.ts belongs in sources/ or embeds/',
    'providers/sources/past.ts may not import ../../formats/urls.ts: providers import toolkit/index.ts alone',
    'proxy/rule.ts may not import ./node/client.ts: only proxy/node/ may use Node',
    'proxy/rule.ts may not import node:net: only proxy/node/ may use Node',
    'proxy/rule.ts may not use Buffer: only proxy/node/ may use Node',
    'runner/node.ts may not import node:fs: it must run in a browser',
    'server/window.ts may not import ../runner/walk.ts: the door is engine/index.ts',
    'toolkit/engine.ts may not import ../engine/index.ts: the toolkit knows no engine',
  ]);
});
