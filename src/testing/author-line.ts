import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';

const pathOf = (place: string) => (place.startsWith('file:') ? fileURLToPath(place) : place);

/** This package's `dist/`, or its `src/`. */
const ownCode = /^.*[\\/](dist|src)[\\/]/.exec(pathOf(import.meta.url))?.[0] ?? '\0';

/** The innermost `file:line` of a stack that is not in Node, in this package or in a library. */
export function authorLine(stack = ''): string | undefined {
  const places = stack.split('\n').flatMap((frame) => {
    const [, file, line] = /^ +at (?:async )?(?:[^(]{1,200} \()?(.{1,1000}):(\d+):\d+\)?$/.exec(frame) ?? [];
    return file && !file.startsWith('node:') && !pathOf(file).startsWith(ownCode) ? { file: pathOf(file), line } : [];
  });
  const place = places.find(({ file }) => !/[\\/]node_modules[\\/]/.test(file));
  return place && `${relative('.', place.file)}:${place.line}`;
}
