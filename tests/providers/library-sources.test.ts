import { describe, expect, test } from 'vitest';
import { readFeed } from '../../src/providers/sources/libraries/feed.ts';
import { dlnaSource, feedSource, m3uSource, s3Source } from '../../src/providers/sources/libraries/index.ts';
import { readM3u } from '../../src/providers/sources/libraries/m3u.ts';
import { encode, presign } from '../../src/providers/sources/libraries/s3.ts';
import { data, lacksData } from '../support/data.ts';
import { collect, engine, episode, movie, traced } from '../support/engine.ts';
import { fuzz, fuzzTimeout } from '../support/fuzz.ts';
import { mp4, oneSegment, redirect, reply, segment, site } from '../support/site.ts';

const recording = (path) => data(`upstreams/${path}`).toString();
const scrape = (source, media) => engine([source]).runSourceScraper({ id: source.id, media, verify: 'none' });
const failure = async (source, media = movie('A')) => (await traced(engine([source]), { media })).ends[source.id];
const titles = async (source) => (await engine([source]).catalog(source.id).popular()).items.map(({ title }) => title);

describe('S3', () => {
  const keys = { accessKeyId: 'TESTKEY', secretAccessKey: 'testsecret' };

  test('a link is signed as Ceph wants it', async () => {
    const signer = { ...keys, region: 'us-east-1', at: Date.parse('2026-01-02T03:04:05Z'), seconds: 3600 };
    const url = await presign(`http://127.0.0.1:7480/films/${encode('Café + Bar #2 (1950).mkv')}`, {}, signer);
    expect(url.split('=').at(-1)).toBe('76366194a04c0f2663fd01452ae378b5d0e84031a52795a9567c7f533d6c5ff3');
  });

  test.skipIf(lacksData())('every page of a listing is read, and the secret key goes nowhere', async () => {
    const last = recording('s3/ceph-list-page-2.xml').replace('<IsTruncated>true', '<IsTruncated>false');
    const server = await site({
      '/films': ({ query }) =>
        query.get('continuation-token') === 'Paper Moth (1931)/Paper Moth (1931).de.srt'
          ? last
          : recording('s3/ceph-list-page-1.xml'),
      '*': mp4,
    });
    const controls = engine([s3Source({ url: `${server.url}/films`, ...keys })]);
    const { result, traces } = await traced(controls, { media: movie('Paper Moth', 1931) });
    expect(result.stream.qualities.unknown.url).toMatch(/\/films\/Paper%20Moth%20%281931%29\/.*X-Amz-Signature=/);
    expect(result.stream.captions.map(({ language }) => language)).toContain('de');
    expect(
      JSON.stringify([
        result,
        traces,
        controls.listSources(),
        server.requests.map(({ url, headers }) => [url, headers]),
      ]),
    ).not.toContain('testsecret');
  });

  test.each([
    [{ url: '/films/new/a%20b' }, '/films', 'new/a b/'],
    [{ url: '/', bucket: 'films' }, '/films', null],
    [{ url: '/' }, '/', null],
  ])('%o lists %s with the prefix %s', async (options, path, prefix) => {
    const server = await site({
      '*': `<ListBucketResult><Contents><Key>${prefix ?? ''}A &amp; B.mp4</Key></Contents></ListBucketResult>`,
    });
    expect(await titles(s3Source({ ...options, url: server.url + options.url }))).toEqual(['A & B']);
    expect([server.requests[0].path, server.requests[0].query.get('prefix')]).toEqual([path, prefix]);
  });

  test.each([
    [reply(403, '<Error><Code>SignatureDoesNotMatch</Code></Error>'), 'needs-credentials', 'SignatureDoesNotMatch'],
    [reply(404, '<Error><Code>NoSuchBucket</Code></Error>'), 'site-failed', 'NoSuchBucket'],
    ['<ListAllMyBucketsResult/>', 'site-failed', 'is the bucket named'],
    ['<ListBucketResult><Contents><Key>B.mp4</Key></Contents>', 'site-failed', 'breaks off'],
    ['<ListBucketResult><IsTruncated>true</IsTruncated></ListBucketResult>', 'unsupported', 'repeats itself'],
  ])('a failure is named (%#)', async (body, reason, message) => {
    const { url } = await site({ '*': body });
    expect(await failure(s3Source({ url: `${url}/films`, ...keys }))).toMatchObject({
      reason,
      message: expect.stringContaining(message),
    });
  });
});

