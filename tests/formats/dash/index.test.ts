import { describe, expect, test } from 'vitest';
import { translateDash } from '../../../src/formats/dash/index.ts';
import { data, lacksData } from '../../support/data.ts';
import { fuzz, fuzzTimeout } from '../../support/fuzz.ts';

const base = 'https://site.test/films/';
const url = `${base}film.mpd?token=1`;
const mpd = (body, attributes = 'mediaPresentationDuration="PT5S"') => `<MPD ${attributes}>${body}</MPD>`;
const period = (body, attributes = '') => `<Period ${attributes}>${body}</Period>`;
const numbered = '<SegmentTemplate media="$RepresentationID$-$Number$" duration="2"/>';
const set = (type, inside, attributes = '') =>
  `<AdaptationSet mimeType="${type}">${inside}<Representation id="r" bandwidth="900" ${attributes}/></AdaptationSet>`;
const video = (inside = numbered, attributes = '') => set('video/mp4', inside, attributes);
const audio = (attributes, inside = numbered) => set('audio/mp4', inside, attributes);
const timeline = (entries, attributes = '') =>
  `<SegmentTemplate media="$Time$" ${attributes}><SegmentTimeline>${entries}</SegmentTimeline></SegmentTemplate>`;
const film = (inside, attributes?) => mpd(period(video(inside)), attributes);

const noBytes = () => Promise.reject(new Error('no bytes were expected'));
const masterOf = async (text) => (await translateDash(text, url)).master((id) => id);

