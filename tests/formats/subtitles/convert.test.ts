import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { convertSubtitles } from '../../../src/formats/subtitles/convert.ts';
import { subtitleFormatOf } from '../../../src/formats/subtitles/detect.ts';
import { caption, fileStream } from '../../../src/toolkit/streams.ts';
import { folder } from '../../support/cleanup.ts';
import { data, dataFiles, lacksData } from '../../support/data.ts';
import { source } from '../../support/engine.ts';
import { fuzz, fuzzTimeout } from '../../support/fuzz.ts';
import { server } from '../../support/server.ts';
import { mp4, site } from '../../support/site.ts';
import { lacks, run } from '../../support/tools.ts';

const srt = '1\n00:00:01,000 --> 00:00:02,400\nDéjà vu\n1 < 2\n\n2\n00:01:00,000 --> 00:01:02,000\nThe end\n';
const vtt = 'WEBVTT\n\n00:00:01.000 --> 00:00:02.400\nDéjà vu\n1 &lt; 2\n\n00:01:00.000 --> 00:01:02.000\nThe end\n';
const lines = 'Déjà vu\n1 < 2';
const tt = (body, attributes = '') => `<tt xmlns="http://www.w3.org/ns/ttml" ${attributes}><body>${body}</body></tt>`;
const cuesOf = async (file, options?) => (await convertSubtitles(file, options)).trim().split('\n\n').slice(1);

const samples = [
  ['srt', srt],
  ['vtt', vtt],
  [
    'ass',
    '[Script Info]\n[Events]\nDialogue: 0,0:00:01.00,0:00:02.40,D,,0,0,0,,Déjà vu\\N1 < 2\nDialogue: 0,0:01:00.00,0:01:02.00,D,,0,0,0,,The end',
  ],
  [
    'ttml',
    `<?xml version="1.0"?>\n<!-- <made by="hand"> -->\n${tt('<div><p begin="1s" dur="1400ms">\n  Déjà\n  <span>vu</span><br/>1 &lt; 2</p><p begin="00:01:00" end="00:01:02.000">The end</p></div>')}`,
  ],
  ['microdvd', '{1}{1}25.000\n{25}{60}{c:$0000ff}Déjà vu|1 < 2\n{1500}{1550}The end'],
  ['mpl2', '[10][24]Déjà vu|1 < 2\n[600][620]The end'],
  ['subviewer', '[INFORMATION]\n00:00:01.00,00:00:02.40\nDéjà vu[br]1 < 2\n\n00:01:00.00,00:01:02.00\nThe end'],
  ['subviewer', `0:00:01.000,0:00:02.400\n${lines}\n\n0:01:00.000,0:01:02.000\nThe end`],
  [
    'sami',
    '<SAMI><BODY>\n<SYNC Start=1000><P Class=ENCC>Déjà\nvu<br>1 &lt; 2\n<SYNC Start=2400><P Class=ENCC>&nbsp;\n<sync start="60000"><p><font color=red>The end</font></p></sync><SYNC Start=62000><P>&nbsp</BODY></SAMI>',
  ],
  [
    'timedtext',
    '<transcript><text start="1" dur="1.4">Déjà vu\n1 &amp;lt; 2</text><text start="60" dur="2">The end</text></transcript>',
  ],
  [
    'timedtext',
    '<timedtext format="3"><body><p t="1000" d="1400">Déjà vu\n1 &lt; 2</p><p t="60000" d="2000"><s>The</s><s> end</s></p></body></timedtext>',
  ],
  ...[
    {
      events: [
        { tStartMs: 1000, dDurationMs: 1400, segs: [{ utf8: lines }] },
        { tStartMs: 6e4, dDurationMs: 2000, segs: [{ utf8: 'The end' }] },
      ],
    },
    {
      body: [
        { from: 1, to: 2.4, content: lines },
        { from: 60, to: 62, content: 'The end' },
      ],
    },
    {
      segments: [
        { startTime: 1, endTime: 2.4, body: lines },
        { startTime: 60, endTime: 62, body: 'The end' },
      ],
    },
  ].map((list) => ['json', JSON.stringify(list)]),
];

