import { stripVTControlCharacters, styleText } from 'node:util';

type Style = 'bold' | 'dim' | 'red' | 'green' | 'yellow' | 'cyan';

/** Text from outside, without the codes that would let it move the cursor, retitle the window or reverse a line. */
export const safe = (text: unknown): string =>
  String(text).replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069\u2028\u2029]/gu, ' ');

export const paint = (style: Style, text: string, stream: NodeJS.WriteStream = process.stdout): string =>
  stream.isTTY && stream.hasColors() ? styleText(style, text, { validateStream: false }) : text;

let reserved: typeof process.stdout.write | undefined;

/** From now on only `print` reaches stdout. What other code writes there, as by `console.log`, goes to stderr. */
export function reserveStdout(): void {
  reserved ??= process.stdout.write.bind(process.stdout);
  process.stdout.write = process.stderr.write.bind(process.stderr);
}

export const writeOut = (text: string, done?: () => void): void =>
  void (reserved ? reserved(text, done) : process.stdout.write(text, done));

export const print = (text = ''): void => writeOut(`${text}\n`);

export const warn = (text = ''): void => void process.stderr.write(`${text}\n`);

/** `JSON.stringify` leaves the C1 control codes as they are, and some terminals obey them. */
export const printJson = (value: unknown): void =>
  print(
    JSON.stringify(value, null, 2).replace(
      /[\x7f-\x9f]/g,
      (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
    ),
  );

export const widthOf = (text: string): number => stripVTControlCharacters(text).length;

/** Columns padded to fit. The cells must be safe already. */
export function table(rows: string[][], indent = ''): string {
  const widths = rows.reduce<number[]>(
    (most, row) => row.map((cell, at) => Math.max(most[at] ?? 0, widthOf(cell))),
    [],
  );
  return rows
    .map(
      (row) =>
        indent +
        row
          .map((cell, at) => cell + ' '.repeat((widths[at] ?? 0) - widthOf(cell)))
          .join('  ')
          .trimEnd(),
    )
    .join('\n');
}

export const heading = (...names: string[]): string[] => names.map((name) => paint('dim', name));

export const words = (reason: string): string => reason.replaceAll('-', ' ').replace('drm', 'DRM');

/** Why something failed, in words. The reason of a provider's own error is `site-failed`, which would blame its site. */
export const causeOf = ({ reason = '', code }: { reason?: string; code?: string }): string =>
  code === 'provider-error' ? 'the provider’s own error' : words(reason);
