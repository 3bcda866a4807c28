import { readdirSync, readFileSync } from 'node:fs';
import { root } from './root.ts';

export const pages = [
  'README.md',
  ...readdirSync(`${root}docs`)
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

/** The code blocks of the docs that follow `<!-- example: name -->`, by name. */
export const examples = Object.fromEntries(
  pages.flatMap((page) =>
    [...readFileSync(root + page, 'utf8').matchAll(/<!-- example: (\S+) -->\n```\w*\n(.*?)```/gs)].map(
      ([, name, code]) => [name, code],
    ),
  ),
);
