import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';

const pathOf = (place: string) => (place.startsWith('file:') ? fileURLToPath(place) : place);

/** This package's `dist/`, or its `src/`. */
const ownCode = /^.*[\\/](dist|src)[\\/]/.exec(pathOf(import.meta.url))?.[0] ?? '\0';

/** The frames of a stack, innermost first, that are in this package or in an author's code. */
function framesOf(stack = '') {
  return stack.split('\n').flatMap((frame) => {
    const [, name = '', place, line] = /^ +at (?:async )?([^(]{1,200} \()?(.{1,1000}):(\d+):\d+\)?$/.exec(frame) ?? [];
    if (!place || place.startsWith('node:')) return [];
    const file = pathOf(place);
    if (file.startsWith(ownCode)) return { name, at: undefined };
    return /[\\/]node_modules[\\/]/.test(file) ? [] : { name, at: `${relative('.', file)}:${line}` };
  });
}

/** The innermost `file:line` of a stack that is not in Node, in this package or in a library. */
export const authorLine = (stack?: string): string | undefined => framesOf(stack).find(({ at }) => at)?.at;

/** The author's line, if it used a selector itself or through `need`. The first frame is that of the counter. */
export const selectorLine = (stack?: string): string | undefined =>
  framesOf(stack).find(({ name }, depth) => depth > 0 && !/\bneed \($/.test(name))?.at;
