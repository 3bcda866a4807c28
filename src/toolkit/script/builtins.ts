import type { Function as FunctionNode } from 'acorn';
import { base64ToBytes, binaryString } from '../../util/encodings.ts';
import { type Budget, fromPlain, isPrimitive, LimitError, Unknown, type Value } from './values.ts';

const unescapeText = (text: string) =>
  text.replace(/%u([\da-f]{4})|%([\da-f]{2})/gi, (_, wide, narrow) =>
    String.fromCharCode(Number.parseInt(wide ?? narrow, 16)),
  );

const textFunctions = new Map<string, (text: string, budget: Budget) => Value>([
  ['JSON.parse', (text, budget) => fromPlain(JSON.parse(text), budget)],
  ['atob', (text) => binaryString(base64ToBytes(text))],
  ['decodeURIComponent', (text) => decodeURIComponent(text)],
  ['decodeURI', (text) => decodeURI(text)],
  ['encodeURIComponent', (text) => encodeURIComponent(text)],
  ['unescape', unescapeText],
  ['String', (text) => text],
]);

/** The result of a global function that we know, or `undefined`. */
export function callGlobal(name: string, args: Value[], budget: Budget): Value {
  const [first, ...rest] = args;
  if (name === 'Object.freeze') return first;
  if (name === 'String.fromCharCode' && args.every((code) => typeof code === 'number')) {
    return args.map((code) => String.fromCharCode(code)).join('');
  }
  if (/^(Object\.assign|(\$|jQuery)\.extend)$/.test(name) && first instanceof Map) {
    for (const source of rest.filter((other) => other instanceof Map)) {
      budget.spendSteps(source.size);
      for (const [key, value] of source) first.set(key, value);
    }
    return first;
  }
  const apply = textFunctions.get(name);
  if (!apply || typeof first !== 'string') return undefined;
  // These build their result piece by piece, or fail with an error that is slow to make.
  budget.spendChars(first.length * 4);
  budget.spendSteps(50 + first.length / 16);
  try {
    return apply(first, budget);
  } catch (error) {
    if (error instanceof LimitError) throw error;
    return new Unknown();
  }
}

/** The result of a method of a string or an array that we know, or `undefined`. */
export function callMethod(self: string | Value[], name: string, args: Value[], budget: Budget): Value {
  const [first, second] = args;
  if (typeof self === 'string') {
    budget.spendChars(self.length);
    if (name === 'trim') return self.trim();
    if (typeof first !== 'string') return undefined;
    if (name === 'split') {
      // More parts than any budget has steps, so that a list is never cut short.
      const parts = self.split(first, 2_000_000);
      budget.spendSteps(parts.length);
      return parts;
    }
    if (name !== 'replace' || typeof second !== 'string') return undefined;
    budget.spendChars(second.length);
    return self.replace(first, () => second);
  }
  if (name === 'push') {
    for (const item of args) self.push(item);
    return self.length;
  }
  budget.spendSteps(self.length);
  if (name === 'reverse') return self.reverse();
  if (name !== 'join' || !self.every(isPrimitive) || !isPrimitive(first)) return undefined;
  const glue = String(first ?? ',');
  budget.spendChars(self.reduce<number>((size, item) => size + String(item).length + glue.length, 0));
  return self.join(glue);
}

const digits = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ';

/** Dean Edwards' packer calls `function(p,a,c,k,e,d)` with the code, a radix, a count and a list of words. */
export const isPacker = ({ params }: FunctionNode): boolean =>
  /^packe[dr]$/.test(
    params.length === 6 ? params.map((param) => (param.type === 'Identifier' ? param.name : '')).join('') : '',
  );

/** Puts each word back in place of its number. `undefined` when the arguments are not the packer's. */
export function unpackCall([code, radix, , words]: Value[], budget: Budget): string | undefined {
  if (typeof code !== 'string' || typeof radix !== 'number' || !Array.isArray(words)) return undefined;
  // Above radix 62 the digits are the characters from U+00A1 on.
  const high = radix > digits.length;
  const digitOf = (char: string) => (high ? char.charCodeAt(0) - 161 : digits.indexOf(char));
  budget.spendChars(code.length);
  return code.replace(high ? /[\xa1-\xff]+/g : /\w+/g, (token) => {
    budget.spendSteps(1 + token.length / 4);
    const values = [...token].map(digitOf);
    const isNumber = values.every((digit) => digit >= 0 && digit < radix) && (values[0] !== 0 || token.length === 1);
    const word = isNumber ? words[values.reduce((number, digit) => number * radix + digit, 0)] : undefined;
    if (typeof word !== 'string' || !word) return token;
    budget.spendChars(word.length);
    return word;
  });
}
