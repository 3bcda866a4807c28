// What a provider sent and got, from the same entries that a recording holds, and so with the same secrets masked.
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isContainer, isText, signatureOf } from '../../formats/signatures.ts';
import { extensionOf } from '../../formats/urls.ts';
import { InputError } from '../../model/errors.ts';
import { bytesIn, readBody } from '../../testing/bodies.ts';
import type { HarEntry } from '../../testing/har.ts';
import { paint, print, safe } from '../output/terminal.ts';

function textOf({ response: { content } }: HarEntry): string {
  if (content.encoding !== 'base64') return content.text ?? '';
  const bytes = bytesIn(content);
  return readBody(bytes, undefined).text ?? (bytes.length ? `(${bytes.length} bytes that are not text)` : '');
}

function printMessage(mark: string, first: string, headers: HarEntry['request']['headers'], body = ''): void {
  print(paint('bold', `${mark} ${safe(first)}`));
  for (const { name, value } of headers) print(paint('dim', `${mark} ${safe(name)}: ${safe(value)}`));
  if (body) print(`\n${body.trimEnd().split(/\r?\n/).map(safe).join('\n')}`);
  print();
}

export function printTraffic(entries: HarEntry[]): void {
  for (const entry of entries) {
    const { request, response } = entry;
    printMessage('>', `${request.method} ${request.url}`, request.headers, request.postData?.text);
    printMessage('<', `${response.status || 'no reply'}`, response.headers, textOf(entry));
  }
}

/** By what the reply is, since sites send JSON as HTML and playlists as images. */
function fileFor(entry: HarEntry): { extension: string; data: string | Buffer } {
  const bytes = bytesIn(entry.response.content);
  // Text is written unpacked and as UTF-8.
  const text = readBody(bytes, entry.response.content.mimeType ?? undefined).text;
  const data = text === undefined ? bytes : Buffer.from(text);
  const signature = signatureOf(data);
  if (!isText(signature)) return { extension: isContainer(signature) ? signature : 'bin', data };
  try {
    return { extension: 'json', data: `${JSON.stringify(JSON.parse(data.toString()), null, 2)}\n` };
  } catch {
    const named = `${entry.response.content.mimeType} ${extensionOf(entry.request.url)}`.replace('javascript', 'js');
    const bySignature = signature === 'hls' ? 'm3u8' : signature === 'dash' ? 'mpd' : undefined;
    const fallback = signature === 'html' ? 'html' : 'txt';
    return { extension: bySignature ?? /\b(html|xml|js|css|vtt|srt)\b/.exec(named)?.[1] ?? fallback, data };
  }
}

/** Writes each reply that has a body, numbered in the order of the requests. Returns how many there were. */
export async function writePages(entries: HarEntry[], folder: string, id: string): Promise<number> {
  const files = entries.flatMap((entry, at) => {
    if (!entry.response.content.text) return [];
    const { hostname, pathname } = new URL(entry.request.url);
    const { extension, data } = fileFor(entry);
    const name = [id, `${at + 1}`.padStart(3, '0'), entry.response.status, hostname, pathname].join('-');
    return { name: `${(name.match(/\w+/g) ?? []).join('-').slice(0, 120)}.${extension}`, data };
  });
  try {
    await mkdir(folder, { recursive: true });
    for (const { name, data } of files) await writeFile(join(folder, name), data);
  } catch (error) {
    throw new InputError(`The folder ${folder} cannot be written to (${(error as NodeJS.ErrnoException).code})`);
  }
  return files.length;
}