describe.each(samples)('%s (%#)', (format, text) => {
  const saved = [
    Buffer.from(text),
    Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
    Buffer.from(`\ufeff${text}`, 'utf16le'),
    Buffer.from(text, 'latin1'),
  ];
  test('is told by its bytes', () => expect(saved.map(subtitleFormatOf)).toEqual(saved.map(() => format)));
  test('gives the same cues however it was saved or packed', async () => {
    for (const file of [text, ...saved, gzipSync(saved[2]), gzipSync(gzipSync(text))])
      expect(await convertSubtitles(file)).toBe(vtt);
  });
});

test.each([
  '<!doctype html><html><tt>404</tt>',
  '{"error":"quota"}',
  'Not found',
  '',
  '\0\0\x01\xba\x44\0\x04',
  '# VobSub index file, v7\ntimestamp: 00:00:01:000, filepos: 000000000',
])('%j is not subtitles', async (text) => {
  expect(subtitleFormatOf(Buffer.from(text, 'latin1'))).toBeUndefined();
  await expect(convertSubtitles(text)).rejects.toThrow('No subtitle cue was found');
});

test('every caption that the server lists loads, whatever its address says', async () => {
  const files = samples.flatMap(([format, text], at) => [
    [`/${at}.${format}`, Buffer.from(text)],
    [`/${at}.srt.gz`, gzipSync(text)],
    [`/${at}`, Buffer.from(text)],
  ]);
  const host = await site({ '/film.mp4': mp4, ...Object.fromEntries(files) });
  const captions = files.map(([path]) => caption(host.url + path, { language: 'fr', label: path }));
  const offer = async () => ({ stream: [fileStream([{ url: `${host.url}/film.mp4` }], { captions })] });
  const dowser = await server({ providers: [source('site', 1, offer, { hosts: [host.host] })], rateLimit: 0 });
  const [{ stream }] = (await dowser.json('/api/v1/streams?title=Paper+Lanterns')).body.candidates;
  const loaded = await Promise.all(
    stream.captions.map(async ({ type, url }) => [type, await (await fetch(url)).text()]),
  );
  expect(loaded).toEqual(files.map(() => ['vtt', vtt]));
});

describe('ASS', () => {
  const ass = (...events) => `[Events]\nFormat: Layer, Start, End, Effect, Text\n${events.join('\n')}`;

  test('a sign in three layers, or drawn frame by frame, is one cue', async () => {
    const layers = ['\\bord8\\blur4', '\\bord2', '\\bord0'].map(
      (tags, layer) => `Dialogue: ${layer},0:00:01.00,0:00:03.0${layer},,{\\pos(1,2)${tags}}Mill`,
    );
    const frames = [5, 6, 7].map((at) => `Dialogue: 0,0:00:0${at}.00,0:00:0${at + 1}.00,,{\\pos(${at},2)}Mill`);
    expect(await cuesOf(ass(...layers, ...frames))).toEqual([
      '00:00:01.000 --> 00:00:03.020\nMill',
      '00:00:05.000 --> 00:00:08.000\nMill',
    ]);
  });

  test('a word said twice is two cues', async () =>
    expect(
      await cuesOf(ass('Dialogue: 0,0:00:01.00,0:00:02.00,,No', 'Dialogue: 0,0:00:02.00,0:00:03.00,,No')),
    ).toHaveLength(2));

  test('drawings, comments and karaoke effects are left out, and the words kept', async () => {
    const file = ass(
      'Dialogue: 0,0:00:01.00,0:00:02.00,,{\\an7\\p1\\c&H0&}m 0 0 l 9 9{\\p0\\b1}Exit',
      'Comment: 0,0:00:01.00,0:00:02.00,,check this',
      'Comment: 0,0:00:03.00,0:00:04.00,karaoke,{\\k20}La{\\k20}la',
      'Dialogue: 0,0:00:03.00,0:00:03.20,fx,{\\pos(1,1)}La',
    );
    expect(await cuesOf(file)).toEqual(['00:00:01.000 --> 00:00:02.000\nExit', '00:00:03.000 --> 00:00:04.000\nLala']);
  });
});

