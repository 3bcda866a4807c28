import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { detectCharset } from '../../src/formats/charset-detection.ts';
import { convertSubtitles } from '../../src/formats/subtitles/convert.ts';
import { lacks } from '../support/tools.ts';

test.skipIf(lacks('iconv')).each([
  ['windows-1251', 'Где ты был вчера? Я ждал тебя на мельнице.'],
  ['koi8-r', 'Где ты был вчера? Я ждал тебя на мельнице.'],
  ['windows-1253', 'Πού ήσουν χθες; Σε περίμενα στον μύλο.'],
  ['windows-1255', 'איפה היית אתמול? חיכיתי לך בטחנה.'],
  ['windows-1256', 'أين كنت بالأمس؟ انتظرتك عند الطاحونة.'],
  ['windows-1250', 'Gdzie byłeś wczoraj? Czekałam na ciebie w młynie.'],
  ['windows-1250', 'Kde jsi včera byl? Čekal jsem na tebe u řeky ve mlýně.'],
  ['windows-1254', 'Dün neredeydin? Seni değirmende bekledim, çok üşüdüm.'],
  ['windows-1252', 'Où étais-tu hier ? Je t’ai attendu près du moulin…'],
  ['windows-1252', '¿Dónde estabas? Te esperé, señor.'],
  ['windows-1252', 'Perché non è qui? Lo so già.'],
  ['shift_jis', '昨日はどこにいたの？水車小屋で待っていたよ。'],
  ['euc-kr', '어제 어디에 있었어요? 방앗간에서 기다렸어요.'],
  ['gb18030', '你昨天在哪里？我在磨坊等了你一个晚上。'],
  ['big5', '你昨天在哪裡？我在磨坊等了你一個晚上。'],
])('subtitles in %s with no language are read from their bytes: %s', async (charset, line) => {
  const file = execFileSync('iconv', ['-f', 'utf-8', '-t', charset], {
    input: `1\r\n00:00:01,000 --> 00:00:02,000\r\n${line}\r\n`,
  });
  expect(await convertSubtitles(file, { language: 'und', charset: 'utf-8' }, detectCharset)).toContain(line);
});
