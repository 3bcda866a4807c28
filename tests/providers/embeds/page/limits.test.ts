import { expect, test } from 'vitest';
import { fuzz, fuzzTimeout } from '../../../support/fuzz.ts';
import { web } from '../../../support/web.ts';

const times = (count, write) => Array.from({ length: count }, (_, at) => write(at)).join('');
const script = (code) => `<script>${code}</script>`;
const resolve = async (markup) => (await web({ 'a.test/': markup })).resolve('https://a.test/');

test.each([
  ['a script name of many numbers', () => `<script src="/hls${'.1'.repeat(40)}.x.js"></script>`, 'no video element'],
  ['line breaks', () => '<br>'.repeat(4_000_000), 'more than 1000000 tags'],
  ['unclosed tags', () => '<div>'.repeat(400_000), 'nests more than 1000'],
  ['four huge scripts', () => script(`jwplayer;${'a;'.repeat(1_000_000)}`).repeat(4), 'more than 500000 tokens'],
  ['video elements', () => '<video></video>'.repeat(600), 'only the first 500 of its video elements'],
  [
    'a block of JSON',
    () => `<script type="application/json">["a.mp4"${',1'.repeat(2_200_000)}]</script>`,
    'larger than 4 MiB',
  ],
])('a page with %s is refused by name', async (_, markup, message) =>
  expect((await resolve(markup())).message).toContain(message),
);

test('a set-up of 500 items with 500 tracks gives its first item', async () => {
  const [items, tracks] = [times(500, (n) => `{file:"/${n}.mp4"},`), times(500, (n) => `{file:"/${n}.vtt"},`)];
  const { stream } = await resolve(script(`jwplayer("p").setup({playlist:[${items}],tracks:[${tracks}]})`));
  expect(stream).toMatchObject([
    { qualities: { unknown: { url: 'https://a.test/0.mp4' } }, captions: { length: 500 } },
  ]);
});

test('a search ends when it is cancelled', async () => {
  const controller = new AbortController();
  const { controls } = await web({
    'a.test/': () => {
      setTimeout(() => controller.abort(new Error('enough')), 20);
      return '<p data-a="b.mp4">Words</p>'.repeat(300_000);
    },
  });
  await expect(controls.resolveUrl({ url: 'https://a.test/', signal: controller.signal })).rejects.toThrow('enough');
});

// biome-ignore format: a list of pieces
const pieces = [
  ['<div class="related">', '</div>'], ['<article><h1>A b c</h1><p>', '</p></article>'], ['<video class="mejs">', '</video>'],
  ['<div itemscope itemtype="http://schema.org/VideoObject" itemprop="encoding">', '</div>'], ['<a href="/§.mp4">', '</a>'],
  ['<script>jwplayer("p").setup({playlist:[', ']})</script>'], ['<script>var s=[', ']</script>'], ['<i data-a=\'[', '1]\'>'],
  ['<script type="application/ld+json">[', '1]</script>'], ['<script type="application/json">[', '1]</script>'],
  ['<script type="application/json" id="__NUXT_DATA__">[', '"a.mp4"]</script>'], ['<script>self.__next_f.push([1,"', '"])</script>'],
  ['{"video":[', '1]},'], ['<iframe srcdoc="', '"></iframe>'], ['<title>', '</title>'], ['<div class="', '">'],
  '{"title":"a §","file":"/gone§.mp4"},', '{"@type":"VideoObject","contentUrl":"/gone§.mp4"},', '{"youtubeId":"aaaaaaaaaa§"},', '"/gone§.mp4",',
  '[§,§],', '1:T1,', '1:[]\\n', '<source src="/gone§.mp4">', '<track src="/§.vtt">', '<iframe src="/gone§">', '<video src="/gone.mp4"></video>',
  '<meta property="og:video" content="/gone§.mp4">', '<b data-youtube-id="§" id="§">', '<script src="/§.js"></script>', '<h2>More</h2>',
  '<script>var a§="b.mp4";videojs("§").src(a§)</script>', '<p>Some words of a story, long enough to count as text.', 'aB ', '<link itemprop="contentUrl" href="/gone§.mp4">',
];

test(
  'time and memory are bounded on any page',
  async () => {
    const routes = {};
    const { controls } = await web(routes);
    const read = (markup) => {
      routes['a.test/'] = `<html>${markup}`;
      return controls.runEmbedScraper({ id: 'page', url: 'https://a.test/' });
    };
    await fuzz(read, { pieces, size: Number(process.env.FUZZ_SIZE ?? 200_000) });
  },
  fuzzTimeout,
);