describe.skipIf(lacksData())('DLNA, from recordings', () => {
  async function server(kind, browse) {
    const local = (name, origin) => recording(`dlna/${kind}-${name}.xml`).replace(/http:\/\/127[\d.]+:\d+/g, origin);
    const { url } = await site({
      '/desc.xml': ({ origin }) => local('description', origin),
      '*': ({ origin, body }) => local(browse(/<ObjectID>([^<]*)/.exec(body)[1]), origin),
    });
    return dlnaSource({ url: `${url}/desc.xml` });
  }

  test.each([
    ['dms', []],
    ['gerbera', ['de', 'und']],
    ['rclone', ['de', 'und']],
  ])('%s gives the file itself, with its subtitles', async (kind, languages) => {
    const { stream } = await scrape(await server(kind, () => 'browse-film'), movie('Paper Moth', 1931));
    expect([stream.length, stream[0].captions.map(({ language }) => language)]).toEqual([1, languages]);
    expect(JSON.stringify(stream)).not.toContain('transcode');
  });

  test('a server that answers every id with its top is read to an end', async () => {
    expect(await titles(await server('gerbera', () => 'browse-root'))).toEqual([]);
  });
});

describe('M3U', () => {
  const list = (origin) =>
    [
      '#EXTM3U',
      '=== Films ===',
      '  #EXTINF: -1 TVG-LOGO="a.jpg" group-title="Old, silent",Lanterns, Paper (1931) (720p)',
      '#EXTVLCOPT:http-referrer="https://site.example/"',
      '',
      'files/a.mp4|User-Agent=Player%201',
      '#EXTINF:0,Café Ferry S01 E02',
      `${origin}/live/2`,
      '#EXTINF:-1,Radio',
      'rtmp://site.example/radio',
      '#KODIPROP:inputstream.adaptive.license_key=abc',
      '#EXTINF:-1,Locked',
      'locked.mpd',
      'files/The Quiet Mill (1931).mp4',
    ].join('\r\n');
  const serve = (encode) =>
    site({
      '/old.m3u': redirect('/lists/all.m3u'),
      '/lists/all.m3u': ({ origin }) => encode(list(origin)),
      '/live/2': oneSegment(),
      '/live/seg.m4s': segment,
      '*': mp4,
    });

  test.each([
    ['UTF-8 with a mark', (text) => Buffer.from(`\ufeff${text}`)],
    ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['Windows-1252', (text) => Buffer.from(text, 'latin1')],
  ])('a list in %s gives films, episodes and headers, and refuses DRM', async (_, encode) => {
    const server = await serve(encode);
    const source = m3uSource({ url: `${server.url}/old.m3u` });
    expect(await titles(source)).toEqual(['Café Ferry', 'Lanterns, Paper', 'Locked', 'The Quiet Mill']);
    expect(await scrape(source, movie('Lanterns, Paper', 1931))).toMatchObject({
      stream: [
        {
          qualities: { 720: { url: `${server.url}/lists/files/a.mp4` } },
          headers: { Referer: 'https://site.example/', 'User-Agent': 'Player 1' },
        },
      ],
      work: { poster: `${server.url}/lists/a.jpg` },
    });
    expect((await engine([source]).runAll({ media: episode('Cafe Ferry', 1, 2) })).stream.type).toBe('hls');
    expect([(await failure(source, movie('Locked'))).reason, server.paths().includes('/lists/locked.mpd')]).toEqual([
      'drm',
      false,
    ]);
  });

  test('the login of a list stays with its host, and its address is not shown', async () => {
    const other = await site({ '*': mp4 });
    const server = await site({ '/k3y-in-path/all.m3u': `${other.url}/A.mp4` });
    const controls = engine([
      m3uSource({ url: `${server.url}/k3y-in-path/all.m3u`, username: 'me', password: 'secret' }),
    ]);
    const { result, traces } = await traced(controls, { media: movie('A') });
    expect([server.requests[0].headers.authorization, other.requests[0].headers.authorization]).toEqual([
      'Basic bWU6c2VjcmV0',
      undefined,
    ]);
    expect(JSON.stringify([result, traces, controls.listSources()])).not.toContain('k3y-in-path');
  });

  test('a list of too many entries is refused', async () => {
    const { url } = await site({ '*': `#EXTM3U\n${'a.mp4\n'.repeat(250_001)}` });
    expect((await failure(m3uSource({ url }))).message).toContain('more than 250000 entries');
  });

  test('an HLS playlist is not a list', async () => {
    const { url } = await site({ '*': oneSegment() });
    expect((await failure(m3uSource({ url }))).message).toContain('one HLS stream');
  });

  test.skipIf(lacksData())('a real list of channels has each name once', async () => {
    const { url } = await site({ '*': recording('m3u/channels.m3u') });
    expect(await titles(m3uSource({ url }))).toEqual(
      expect.toSatisfy((names) => names.length === 9 && names.includes('Pétange Info TV')),
    );
  });

  test('no list takes long to read', { timeout: fuzzTimeout }, () =>
    fuzz((text) => collect(readM3u(text, 'http://nas.test/')), {
      pieces: ['#EXTINF:-1 ', 'a§="b" ', '"', ',', '\n', ' ', 'a', '.', '§.mp4\n', '|', 'Referer=a&', '#EXTVLCOPT:'],
    }),
  );
});

