import { expect, test } from 'vitest';
import { normalizeLanguage, threeLetterCode } from '../../src/formats/languages.ts';

test.each(
  Object.entries({
    EN: 'en',
    eng: 'en',
    ger: 'de',
    deu: 'de',
    pt_br: 'pt-BR',
    'zh-hant': 'zh-Hant',
    German: 'de',
    Français: 'fr',
    espanol: 'es',
    日本語: 'ja',
    Русский: 'ru',
    'English (SDH)': 'en',
    'Forced - Italian': 'it',
    'Portuguese (Brazil)': 'pt-BR',
    'en [CC]': 'en',
    SDH: 'SDH',
    Elvish: 'Elvish',
  }),
)('the language %s is %s', (label, code) => expect(normalizeLanguage(label)).toBe(code));

test('a language has a three-letter code', () =>
  expect(['fr', 'pt-BR', 'x'].map(threeLetterCode)).toEqual(['fre', 'por', undefined]));
