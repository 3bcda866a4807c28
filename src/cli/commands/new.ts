import { existsSync, readdirSync } from 'node:fs';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Argument, type Command } from 'commander';
import { loadExtensions } from '../../host/config/extensions.ts';
import { InputError } from '../../model/errors.ts';
import { examplesOf } from '../../testing/examples.ts';
import { failureIn, observe, type Suite } from '../../testing/observe.ts';
import { engineFor } from '../engine.ts';
import { print } from '../output/terminal.ts';
import { templates, testTemplate } from '../provider-testing/templates.ts';
import { type Session, withSession } from '../session.ts';

const folder = 'providers';

/** Runs the new provider against the demo, so that its test has a recording and passes from the start. */
async function recordExample(kind: keyof typeof templates, id: string, site: string, file: string): Promise<void> {
  const { startDemo } = await import('../../demo/index.ts');
  const demo = await startDemo();
  const running = kind === 'source' ? demo.urls.shelf : demo.urls.cinema;
  try {
    const { loaded } = await loadExtensions('.', [], []);
    const providers = loaded.map(({ provider }) => provider).filter((provider) => provider.id === id);
    const suite: Suite = {
      providers,
      settings: {},
      tests: () => providers.flatMap(examplesOf),
      engineOver: ({ fetch }) => engineFor(providers, { fetch: (url, ops) => fetch(url.replace(site, running), ops) }),
    };
    const { reports, recording } = await observe(suite, 'record', file);
    const failed = reports.find(({ ok }) => !ok);
    if (failed) throw new Error(`The new provider does not work: ${failureIn(failed)}`);
    await recording.finish();
    await writeFile(file, (await readFile(file, 'utf8')).replaceAll(running, site));
  } finally {
    await demo.close();
  }
}

async function scaffold(session: Session, kind: keyof typeof templates, id: string): Promise<number> {
  if (!/^[a-z][a-z\d]*(-[a-z\d]+)*$/.test(id) || id.length > 64)
    throw new InputError(`The id "${id}" must be lower-case words joined by dashes, such as town-archive`);
  const taken = existsSync(folder) && readdirSync(folder).find((name) => name.toLowerCase().replace(/\..*/, '') === id);
  if (taken) throw new InputError(`${join(folder, taken)} exists already. Nothing was written.`);
  if (session.providers.some((provider) => provider.id.toLowerCase() === id))
    throw new InputError(`There is a provider "${id}" already. Nothing was written.`);

  const { demoPort } = await import('../../demo/index.ts');
  const site = `http://127.0.0.1:${kind === 'source' ? demoPort : demoPort + 1}`;
  const names = { id, name: id.replace(/(^|-)(.)/g, (_, dash, letter) => (dash && ' ') + letter.toUpperCase()) };
  const [provider, test, recording] = ['ts', 'test.ts', 'har'].map((extension) =>
    join(folder, `${id}.${extension}`),
  ) as [string, string, string];
  await mkdir(folder, { recursive: true });
  await writeFile(provider, templates[kind](names, site), { flag: 'wx' });
  await writeFile(test, testTemplate(names), { flag: 'wx' });
  await recordExample(kind, id, site, recording);

  print(`Wrote ${provider}, ${test} and ${recording}.

  npx dowser demo             start the site that it scrapes, and then in another terminal:
  npx dowser test ${id}
  npx vitest run              run its examples from the recording, with no network`);
  return 0;
}

export function addNew(program: Command): void {
  program
    .command('new')
    .description('write a working provider and its test into ./providers/')
    .addArgument(new Argument('<kind>').choices(['source', 'embed']))
    .argument('<id>', 'such as town-archive')
    .action((kind: keyof typeof templates, id: string, _, command) =>
      withSession(command, (session) => scaffold(session, kind, id)),
    );
}
