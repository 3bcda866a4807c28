import type { Command } from 'commander';
import { messageOf } from '../../model/errors.ts';
import { resultsTable } from '../output/results.ts';
import { print, printJson, safe, warn } from '../output/terminal.ts';
import { onlyOption, withSession } from '../session.ts';

export function addSearch(program: Command): void {
  program
    .command('search')
    .description('list near matches from all catalogues')
    .argument('<text...>')
    .addOption(onlyOption())
    .option('--json', 'print the list as JSON')
    .action((words: string[], { only, json }: { only?: string[]; json?: boolean }, command) =>
      withSession(command, async (session) => {
        const { results, failures } = await session.search(words.join(' '), { only });
        for (const { id, error } of failures) warn(safe(`${id} did not answer: ${messageOf(error)}`));
        if (json) printJson(results);
        else if (results.length) print(resultsTable(results));
        if (!results.length) warn(`No title is like "${safe(words.join(' '))}".`);
        else if (!json)
          warn('\nPlay one with: dowser play "Title (year)". Open one with: dowser browse <from> --item <id>.');
        return results.length ? 0 : 1;
      }),
    );
}
