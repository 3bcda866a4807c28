import { type ChildProcess, spawn } from 'node:child_process';
import { findProgram } from '../../host/locate.ts';

const names = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'chrome.exe'];
const usualPaths = [
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
];

export const findChromium = (): string | undefined =>
  process.env.CHROME_PATH ? findProgram(process.env.CHROME_PATH) : findProgram(...names, ...usualPaths);

/** A headless browser with a new profile, which makes no requests of its own. */
export function openInChromium(path: string, url: string, profile: string): ChildProcess {
  const quiet = [
    'no-first-run',
    'disable-gpu',
    'disable-quic',
    'disable-background-networking',
    'disable-component-update',
    'disable-sync',
  ];
  // Chromium refuses to start as root with its sandbox on.
  const flags = [
    'headless',
    ...quiet,
    'remote-debugging-pipe',
    `user-data-dir=${profile}`,
    ...(process.getuid?.() === 0 ? ['no-sandbox'] : []),
  ];
  // It stays open while the debugging pipe is, and so ends with this process however that ends.
  return spawn(path, [...flags.map((flag) => `--${flag}`), url], {
    stdio: ['ignore', 'ignore', 'ignore', 'pipe', 'pipe'],
  });
}