describe('TTML', () => {
  test.each([
    ['ticks', '<p begin="15000000t" end="20000000t">a</p>', 'ttp:tickRate="10000000"'],
    ['frames', '<p begin="00:00:01:12" end="48f">a</p>', 'ttp:frameRate="24"'],
    ['a timed parent', '<div begin="1s" end="2s"><p begin="0.5s">a</p></div>', ''],
    ['timed spans', '<p><span begin="1.5s" end="2s">a</span></p>', ''],
    ['a sequence', '<div timeContainer="seq"><p dur="1.5s"/><p dur="0.5s">a</p></div>', ''],
    ['prefixes and notes', '<t:p begin="1.5" end="2"><t:metadata>x</t:metadata><![CDATA[a]]></t:p>', ''],
  ])('times by %s', async (_, body, attributes) =>
    expect(await cuesOf(tt(body, attributes))).toEqual(['00:00:01.500 --> 00:00:02.000\na']),
  );

  test('italics are kept, and text stays text', async () => {
    const file = `<tt><head><styling><style xml:id="s" tts:fontStyle="italic"/></styling></head><body>
      <p begin="1s" end="2s"><span style="s">Far</span> &lt;b&gt; --&gt; R&D<br>off</p></body></tt>`;
    expect(await convertSubtitles(file)).toContain('\n<i>Far</i> &lt;b&gt; --&gt; R&amp;D\noff\n');
  });

  test('the declared encoding is used', async () => {
    const file = `<?xml version="1.0" encoding="windows-1251"?>${tt('<p begin="1s" end="2s">\xc4\xe0</p>')}`;
    expect(await convertSubtitles(Buffer.from(file, 'latin1'))).toContain('Да');
  });

  test.each([
    [`<!DOCTYPE tt [<!ENTITY a "aaaa">]>${tt('<p begin="1s" end="2s">&a;</p>')}`, 'declares entities'],
    [tt('<p begin="1s" end="2s">a</p>').slice(0, -12), 'cut short'],
    [tt('<div begin="1s" end="2s" smpte:backgroundImage="#a"/>'), 'No subtitle cue was found in this ttml file'],
  ])('a bad file is refused with the cause (%#)', (file, cause) =>
    expect(convertSubtitles(file)).rejects.toThrow(cause),
  );
});

test('of several translations in one file, the one asked for is shown', async () => {
  const sami = `<SAMI><STYLE><!-- .KRCC { lang: ko-KR; } .ENCC { Name: English; lang: en-US; } --></STYLE>
    <SYNC Start=1000><P Class=KRCC>예<P Class=ENCC>Yes<SYNC Start=2000><P Class=KRCC>&nbsp;<P Class=ENCC>&nbsp;`;
  expect(await cuesOf(sami, { language: 'English' })).toEqual(['00:00:01.000 --> 00:00:02.000\nYes']);
  expect(await cuesOf(sami)).toEqual(['00:00:01.000 --> 00:00:02.000\n예']);
  const quoting = tt('<p begin="1s" end="2s">Yes</p><p xml:lang="fr" begin="2s" end="3s">Oui</p>', 'xml:lang="en"');
  expect(await cuesOf(quoting, { language: 'en' })).toHaveLength(2);
});

test('MicroDVD with no rate runs at that of film, and a cue with no end gives way to the next', async () => {
  expect(await cuesOf('{24}{}{Y:i}One|two\n{48}{}/Three|four')).toEqual([
    '00:00:01.001 --> 00:00:02.002\n<i>One</i>\n<i>two</i>',
    '00:00:02.002 --> 00:00:09.002\n<i>Three</i>\nfour',
  ]);
  expect(await cuesOf('00:00:01:One|two\n00:00:03:\n', { offset: 1 })).toEqual([
    '00:00:02.000 --> 00:00:04.000\nOne\ntwo',
  ]);
});

describe.skipIf(lacks('ffmpeg', 'python3'))('files that other programs wrote', () => {
  test.each(['ttml', 'ass', 'vtt'])('FFmpeg’s %s', async (extension) => {
    const home = folder();
    writeFileSync(`${home}/in.srt`, srt.replace('1 < 2', 'Again'));
    await run('ffmpeg', ['-v', 'error', '-i', 'in.srt', `out.${extension}`], { cwd: home });
    expect(await convertSubtitles(readFileSync(`${home}/out.${extension}`))).toBe(vtt.replace('1 &lt; 2', 'Again'));
  });

  async function zip(...names) {
    const home = folder();
    for (const name of names) writeFileSync(`${home}/${name}`, /srt$/i.test(name) ? srt : 'Visit our site');
    await run('python3', ['-m', 'zipfile', '-c', 'all.zip', ...names], { cwd: home });
    return readFileSync(`${home}/all.zip`);
  }

  test('a zip archive gives its one subtitle file, and never one of several', async () => {
    const archive = await zip('readme.txt', 'Film.SRT', 'site.nfo');
    expect(await convertSubtitles(archive)).toBe(vtt);
    await expect(convertSubtitles(archive.subarray(0, 150))).rejects.toThrow('damaged or cut short');
    await expect(convertSubtitles(await zip('E01.srt', 'E02.srt'))).rejects.toThrow('holds 2 subtitle files');
  });
});

