// Addresses as people really paste them, each by itself and in a page's frame.
import { describe, expect, test } from 'vitest';
import { streamUrl } from '../../../../src/model/stream.ts';
import { archiveItem } from '../../../support/stand-ins.ts';
import { web } from '../../../support/web.ts';

const kaltura = (host, media = host) => ({
  [`${host}/api_v3/service/multirequest`]: [
    { ks: 'anonymous' },
    { objects: [{ name: 'Tide Tables', mediaType: 1, status: 2 }] },
    {
      sources: [{ format: 'applehttp', url: `https://${media}/p/321/playManifest/a.m3u8`, drm: [] }],
      playbackCaptions: [{ webVttUrl: `https://${media}/captions.vtt?v=2`, languageCode: 'de' }],
    },
  ],
});
const player = '/p/321/embedPlaykitJs/uiconf_id/3?iframeembed=true&entry_id=1_abcdefgh';

const archive = { 'archive.org/metadata/tide_1949': archiveItem('tide_1949', { title: 'Tide Tables' }).tide_1949 };
const mastodon = {
  'toot.test/api/v1/statuses/1122334455': {
    id: '1122334455',
    content: 'Tide Tables',
    account: { acct: 'ada' },
    media_attachments: [{ type: 'video', url: 'https://files.test/a.mp4' }],
  },
};
const playback = 'cdn.jwplayer.com/v2/sites/siteABCD/media/abcdefgh/playback.json';
const jw = {
  [playback]: { playlist: [{ title: 'Tide Tables', sources: [{ file: 'https://jw.test/a.m3u8', type: 'hls' }] }] },
};

describe.each([
  ['archive.org/embed/tide_1949&playlist=1', archive],
  ['archive.org/embed/tide_1949/film.mp4&autoplay=1&playlist=1', archive],
  ['archive.org/details/tide_1949&amp;autoplay=1', archive],
  ['toot.test/deck/@ada/1122334455', mastodon],
  ['toot.test/web/statuses/1122334455', mastodon],
  ['toot.test/%40ada@b.test/1122334455/reblogs', mastodon],
  [`api.de.kaltura.com${player}`, kaltura('api.de.kaltura.com')],
  [`www.ca.kaltura.com${player}`, kaltura('api.ca.kaltura.com')],
  [`kmc.frp2.ovp.kaltura.com${player}`, kaltura('api.frp2.ovp.kaltura.com')],
  [`www.kaltura.com${player}`, kaltura('cdnapisec.kaltura.com')],
  [`${playback}?ad_config_id=1`, jw],
])('%s', (address, routes) => {
  test.each([
    ['pasted', address],
    ['in a frame', 'https://news.test/'],
  ])('%s', async (_, url) => {
    const { resolve } = await web({ ...routes, 'news.test/': `<iframe src="https://${address}"></iframe>` });
    expect(await resolve(url)).toMatchObject({ work: { title: 'Tide Tables' }, stream: [{}] });
  });
});

test.each([
  [`<script>jwplayer("p").setup({ playlist: "https://${playback}" })</script>`, jw],
  [
    `<script src="https://api.de.kaltura.com/p/321/sp/32100/embedIframeJs/uiconf_id/3/partner_id/321"></script>
    <script>kWidget.embed({ targetId: "p", wid: "_321", entry_id: "1_abcdefgh" })</script>`,
    kaltura('api.de.kaltura.com'),
  ],
])('a set-up: %s', async (markup, routes) =>
  expect(await (await web({ ...routes, 'news.test/': markup })).resolve('https://news.test/')).toMatchObject({
    work: { title: 'Tide Tables' },
  }),
);

describe('the user’s own Kaltura session', () => {
  const host = 'api.de.kaltura.com';

  test.each(['&ks=djJ8+My/Ix==', '&flashvars%5Bks%5D=djJ8%2BMy%2FIx%3D%3D', '&config[provider]={"ks":"djJ8+My/Ix=="}'])(
    'reaches the playlist and the captions, and no trace: %s',
    async (given) => {
      const traces = [];
      const { controls } = await web(kaltura(host));
      const url = `https://${host}${player}${given}`;
      const [stream] = (await controls.resolveUrl({ url, onTrace: (trace) => traces.push(trace) })).stream;
      expect([streamUrl(stream), stream.captions[0].url]).toEqual([
        `https://${host}/p/321/playManifest/a.m3u8?ks=djJ8%2BMy%2FIx%3D%3D`,
        `https://${host}/captions.vtt?v=2&ks=djJ8%2BMy%2FIx%3D%3D`,
      ]);
      expect(JSON.stringify(traces)).toContain('a.m3u8?ks=REDACTED');
      expect(JSON.stringify(traces)).not.toContain('djJ8');
    },
  );

  test('does not reach another company’s host', async () => {
    const { resolve, asked } = await web(kaltura(host, 'cdn.test'));
    expect((await resolve(`https://${host}${player}&ks=djJ8`)).stream.map(streamUrl)).toEqual([
      'https://cdn.test/p/321/playManifest/a.m3u8',
    ]);
    expect(asked.join()).not.toContain('djJ8');
  });
});
