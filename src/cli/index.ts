#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { InputError, messageOf, type NotFoundError, reasonOf, ScrapeError } from '../model/errors.ts';
import { version } from '../model/version.ts';
import { makeRedactor } from '../util/secrets.ts';
import { addAddon } from './commands/addon.ts';
import { addBrowse } from './commands/browse.ts';
import { addDemo } from './commands/demo.ts';
import { addDoctor } from './commands/doctor.ts';
import { addFind } from './commands/find.ts';
import { addInit } from './commands/init.ts';
import { addList } from './commands/list.ts';
import { addNew } from './commands/new.ts';
import { addPlay } from './commands/play.ts';
import { addResolve } from './commands/resolve.ts';
import { addSave } from './commands/save.ts';
import { addSearch } from './commands/search.ts';
import { addServe } from './commands/serve.ts';
import { addTest } from './commands/test.ts';
import { obeyProxyVariables } from './outbound-proxy.ts';
import { printJson, reserveStdout, safe, warn, words, writeOut } from './output/terminal.ts';
import { isServing } from './serving/options.ts';

const program = new Command('dowser')
  .description(
    'Turns a film or an episode into a stream that plays.\nExit codes: 0 found, 1 not found or failed, 2 bad use.',
  )
  .version(version)
  .option('--demo', 'use only the demo providers, which scrape small sites on loopback')
  .option('--config <file>', 'config file (default: dowser.config.json, if there is one)')
  .configureHelp({ showGlobalOptions: true })
  .showHelpAfterError('(add --help for the usage)')
  .hook('preAction', (_, command) => {
    // Another program reads this output, and a provider may log.
    if (command.opts().json || command.opts().printUrl) reserveStdout();
  })
  .exitOverride();

for (const add of [
  addPlay,
  addSave,
  addSearch,
  addFind,
  addResolve,
  addInit,
  addList,
  addBrowse,
  addServe,
  addTest,
  addNew,
  addDoctor,
  addAddon,
  addDemo,
])
  add(program);

function explain(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode && 2;
  const message = safe(makeRedactor()(messageOf(error)));
  if (error instanceof InputError) {
    warn(`error: ${message}${error.cause instanceof Command ? `\n\n${error.cause.helpInformation()}` : ''}`);
    return 2;
  }
  if (process.argv.includes('--json')) printJson(null);
  warn(`${error instanceof ScrapeError ? words(reasonOf(error)) : 'error'}: ${message}`);
  for (const { name, url } of (error as NotFoundError)?.players ?? []) warn(safe(`  ${name}'s own player: ${url}`));
  return 1;
}

// An extension's unhandled rejection is reported for its author, and must not stop a server.
process.on('unhandledRejection', (error) =>
  warn(
    `warning: a provider did not await a promise, which then failed with: ${error instanceof ScrapeError ? error.reason : (error as Error)?.name}`,
  ),
);

// A reader such as `head` may close the pipe early.
process.stdout.on('error', () => isServing() || process.exit());
// A log whose pipe has closed, or whose disk is full, is no reason to stop.
process.stderr.on('error', () => {});

obeyProxyVariables();

program
  .parseAsync()
  .catch((error) => {
    process.exitCode = explain(error);
  })
  // A directory's index, or an extension's timer, may still be running.
  .finally(() => writeOut('', () => process.stderr.write('', () => process.exit())));
