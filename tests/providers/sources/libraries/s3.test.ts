import { describe, expect, test } from 'vitest';
import { s3Source } from '../../../../src/providers/sources/libraries/index.ts';
import { encode, presign } from '../../../../src/providers/sources/libraries/s3.ts';
import { lacksData } from '../../../support/data.ts';
import { engine, movie, traced } from '../../../support/engine.ts';
import { mp4, reply, site } from '../../../support/site.ts';
import { failure, recording, titles } from './support.ts';

/** Amazon's 301 has no `Location`. */
const moved = (host, headers = {}) =>
  reply(301, `<Error><Code>PermanentRedirect</Code><Endpoint>${host}</Endpoint></Error>`, headers);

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
    [moved('s3.amazonaws.com', { 'x-amz-bucket-region': 'us-east-1' }), 'site-failed', 'in the region us-east-1'],
    [moved('films.s3-eu-west-2.amazonaws.com'), 'site-failed', 'in the region eu-west-2'],
    [reply(301, '', { 'x-amz-bucket-region': 'ap-south-1' }), 'site-failed', 'in the region ap-south-1'],
    [reply(400, '<Error><Code>Bad</Code><Region>nyc3</Region></Error>'), 'site-failed', 'set region to nyc3'],
    [reply(403), 'needs-credentials', '403'],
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