describe('feeds', () => {
  const entries = (name) => collect(readFeed(recording(`feeds/${name}.xml`), 'https://feed.example/'));

  test.skipIf(lacksData())('real feeds give their videos, their players and no sound', async () => {
    const group = await entries('media-rss-group');
    expect(group.map(({ serves }) => serves)).toEqual(['mp4', 'mp4', 'mp4', 'mp4', 'page']);
    expect(group[0].work).toMatchObject({ duration: 867, credit: 'Scott Hanselman, Rob Caron' });
    expect((await entries('media-rss-player-only'))[0]).toMatchObject({
      serves: 'page',
      url: expect.stringContaining('player.vimeo.com'),
    });
    expect((await entries('podcast-namespace-example')).find(({ episode }) => episode?.episode === 3)).toMatchObject({
      url: 'https://example.com/file-720.mp4',
      height: 720,
      captions: [{ type: 'vtt', language: 'es' }],
    });
  });

  test('Atom, Media RSS and numbered items play, with their sizes and subtitles', async () => {
    const { url } = await site({
      '/feed': `<feed xmlns="http://www.w3.org/2005/Atom" xmlns:m="http://search.yahoo.com/mrss" xml:base="/v/"><title>Night Ferry</title>
        <entry><title>Paper Lanterns (1931)</title><m:group><m:content url="7.mp4" height="720"/><m:content url="10.mp4" height="1080"/>
          <m:content url="s.mp4" expression="sample"/><m:subTitle href="a.vtt" lang="de" type="text/vtt"/></m:group></entry>
        <entry><title>The Fog</title><itunes:season>2</itunes:season><itunes:episode>5</itunes:episode><link rel="enclosure" href="fog" type="video/mp4"/></entry>
        <entry><title>A talk</title><link rel="enclosure" href="a.mp3" type="audio/mpeg"/></entry></feed>`,
    });
    const source = feedSource({ url: `${url}/feed` });
    expect(await titles(source)).toEqual(['Night Ferry', 'Paper Lanterns']);
    expect((await scrape(source, movie('Paper Lanterns', 1931))).stream).toMatchObject([
      {
        qualities: { 720: { url: `${url}/v/7.mp4` }, 1080: { url: `${url}/v/10.mp4` } },
        captions: [{ language: 'de' }],
      },
    ]);
    expect((await scrape(source, episode('Night Ferry', 2, 5))).stream[0].qualities.unknown.url).toBe(`${url}/v/fog`);
    expect((await failure(source, movie('The Fog'))).reason).toBe('not-found');
  });

  test('an item with too many subtitles is refused', async () => {
    const subtitles = '<media:subTitle href="a.vtt"/>'.repeat(101);
    const { url } = await site({
      '*': `<rss><item><title>Fog</title><enclosure url="a.mp4"/>${subtitles}</item></rss>`,
    });
    expect((await failure(feedSource({ url }))).message).toContain('more than 100 subtitles');
  });

  test('no feed takes long to read', { timeout: fuzzTimeout }, () => {
    const pieces = [
      ['<item><title>a</title>', '</item>'],
      ['<media:group>', '</media:group>'],
      ['<a xml:base="b/">', '</a>'],
      '<enclosure url="§.mp4"/>',
      '<title>a</title>',
      '<item><title>§</title><enclosure url="a.mp4"/></item>',
      '<!ENTITY a "&a;">',
      '&a;',
      '<![CDATA[',
      '<',
      ' a§=""',
      '</b>',
    ];
    return fuzz((text) => collect(readFeed(`<rss>${text}</rss>`, 'http://nas.test/')), { pieces });
  });
});
