import { describe, expect, test } from 'vitest';
import { makeProxy } from '../../src/proxy/node/index.ts';
import { raw } from '../support/server.ts';
import { mp4 } from '../support/site.ts';
import { through } from './through.ts';

describe('sealing', async () => {
  const { upstream, proxy } = await through({
    '*': mp4,
    '/hush/page': '<html>/hush/page',
    '/hush/text': 'No /hush/text',
  });
  const sealer = makeProxy({ secret: 'a secret for tests', hosts: [], privateHosts: [] });
  const link = { base: proxy.url, trusted: false, expiresAt: Date.now() + 1e6 };

  test('leaves out a header that cannot be sent, and no other', async () => {
    const headers = { Referer: 'http://a.test/\n', 'No Good': '1', Split: 'a\r\nb: c', Count: 1 };
    await raw(sealer.sealFile(`${upstream.url}/a.jpg`, { ...link, headers }));
    expect(Object.keys(upstream.requests.at(-1).headers)).toEqual([
      'host',
      'connection',
      'user-agent',
      'accept-encoding',
      'referer',
      'accept',
      'x-dowser-relayed',
    ]);
  });

  test('takes the login from any address', async () => {
    await raw(sealer.sealFile(`http://me:pw@${upstream.host}/a.jpg`, link));
    expect(upstream.requests.at(-1).headers.authorization).toBe(`Basic ${btoa('me:pw')}`);
  });

  test('hides the address when a site quotes it with a status of 200, or a reader does', async () => {
    upstream.routes['/hush/list.mpd'] = '<MPD><Period><AdaptationSet><Representation id="/hush/';
    for (const path of ['page', 'text', 'list.mpd']) {
      const stream = { type: 'hls', playlist: `${upstream.url}/hush/${path}`, flags: [], captions: [] };
      const { status, text } = await raw(sealer.sealStream(stream, link).playlist);
      expect([status, text.includes('hush')], path).toEqual([502, false]);
    }
  });
});
