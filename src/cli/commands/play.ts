import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Command } from 'commander';
import { normalizeLanguage } from '../../formats/languages.ts';
import { findProgram } from '../../host/locate.ts';
import { streamUrl } from '../../model/stream.ts';
import { withoutHttpProxy } from '../outbound-proxy.ts';
import { printFacts } from '../output/results.ts';
import { paint, print, safe } from '../output/terminal.ts';
import { choose } from '../playing/choice.ts';
import { type ExternalPlayer, findPlayer } from '../playing/external-players.ts';
import {
  addRequestOptions,
  type FoundStream,
  type OwnServer,
  pageUrlIn,
  type RequestOptions,
  withOwnServer,
} from '../playing/own-server.ts';
import { downloadSubtitles, downloadVariant } from '../saving/download.ts';
import { untilStopped } from '../serving/options.ts';
import { withSession } from '../session.ts';

interface Options extends RequestOptions {
  player?: string;
}

async function playIn(
  player: ExternalPlayer,
  server: OwnServer,
  found: FoundStream,
  options: Options,
): Promise<number> {
  const variant =
    options.quality || options.subtitles ? await downloadVariant(found.stream, options.quality) : undefined;
  const stream = choose(found.stream, options, variant?.subtitles);
  const subtitles = await downloadSubtitles(stream.captions);
  const cwd = await mkdtemp(join(tmpdir(), 'dowser-'));
  try {
    for (const { name, text } of subtitles) await writeFile(join(cwd, `subtitles.${name}`), text);
    const args = player.argumentsFor({
      url: variant && options.quality ? server.publish(variant.text) : streamUrl(stream),
      title: safe(found.name),
      subtitles: subtitles.map(({ name }) => `subtitles.${name}`),
      language: options.subtitles && normalizeLanguage(options.subtitles),
    });
    printFacts(`Playing ${paint('bold', safe(found.name))}`, stream, found.work);
    const child = spawn(player.path, args, { cwd, stdio: 'inherit', env: withoutHttpProxy(process.env) });
    const stopped = untilStopped().then(() => child.kill());
    const [code] = await once(child, 'exit');
    return code && (await Promise.race([stopped, false])) === false ? 1 : 0;
  } finally {
    await rm(cwd, { recursive: true, force: true });
  }
}

async function playInPage({ url }: OwnServer, request: string, { year, season, episode }: Options): Promise<number> {
  const q = [request, year && `(${year})`, season !== undefined && `S${season}E${episode}`].filter(Boolean).join(' ');
  const address = `${url}/#/watch?${new URLSearchParams(pageUrlIn(request) ? { url: request } : { q })}`;
  const stopped = untilStopped();
  print(`No player (mpv, VLC or ffplay) is installed, so it plays in the page. Ctrl-C stops.\n${address}`);
  const opener = findProgram({ darwin: 'open', win32: 'explorer' }[process.platform as string] ?? 'xdg-open');
  if (opener)
    spawn(opener, [address], { stdio: 'ignore', detached: true })
      .on('error', () => {})
      .unref();
  await stopped;
  return 0;
}

export function addPlay(program: Command): void {
  addRequestOptions(program.command('play'))
    .description('play a film or an episode in mpv, VLC, ffplay or the page')
    .option('--player <name>', 'mpv, vlc, ffplay, or the path of a player (default: the first that is installed)')
    .action((words: string[], options: Options, command) =>
      withSession(command, (session) => {
        const [request, player] = [words.join(' '), findPlayer(options.player)];
        return withOwnServer(session, request, { ...options, forPage: !player }, async (server) => {
          if (!player) return playInPage(server, request, options);
          const found = await server.find();
          return found ? playIn(player, server, found, options) : 1;
        });
      }),
    );
}
