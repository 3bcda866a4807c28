import { readFileSync } from 'node:fs';
import Ajv from 'ajv';
import { expect, test } from 'vitest';
import { root } from '../../support/root.ts';
import { clean } from './support.ts';

test('the JSON Schema accepts a good file and refuses a bad one', () => {
  const validate = new Ajv().compile(JSON.parse(readFileSync(`${root}dist/config.schema.json`, 'utf8')));
  expect([validate(clean), validate({ ...clean, sever: {} })]).toEqual([true, false]);
});
