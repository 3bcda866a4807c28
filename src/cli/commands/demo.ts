import type { Command } from 'commander';
import { print, table } from '../output/terminal.ts';
import { untilStopped } from '../serving/options.ts';
import { wholeNumber } from '../session.ts';

export function addDemo(program: Command): void {
  program
    .command('demo')
    .description('run the demo sites alone, to write a provider against')
    .option('--port <n>', 'the first of five ports in a row (default: 7420)', wholeNumber)
    .option('--changed', 'rename a field and an attribute, as a real site one day will')
    .action(async ({ port, changed }: { port?: number; changed?: boolean }) => {
      const { demoPort, startDemo } = await import('../../demo/index.ts');
      const stopped = untilStopped();
      const { urls, close } = await startDemo({ port: port ?? demoPort, changed });
      print(
        table([
          ['A JSON catalogue with MP4 files', `${urls.shelf}/api/works?q=paper`],
          ['An HTML site', `${urls.cinema}/search?q=paper`],
          ['Its player, with AES-128 HLS', `${urls.cinema}/player/paper-lanterns`],
          ['A JSON API that returns players', `${urls.reel}/api/search?q=paper`],
          ['An encrypted player that needs a Referer', `${urls.vault}/e/paper-lanterns`],
          ['A dead mirror', `${urls.mirror}/films.json?q=paper`],
        ]),
      );
      print('\nThe demo sites are running. Ctrl-C stops.');
      await stopped;
      await close();
    });
}