test.skipIf(lacksData())('each file of the corpus is known as SRT, and converts the same when gzipped', async () => {
  for (const file of dataFiles('corpus/subtitles').map((name) => data(`corpus/subtitles/${name}`))) {
    expect(subtitleFormatOf(file)).toBe('srt');
    expect(await convertSubtitles(gzipSync(file))).toBe(await convertSubtitles(file));
  }
});

test.each([
  ['more than 16000000 bytes', () => Buffer.concat(Array(2000).fill(gzipSync(Buffer.alloc(1e6))))],
  ['more than 500000 lines', () => '\n'.repeat(600_000)],
  ['more than 100000 cues', () => '0:01-->0:02\n'.repeat(100_001)],
  ['more than 2000000 characters of text', () => srt + '<'.repeat(2e6)],
  ['more than 1000000 style tags', () => samples[2][1] + '{}'.repeat(1e6 + 1)],
  ['more than 1000000 control codes', () => srt + '\0'.repeat(1e6)],
  ['more than 600000 parts', () => tt('&amp;'.repeat(6e5))],
  ['packed more than 3 times', () => gzipSync(gzipSync(gzipSync(gzipSync(srt))))],
  ['damaged or cut short', () => gzipSync(srt).subarray(0, 40)],
])('a file is refused: %s', (cause, make) => expect(convertSubtitles(make())).rejects.toThrow(cause));

test('a cue made of pieces of timing lines is only text', async () =>
  expect(await cuesOf(`${srt}${'1:'.repeat(3000)}${'-->'.repeat(3000)}`)).toHaveLength(2));

const everywhere = ['\n', '\r', ' ', 'a', '§', '&', '&#1', '<', '\0', '\u2028', ['<i>', '</i>']];

test.each([
  ['0:01 --> 0:02\n', ['1:', '-->', '\n0:01 --> 0:02\n', '\n§\n', '<font ', '{\\', '<br>', '\t']],
  ['WEBVTT\n', ['1:', '-->', '\n0:01.§ --> 0:02', 'NOTE']],
  [
    '[Events]\nDialogue: 0,0:00:01.00,0:00:02.00,,,,,,,',
    [',', ['{', '}'], '\\p1', '\\p0', '\\N', '\nFormat:', 'Text', '\nDialogue: 0,0:00:01.§,0:00:02.00,,,,,,,'],
  ],
  [
    '<tt><body>',
    [
      ['<p begin="§s">', '</p>'],
      ['<span style="a">', '</span>'],
      '<br/>',
      '<p lang="§"/>',
      ' b§="',
      '"',
      '<!--',
      '<![CDATA[',
      '<!',
      '</x>',
      '</tt>',
    ],
  ],
  ['<sami>', ['<sync start=§>', '<sync ', '<p class=a§>', '<p ', '.a§{', 'lang:', '}', '>']],
  ['{1}{2}', ['\n{§}{}', '|', '/', '{y:i}', '{y:', '{Y:']],
  ['0:00:01.0,0:00:02.0\n', ['[br]', '\n0:00:01.§,0:00:02.0\n']],
  ['{"body":[', [['[', ']'], '{"from":§,"to":1e999,"content":"a"},', '{"segs":[null]},', 'null]}']],
])(
  'work grows with the input after %j',
  (start, pieces) =>
    fuzz((text) => convertSubtitles(Buffer.from(start + text)), { pieces: [...everywhere, ...pieces] }),
  fuzzTimeout,
);

test.each([
  ['broadcast timecodes, which are not TMPlayer’s', 'Scenarist_SCC V1.0\n\n00:00:01:00\t9420 9420 c8e9 942f\n'],
  ['ASS lines with fewer fields than their format', '[Events]\nDialogue: 0,0:00:01.00,0:00:02.00,x\n'],
])('a file of %s is refused', (_, text) => expect(convertSubtitles(text)).rejects.toThrow('No subtitle cue'));