/** A track's playlist on one line, without its head and the usual words. */
async function outline(text, id = 'v0', read = noBytes) {
  const lines = (await (await translateDash(text, url)).media(id, read)).replaceAll(base, '').split('\n').slice(4, -2);
  return lines
    .map((line) => line.replace(/^#EXTINF:(.*),/, (_, time) => `${+time}s`).replace(/^#EXT-X-(BYTERANGE:)?/, ''))
    .join(' ');
}

test.each([
  ['a duration', numbered, '2s r-1 2s r-2 1s r-3'],
  [
    'every placeholder',
    '<SegmentTemplate initialization="$Bandwidth$.mp4" media="$$$Number%03d$?t=$Time$&amp;a&b" timescale="10" duration="25.0" startNumber="0"/>',
    'MAP:URI="900.mp4" 2.5s $000?t=0&a&b 2.5s $001?t=25&a&b',
  ],
  ['a last number', '<SegmentTemplate media="$Number$" duration="1" endNumber="2"/>', '1s 1 1s 2'],
  ['a timeline with a gap', timeline('<S d="1" r="1"/><S t="3" d="2"/>'), '1s 0 1s 1 2s 3'],
  [
    'repeats to the next entry and to the end',
    timeline('<S d="1" r="-1"/><S t="2" d="2" r="-1"/>'),
    '1s 0 1s 1 2s 2 2s 4',
  ],
  ['times past 2^53', timeline('<S t="9007199254740993" d="3" r="-1"/>'), '3s 9007199254740993 3s 9007199254740996'],
  ['a start within the timeline', timeline('<S d="2" r="3"/>', 'presentationTimeOffset="4"'), '2s 4 2s 6'],
  [
    'a list',
    '<SegmentList duration="3"><Initialization sourceURL="i"/><SegmentURL media="a"/><SegmentURL media="/b"/></SegmentList>',
    'MAP:URI="i" 3s a 2s https://site.test/b',
  ],
  [
    'byte ranges',
    '<BaseURL> f.mp4 </BaseURL><SegmentList duration="3"><SegmentURL mediaRange="10-19"/><SegmentURL mediaRange="20-20"/></SegmentList>',
    'MAP:URI="f.mp4",BYTERANGE="10@0" 3s 10@10 f.mp4 2s 1@20 f.mp4',
  ],
  [
    'the manifest’s own query',
    `<EssentialProperty><up:UrlQueryInfo queryTemplate="$querypart$" useMPDUrlQuery="true"/></EssentialProperty>${timeline('<S d="5"/>')}`,
    '5s 0?token=1',
  ],
])('segments by %s', async (_, inside, expected) => expect(await outline(film(inside))).toBe(expected));

test('addresses and segment rules pass down level by level', async () => {
  const inner =
    '<Representation id="r"><BaseURL>c/</BaseURL><SegmentTemplate startNumber="7" duration="5"/></Representation>';
  const text = mpd(
    `<BaseURL>a/</BaseURL>${period(`<BaseURL>b/</BaseURL>${numbered}<AdaptationSet contentType="video">${inner}</AdaptationSet>`)}`,
  );
  expect(await outline(text)).toBe('5s a/b/c/r-7');
  const prefixed = text.replace(/<(\/?)/g, '<$1dash:').replaceAll('"', "'");
  expect(await outline(`\ufeff<?xml version="1.0"?>\r\n<!DOCTYPE MPD><!-- <MPD> -->${prefixed}`)).toBe('5s a/b/c/r-7');
});

describe('a file with its own index', () => {
  function sidx(entries, gap = 0) {
    const words = [32 + entries.length * 12, 0x7369_6478, 0, 1, 10, 0, gap, entries.length];
    const all = [...words, ...entries.flatMap(([size, ticks]) => [size, ticks, 0])];
    return Buffer.from(Uint32Array.from(all).buffer).swap32();
  }
  const header = Buffer.from('\0\0\0\x08moov');
  const reading =
    (...boxes) =>
    async (_, offset, length) =>
      Buffer.concat([header, ...boxes]).subarray(offset, offset + length);
  const indexed = (range = '') => film(`<BaseURL>f</BaseURL><SegmentBase ${range}/>`);
  const flat = sidx(
    [
      [100, 20],
      [50, 30],
    ],
    4,
  );

  test.each(['indexRange="8-63"', 'indexRange="8-20"', 'indexRange="0-63"', 'indexRange="30-63"', ''])(
    'is read with %j',
    async (range) =>
      expect(await outline(indexed(range), 'v0', reading(flat))).toBe(
        'MAP:URI="f",BYTERANGE="8@0" 2s 100@68 f 3s 50@168 f',
      ),
  );

  test('may point to further indexes', async () => {
    const part = Buffer.concat([sidx([[6, 25]]), Buffer.alloc(6)]);
    const top = sidx(Array(2).fill([2 ** 31 + part.length, 25]));
    expect(await outline(indexed(), 'v0', reading(top, part, part))).toContain('2.5s 6@108 f 2.5s 6@158 f');
  });

  test.each([
    ['no segment index', Buffer.from('\0\0\0\x08mdat')],
    ['only partly indexed', sidx([[100, 10]])],
    ['cannot be read', flat.subarray(0, 40)],
    ['more than 500 index requests', Buffer.concat(Array(600).fill(sidx([[2 ** 31 + 44, 50]])))],
  ])('is refused: %s', (cause, box) => expect(outline(indexed(), 'v0', reading(box))).rejects.toThrow(cause));
});

test('each period goes on in the track that is most alike, after a discontinuity', async () => {
  const named = (name) => `<SegmentTemplate media="${name}" duration="9"/>`;
  const text = mpd(
    period(video(named('logo'), 'height="720"') + audio('', named('tune')), 'duration="PT1S"') +
      period('', 'duration="PT0S"') +
      period(
        video(named('low'), 'height="360"') +
          video(named('high'), 'height="720"') +
          audio('lang="en"', named('en')) +
          audio('lang="fr"', named('fr')) +
          set('text/vtt', '<BaseURL>de.vtt</BaseURL>', 'lang="de"'),
      ) +
      period(
        audio('lang="fra"', named('fr2')) +
          audio('lang="en"', named('en2')) +
          video(named('high2'), 'height="700"') +
          video(named('low2'), 'height="360"'),
        'start="PT4S"',
      ),
  );
  expect(await outline(text, 'v1')).toBe('1s logo DISCONTINUITY 3s high DISCONTINUITY 1s high2');
  expect(await outline(text, 'a1')).toBe('1s tune DISCONTINUITY 3s fr DISCONTINUITY 1s fr2');
  expect(await outline(text, 't0')).toBe('GAP 1s de.vtt DISCONTINUITY 3s de.vtt DISCONTINUITY GAP 1s de.vtt');
  expect(await translateDash(text, url)).toMatchObject({ duration: 5, captions: [] });
});

test('periods that each list the whole film play it once', async () => {
  const half = (offset) =>
    period(video(timeline('<S d="1" r="3"/>', `presentationTimeOffset="${offset}"`)), 'duration="PT2S"');
  expect(await outline(mpd(half(0) + half(2)))).toBe('1s 0 1s 1 DISCONTINUITY 1s 2 1s 3');
});

test('the master lists what a viewer can choose, and nothing else', async () => {
  const text = mpd(
    period(
      [
        video(numbered, 'codecs="avc1.64001f" width="1280" height="720" frameRate="30000/1001"'),
        video(`<EssentialProperty schemeIdUri="http://dashif.org/guidelines/trickmode"/>${numbered}`),
        video(`<Role value="sign"/>${numbered}`),
        set('video/webm', numbered),
        set('image/jpeg', numbered),
        audio('codecs="ec-3" lang="en"'),
        audio(
          'codecs="mp4a.40.2" lang="deu"',
          `${numbered}<Representation codecs="mp4a.40.5" lang="de" bandwidth="9"/>`,
        ),
        audio('codecs="mp4a.40.2" lang="en"', `<Role value="main"/><Label>A "b"\n#EXT</Label>${numbered}`),
        set('text/vtt', '<BaseURL>fr.vtt</BaseURL>', 'lang="fr"'),
        set('application/ttml+xml', '<BaseURL>es.xml</BaseURL>', 'lang="es"'),
      ].join(''),
    ),
  );
  const variant = '#EXT-X-STREAM-INF:BANDWIDTH=1800,RESOLUTION=1280x720,FRAME-RATE=29.970,CODECS="avc1.64001f';
  expect((await masterOf(text)).split('\n').slice(2, -1)).toEqual([
    '#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="audio-mp4a",NAME="German",LANGUAGE="de",DEFAULT=NO,AUTOSELECT=YES,URI="a1"',
    `#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="audio-mp4a",NAME="A 'b' #EXT",LANGUAGE="en",DEFAULT=YES,AUTOSELECT=YES,URI="a2"`,
    '#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="audio-ec-3",NAME="English",LANGUAGE="en",DEFAULT=YES,AUTOSELECT=YES,URI="a0"',
    '#EXT-X-MEDIA:TYPE=SUBTITLES,GROUP-ID="subtitles",NAME="French",LANGUAGE="fr",DEFAULT=NO,AUTOSELECT=YES,URI="t0"',
    `${variant},mp4a.40.2",AUDIO="audio-mp4a",SUBTITLES="subtitles"`,
    'v0',
    `${variant},ec-3",AUDIO="audio-ec-3",SUBTITLES="subtitles"`,
    'v0',
  ]);
  expect((await translateDash(text, url)).captions).toEqual([
    { url: `${base}fr.vtt`, type: 'vtt', language: 'fr', label: 'French' },
    { url: `${base}es.xml`, type: 'ttml', language: 'es', label: 'Spanish' },
  ]);
});

test.each([
  ['drm', 'DRM', film(`<ContentProtection/>${numbered}`, 'type="dynamic"')],
  ['unsupported', 'is live', film(numbered, 'type="dynamic"')],
  ['unsupported', 'video in WebM', mpd(period(set('video/webm', numbered)))],
  ['unsupported', 'audio in WebM', mpd(period(video() + set('audio/webm', numbered)))],
  ['unsupported', 'has no video', mpd(period(audio('')))],
  ['unsupported', 'in another file', mpd(period('', 'xlink:href="more.xml"'))],
  ['unsupported', '100000 segments', film(timeline('<S d="1" r="99999999999999"/>'))],
  ['unsupported', '100000 segments', film(numbered, 'mediaPresentationDuration="P99999Y"')],
  ['unsupported', '500 periods', mpd(period(video()).repeat(501))],
  ['unsupported', '200 tracks', mpd(period(video().repeat(201)))],
  [
    'unsupported',
    'characters in an address',
    film(`<SegmentTemplate duration="2" media="${'$Time%999d$'.repeat(9)}"/>`),
  ],
  [
    'unsupported',
    'characters in a playlist',
    film(`<BaseURL>${'a'.repeat(8000)}/</BaseURL>${timeline('<S d="1" r="99999"/>')}`),
  ],
  ['dead-link', 'declares entities', `<!DOCTYPE MPD [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>${film(numbered)}`],
  ['dead-link', 'cut short', film(numbered).slice(0, -6)],
  ['dead-link', 'not HTTP', film(`<BaseURL>file:///etc/</BaseURL>${numbered}`)],
  ['dead-link', 'no usable duration', film(timeline('<S d="0" r="-1"/>'))],
  ['dead-link', 'how long it lasts', film(numbered, '')],
  ['dead-link', 'no MPD element', '<html></html>'],
])('refused as %s: %s', (reason, cause, text) =>
  expect(outline(text)).rejects.toMatchObject({ reason, message: expect.stringContaining(cause) }),
);

describe.skipIf(lacksData())('real manifests', () => {
  // The counts are those of mpd-parser 1.4.
  test.each([
    ['corpus/dash/streamlink--test_11_static', 'v0', 34, 'https://site.test/574992933/chop/segment-34.m4s'],
    ['corpus/dash/streamlink--test_2', 'a0', 448, 'audio/stereo/en/128kbit/segment_448.m4s'],
    ['corpus/dash/streamlink--test_baseurl_nested', 'v1', 1, 'period/representation/media_video_9000kbps-1.m4s'],
    ['corpus/dash/streamlink--test_segment_list', 'v0', 9, 'cn9_mpd.m4s'],
    ['corpus/dash/streamlink--test_segments_byterange', 'a0', 4, '471@374366 audio-frag.mp4'],
    ['corpus/dash/ytdlp--float_duration', 'v0', 3007, 'v_318597_3006.mp4d'],
    ['corpus/dash/ytdlp--subtitles', 'a0', 445, '.dash'],
    ['corpus/dash/ytdlp--urls_only', 'v0', 25, '/24/432f65a0.m4s'],
    ['upstreams/dash/multiperiod-segment-template', 'v0', 6, 'video/segment_2.m4f'],
  ])('%s', async (name, id, count, ending) => {
    const line = await outline(data(`${name}.mpd`).toString(), id);
    expect(line.match(/(?<!\S)[\d.]+s /g)).toHaveLength(count);
    expect(line.slice(-ending.length)).toBe(ending);
  });

  test.each([
    ['corpus/dash/streamlink--test_1', 'is live'],
    ['upstreams/dash/multiperiod-startnumber', 'is live'],
    ['corpus/dash/streamlink--test_attribute_namespaces', 'DRM'],
    ['upstreams/dash/vtt_codecs', 'DRM'],
  ])('%s is refused', (name, cause) => expect(masterOf(data(`${name}.mpd`).toString())).rejects.toThrow(cause));
});

const sound = audio('lang="a§" codecs="mp4a.§"');

test.each([
  ['', '', [['<a>', '</a>'], '<a ', ' b§="c"', '="', '<', '<!', '<!--', '<![CDATA[', '<?', '</b>', '&#1;', ' ']],
  [
    '',
    '',
    [period(video(), 'duration="PT§S"'), period(video() + sound), period(video(timeline('<S d="1" r="9999"/>')))],
  ],
  ['<Period>', '</Period>', [video(), sound, '<AdaptationSet/>', '<Role/>', ['<BaseURL>', '</BaseURL>'], 'a/']],
  [
    `<Period><AdaptationSet mimeType="video/mp4">${numbered}`,
    '</AdaptationSet></Period>',
    [
      '<Representation id="§"/>',
      '<Representation codecs="mp4a" lang="a§"/>',
      '<Label>a</Label>',
      ['<Label>', '</Label>'],
      'a',
    ],
  ],
  [
    '<Period><AdaptationSet mimeType="video/mp4"><Representation/><SegmentTemplate media="$Time$"><SegmentTimeline>',
    '</AdaptationSet></Period>',
    ['<S d="1"/>', '<S d="1" r="§"/>', '<S t="§" d="1" r="-1"/>', '<S t="0" d="99999999999999999999"/>', '<S r="-1"/>'],
  ],
  [
    '<Period><AdaptationSet mimeType="video/mp4"><Representation id="$$$$"/><SegmentTemplate duration="1" timescale="9999" media="',
    '"/></AdaptationSet></Period>',
    ['$', '$Number%0999d$', '$RepresentationID$', '../', '%', 'é', '&amp;'],
  ],
])(
  'work grows with the input (%#)',
  (before, after, pieces) =>
    fuzz(
      async (text) => {
        const translation = await translateDash(mpd(before + text + after), url);
        expect(translation.master(String) + (await translation.media('v0', noBytes))).not.toMatch(
          /:NaN|Infinity|undefined/,
        );
      },
      { pieces },
    ),
  fuzzTimeout,
);

test.each([
  '<Role value="description"/>',
  '<Role value="alternate"/><Role value="commentary"/>',
  '<Role value="main"/><Accessibility schemeIdUri="urn:tva:metadata:cs:AudioPurposeCS:2007" value="1"/>',
])('ordinary sound is first and the default, after a set with %s', async (marks) => {
  const master = await masterOf(mpd(period(video() + audio('', marks + numbered) + audio(''))));
  expect(master.match(/DEFAULT=\w+|URI="\w+"/g)).toEqual(['DEFAULT=YES', 'URI="a1"', 'DEFAULT=NO', 'URI="a0"']);
});

test.each([
  [404, '2s r-1 2s r-2'],
  [503, '2s r-1 2s r-2 0.3s r-3'],
])('a short last segment whose host answers %i', async (status, expected) => {
  const read = () => Promise.reject(Object.assign(new Error('refused'), { status }));
  expect(await outline(film(numbered, 'mediaPresentationDuration="PT4.3S"'), 'v0', read)).toBe(expected);
});
