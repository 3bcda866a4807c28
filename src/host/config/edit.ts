import { applyEdits, createScanner, findNodeAtLocation, type JSONPath, modify, type Node } from 'jsonc-parser';
import { decodeFile, splitByteOrderMark } from '../../formats/charsets.ts';
import { writeAtomically } from '../../testing/atomic-write.ts';
import { withLock } from '../../testing/lock.ts';
import { decodeConfig, type Environment, isUnicode, parseConfig, parseConfigTree, readConfigBytes } from './load.ts';
import type { Config } from './schema.ts';

const newFile = '{\n  "$schema": "./node_modules/stream-dowser/dist/config.schema.json",\n  "version": 1\n}\n';

/** Sets a value. An index of -1 appends to a list. */
export function setValue(text: string, path: JSONPath, value: unknown): string {
  const indent = /^([ \t]+)"/m.exec(text)?.[1] ?? '  ';
  const formattingOptions = {
    insertSpaces: indent[0] === ' ',
    tabSize: indent.length,
    eol: text.includes('\r\n') ? '\r\n' : '\n',
  };
  return applyEdits(text, modify(text, path, value, { formattingOptions }));
}

/** Takes out one item or property, with its comma. The library's own removal would take the comments around it too. */
export function removeItem(text: string, path: JSONPath): string {
  const found = path.at(-1) === -1 ? undefined : findNodeAtLocation(parseConfigTree(text), path);
  if (!found) return text;
  const node = found.parent?.type === 'property' ? found.parent : found;
  const commaAfter = (item: Node | undefined) => {
    const scanner = createScanner(text, true);
    scanner.setPosition(item ? item.offset + item.length : text.length);
    scanner.scan();
    return text[scanner.getTokenOffset()] === ',' ? [{ offset: scanner.getTokenOffset(), length: 1 }] : undefined;
  };
  const siblings = node.parent?.children ?? [];
  const comma = commaAfter(node) ?? commaAfter(siblings[siblings.indexOf(node) - 1]) ?? [];
  const indent = /(\r?\n[ \t]*)?$/.exec(text.slice(Math.max(0, node.offset - 100), node.offset))?.[0] ?? '';
  const hasOwnLines = /^,?[ \t]*\r?\n/.test(text.slice(node.offset + node.length));
  const lead = hasOwnLines ? indent.length : 0;
  const cuts = [{ offset: node.offset - lead, length: node.length + lead }, ...comma];
  return applyEdits(
    text,
    cuts.map((cut) => ({ ...cut, content: '' })),
  );
}

function encodeLike(original: Uint8Array | undefined, text: string): Buffer {
  const [mark] = splitByteOrderMark(original ?? new Uint8Array());
  if (original && !isUnicode(original)) {
    // Byte for byte as it was read, so that comments in any code page survive. What is new and does not fit is escaped.
    const page = decodeFile(
      Uint8Array.from({ length: 256 }, (_, byte) => byte),
      { charset: 'windows-1252' },
    );
    const toByte = (char: string) =>
      page.includes(char)
        ? String.fromCharCode(page.indexOf(char))
        : `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
    return Buffer.from(text.replace(/[\u0100-\uffff]/g, toByte), 'latin1');
  }
  if (mark === 'utf-16le') return Buffer.from(`\ufeff${text}`, 'utf16le');
  if (mark === 'utf-16be') return Buffer.from(`\ufeff${text}`, 'utf16le').swap16();
  return Buffer.from(mark === 'utf-8' ? `\ufeff${text}` : text);
}

/**
 * Changes the file's text, so that comments, layout and `${…}` stay. `change` gets the config as it is under the lock.
 * Nothing is written unless the result is valid.
 */
export async function editConfig(
  file: string,
  env: Environment,
  change: (text: string, config: Config) => string,
): Promise<void> {
  await withLock(file, async () => {
    const bytes = await readConfigBytes(file);
    const before = bytes ? decodeConfig(bytes, file) : newFile;
    const text = change(before, parseConfig(before, file, env));
    parseConfig(text, file, env);
    await writeAtomically(file, encodeLike(bytes, text));
  });
}
