import { describe, expect, test } from 'vitest';
import { toWebVtt } from '../../src/formats/subtitles.ts';
import { data, dataFiles, lacksData } from '../support/data.ts';

const srt = (text) => `1\n00:00:01,000 --> 00:00:02,500\n${text}\n`;
const vtt = (text) => `WEBVTT\n\n00:00:01.000 --> 00:00:02.500\n${text}\n`;
const inCodePage = (hex) => Buffer.concat([Buffer.from(srt('').slice(0, -1)), Buffer.from(hex, 'hex')]);

test.each([
  ['UTF-8', Buffer.from(srt('Déjà €'))],
  ['UTF-8 with a mark', Buffer.from(`\ufeff${srt('Déjà €')}`)],
  ['UTF-16LE', Buffer.from(`\ufeff${srt('Déjà €')}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\ufeff${srt('Déjà €')}`, 'utf16le').swap16()],
  ['UTF-16 with no mark', Buffer.from(srt('Déjà €'), 'utf16le')],
  ['Windows-1252', inCodePage('44e96ae02080')],
  ['UTF-8 with a stray byte', inCodePage('44e96ac3a020e282ac')],
  ['CRLF and a closing Ctrl-Z', `${srt('Déjà €').replaceAll('\n', '\r\n')}\x1a`],
  ['doubled line ends', srt('Déjà €').replaceAll('\n', '\n\n')],
])('%s gives the same cue', (_, file) => expect(toWebVtt(file)).toBe(vtt('Déjà €')));

test.each([
  ['ru', 'cff0e8e2e5f2', 'Привет'],
  ['Polish', 'bff3b377', 'żółw'],
  ['jpn', '93fa967b', '日本'],
  ['zh-TW', 'a4a4a4e5', '中文'],
])('the language %s picks the code page', (language, hex, text) =>
  expect(toWebVtt(inCodePage(hex), { language })).toBe(vtt(text)),
);

test('valid UTF-8 beats a declared charset, which beats the language', () => {
  expect(toWebVtt(Buffer.from(srt('é')), { charset: 'windows-1251' })).toBe(vtt('é'));
  expect(toWebVtt(inCodePage('e9'), { charset: 'iso-8859-1', language: 'ru' })).toBe(vtt('é'));
});

test('a bad cue is skipped, and the rest kept', () => {
  const file = `${srt('One')}\n2\n00:00:xx,000 --> 00:00:04,000\nBad\n\n3\n00:00:09,000 --> 00:00:05,000\nBackwards\n\n4\n0:01:02.5 -> 0:01:03.25\n1984\n`;
  expect(toWebVtt(file)).toBe(`${vtt('One')}\n00:01:02.500 --> 00:01:03.250\n1984\n`);
});

test('only simple styling is left as markup', () => {
  expect(toWebVtt(srt('{\\an8}<font color="red"><I>a</I></font> <script>1 < 2 --> &'))).toBe(
    vtt('<i>a</i> &lt;script&gt;1 &lt; 2 --&gt; &amp;'),
  );
});

test('ASS becomes plain text', () => {
  const ass =
    '[Script Info]\n[Events]\nFormat: Layer, Start, End, Style, Text\nDialogue: 0,0:00:01.00,0:00:02.50,D,{\\i1}Yes, you\\Nthere\nDialogue: 0,0:00:01.00,0:00:02.00,D,{\\p1}m 0 0';
  expect(toWebVtt(ass)).toBe(vtt('Yes, you\nthere'));
});

test('an offset moves cues, and drops those that end before the start', () => {
  expect(toWebVtt(vtt('a'), { offset: 3600.25 })).toContain('01:00:01.250 --> 01:00:02.750');
  expect(toWebVtt(srt('a'), { offset: -2 })).toContain('00:00:00.000 --> 00:00:00.500');
  expect(toWebVtt(srt('a'), { offset: -3 })).toBe('WEBVTT\n');
});

test('a file that is not subtitles is refused', () =>
  expect(() => toWebVtt('<html>')).toThrow('not SRT, ASS or WebVTT'));

describe.skipIf(lacksData())('the corpus', () => {
  const convert = (name) =>
    toWebVtt(data(`corpus/subtitles/${name}`), { language: name.includes('1256') ? 'ar' : undefined });

  test.each([
    ['astisub--example-in-carriage-return.srt', 3, 'don’t'],
    ['astisub--example-in-html-entities.srt', 3, 'other &lt; worlds'],
    ['astisub--example-in-non-utf8.srt', 6, '00:02:04.080 --> 00:02:07.120\nMAN:'],
    ['astisub--missing-sequence-in.srt', 6, '00:01:39.000 --> 00:01:41.040'],
    ['mantas--utf16.srt', 1, 'ترجمه'],
    ['srt2vtt--forced-cp1256.srt', 3, 'كينغ'],
    ['srt2vtt--preserve-broken-utf8.srt', 1, 'ÅWESØM'],
    ['srt2vtt--understand-cp1252.srt', 1, 'ÅWESØM'],
    ['srt2vtt--utf16be.srt', 1, '𝄞!'],
    ['srt2vtt--utf32le.srt', 1, '𝄞!'],
  ])('%s has %i cues', (name, cues, text) => {
    expect(convert(name).match(/ --> /g)).toHaveLength(cues);
    expect(convert(name)).toContain(text);
  });

  test('no file comes out with a replacement character or a font tag', () => {
    expect(dataFiles('corpus/subtitles').map(convert).join('')).not.toMatch(/\ufffd|font/);
  });
});

test.each(['\n', '\r\n', '\r'])('a long file with %j for line ends loses no line', (lineEnd) => {
  const file = vtt('One\nTwo\nThree') + '\n00:00:01.000 --> 00:00:02.500\nOne\nTwo\nThree\n'.repeat(9000);
  expect(toWebVtt(file.replaceAll('\n', lineEnd)) === file).toBe(true);
});
