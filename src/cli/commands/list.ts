import type { Command } from 'commander';
import { makeControls } from '../../engine/index.ts';
import type { MetaOutput } from '../../model/provider.ts';
import { heading, print, printJson, safe, table } from '../output/terminal.ts';
import { withSession } from '../session.ts';

const offers = ({ mediaTypes = [], catalog }: MetaOutput) =>
  [...mediaTypes.map((type) => (type === 'movie' ? 'films' : 'episodes')), ...(catalog ? ['catalogue'] : [])].join(
    ', ',
  );

const credentialsOf = ({ credentials }: MetaOutput) =>
  credentials?.set ? 'set' : credentials?.needed ? 'missing' : '';

export function addList(program: Command): void {
  program
    .command('list')
    .description('list the sources and embeds, in the order in which they are tried')
    .option('--json', 'print the list as JSON')
    .action(({ json }: { json?: boolean }, command) =>
      withSession(command, async (session) => {
        const controls = makeControls(session.engine());
        const [sources, embeds] = [controls.listSources(), controls.listEmbeds()];
        const cells = ({ id, name, rank }: MetaOutput) => [safe(id), safe(name), `${rank}`];
        if (json) printJson({ sources, embeds });
        else {
          print(
            table([
              heading('SOURCE', 'NAME', 'RANK', 'OFFERS', 'CREDENTIALS'),
              ...sources.map((source) => [...cells(source), offers(source), credentialsOf(source)]),
            ]),
          );
          print(`\n${table([heading('EMBED', 'NAME', 'RANK'), ...embeds.map(cells)])}`);
        }
        return 0;
      }),
    );
}
