import type { Command } from 'commander';
import { messageOf } from '../../model/errors.ts';
import { resultsTable } from '../output/results.ts';
import { print, printJson, safe, warn } from '../output/terminal.ts';
import { onlyOption, wholeNumber, withSession } from '../session.ts';

export function addSearch(program: Command): void {
  program
    .command('search')
    .description('list near matches from all catalogues')
    .argument('<text...>')
    .addOption(onlyOption())
    .option('--page <n>', 'from 1', wholeNumber)
    .option('--json', 'print the list as JSON')
    .action((words: string[], { only, page = 1, json }: { only?: string[]; page?: number; json?: boolean }, command) =>
      withSession(command, async (session) => {
        const { results, hasNextPage, failures, notices } = await session.search(words.join(' '), { only, page });
        for (const { id, error } of failures) warn(safe(`${id} did not answer: ${messageOf(error)}`));
        for (const { id, message } of notices) warn(safe(`${id}: ${message}`));
        if (json) printJson(results);
        else if (results.length) print(resultsTable(results));
        if (!results.length) warn(`No title is like "${safe(words.join(' '))}".`);
        else if (!json)
          warn('\nPlay one with: dowser play "Title (year)". Open one with: dowser browse <from> --item <id>.');
        if (hasNextPage) warn(`More with --page ${page + 1}.`);
        return results.length ? 0 : 1;
      }),
    );
}
