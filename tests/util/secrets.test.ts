import { expect, test } from 'vitest';
import { makeRedactor, withoutPaths } from '../../src/util/secrets.ts';

test.each([
  ['http://a/b?api_key=abc&q=1', 'http://a/b?api_key=REDACTED&q=1'],
  ['http://a/b?ApiKey=abc', 'http://a/b?ApiKey=REDACTED'],
  ['http://me:pw@a/b?author=ann&keyword=x', 'http://REDACTED@a/b?author=ann&keyword=x'],
  [`http://p/?destination=${encodeURIComponent('http://a/?token=abc')}`, 'http://p/?destination=REDACTED'],
  [`http://p/?headers=${encodeURIComponent('{"Cookie":"a"}')}`, 'http://p/?headers=REDACTED'],
  ['/s3 cr/t/s3%20cr%2Ft', '/REDACTED/REDACTED'],
])('%s is masked', (text, masked) => expect(makeRedactor(['s3 cr/t'])(text)).toBe(masked));

const key = 'K3yOfTheAddOn77';

test.each([
  ['plain', 'a/b c+d&ékey'],
  ['encoded', 'a%2Fb%20c%2Bd%26%C3%A9key'],
  ['encoded in lower case', 'a%2fb%20c%2bd%26%c3%a9key'],
  ['encoded twice', 'a%252Fb%2520c%252Bd%2526%25C3%25A9key'],
  ['as a path', 'a/b%20c+d&%C3%A9key'],
  ['as PHP writes JSON', 'a\\/b c+d&ékey'],
  ['with its letters encoded too', '%61%2Fb+c%2B%64%26%C3%A9%6Bey'],
  ['as Python or Go write JSON', 'a/b c+d\\u0026\\u00e9key'],
  ['with numbered entities', 'a&#x2F;b c&#43;d&#38;&#233;key'],
  ['with zeros before the numbers', 'a&#x00002F;b c&#0000043;d&ékey'],
  ['as a script writes it', 'a\\x2Fb c+d\\x26\\xe9key'],
  ['in a page', 'a/b c+d&amp;ékey'],
])('a secret is masked when it is %s', (_, spelling) => {
  expect(makeRedactor(['a/b c+d&ékey'])(`at ${spelling}!`)).toBe('at REDACTED!');
});

test.each([
  ["it's mine", "it\\'s mine"],
  ['up%41down', 'up&#37;41down'],
  ['a&lt;b', 'a&#38;lt;b'],
  ["a\\'b c", 'a%5C%27b%20c'],
])('the secret %s is masked as %s', (secret, spelling) => expect(makeRedactor([secret])(spelling)).toBe('REDACTED'));

test.each(['', 'x', 'xy'])('a secret is masked inside base64, after "%s"', (lead) => {
  expect(makeRedactor([key])(Buffer.from(`${lead}${key}"}`).toString('base64url'))).toMatch(/^.{0,3}REDACTED.{0,4}$/);
});

test('what stands around a secret keeps its own spelling', () => {
  expect(makeRedactor(['41key', key])(`%F0%9F%8E%AC+%ff%c3 %4B${key.slice(1)}\\/%41key`)).toBe(
    '%F0%9F%8E%AC+%ff%c3 REDACTED\\/%REDACTED',
  );
});

test('a secret address stays an address, for a recording to hold', () => {
  const redact = makeRedactor(['http://a.test/token=a%2Fb']);
  for (const path of ['token=a%2Fb', 'token=a%2fb'])
    expect(redact(`http://a.test/${path}/x.json`)).toBe('http://a.test/REDACTED/x.json');
});

test('parts of a path that are named like credentials are masked, known or not', () => {
  expect(makeRedactor()('http://a.test/sort=size|api_key=abc/token=def/x.json')).toBe(
    'http://a.test/sort=size|api_key=REDACTED/token=REDACTED/x.json',
  );
});

test('an address loses its path, and the sentence keeps its shape', () => {
  expect(withoutPaths('no video on http://a.test:81/x/y: (GET https://b.test/?z) or http://c.test/')).toBe(
    'no video on http://a.test:81/…: (GET https://b.test/…) or http://c.test/',
  );
});
