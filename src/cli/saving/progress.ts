import { monotonicNow } from '../../util/clock.ts';

export interface Progress {
  /** `share` is from 0 to 1, where the whole is known. */
  update(bytes: number, share?: number): void;
  finish(): void;
}

export const sizeText = (bytes: number): string =>
  bytes < 1e9 ? `${(bytes / 1e6).toFixed(1)} MB` : `${(bytes / 1e9).toFixed(2)} GB`;

const width = 30;

/** A bar on stderr: redrawn on a terminal, and a line for each tenth elsewhere. */
export function showProgress(): Progress {
  const out = process.stderr;
  let first: { at: number; bytes: number } | undefined;
  let [line, step] = ['', -1];
  return {
    update(bytes, share) {
      first ??= { at: monotonicNow(), bytes };
      const seconds = (monotonicNow() - first.at) / 1000;
      const bar =
        share === undefined
          ? ''
          : `${'█'.repeat(share * width).padEnd(width, '░')} ${`${Math.floor(share * 100)}`.padStart(3)}%  `;
      line = `${bar}${sizeText(bytes)}${seconds > 1 ? `  ${sizeText((bytes - first.bytes) / seconds)}/s` : ''}`;
      const now = Math.floor(out.isTTY ? seconds * 10 : share === undefined ? seconds / 10 : share * 10);
      if (now !== step) out.write(out.isTTY ? `\r\x1b[K${line}` : `${line}\n`);
      step = now;
    },
    finish: () => void (out.isTTY && line && out.write(`\r\x1b[K${line}\n`)),
  };
}
