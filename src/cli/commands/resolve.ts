import type { Command } from 'commander';
import { resolveUrl } from '../../engine/index.ts';
import type { Targets } from '../../model/flags.ts';
import { chosen, printingOptions, printUrl } from '../output/print-url.ts';
import { printStream } from '../output/results.ts';
import { printJson } from '../output/terminal.ts';
import { showTimeline } from '../output/timeline.ts';
import type { Choice } from '../playing/choice.ts';
import { proxyOption, targetOption, withSession } from '../session.ts';

interface Options extends Choice {
  json?: boolean;
  printUrl?: boolean;
  target?: Targets;
  proxy?: string;
}

export function addResolve(program: Command): void {
  printingOptions(program.command('resolve'))
    .description('find the streams on a page, in a player or at a media URL')
    .argument('<url>')
    .addOption(targetOption())
    .addOption(proxyOption())
    .action((url: string, options: Options, command) =>
      withSession(command, async (session) => {
        const { json, target, proxy } = options;
        const engine = session.engine({ target, proxy });
        const timeline = process.stderr.isTTY ? showTimeline() : undefined;
        const output = await resolveUrl(engine, { url, onTrace: timeline?.onTrace }).finally(timeline?.finish);
        const wanted = options.printUrl ? output.stream.slice(0, 1) : output.stream;
        const streams = await Promise.all(wanted.map((stream) => chosen(session, stream, options)));
        if (json) printJson({ ...output, stream: streams });
        else
          for (const stream of streams) {
            if (options.printUrl) printUrl(stream, options);
            else printStream(stream, output.work ?? {}, output.embedId);
          }
        return 0;
      }),
    );
}
