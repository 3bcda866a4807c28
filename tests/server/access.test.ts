import { describe, expect, test } from 'vitest';
import { fileStream } from '../../src/toolkit/streams.ts';
import { source } from '../support/engine.ts';
import { raw, server } from '../support/server.ts';
import { site } from '../support/site.ts';

const providers = [source('library', 1, async () => ({ stream: [fileStream('')] }), { private: true })];
const sources = ({ url }, headers) => raw(`${url}/api/v1/sources`, { headers });

describe('the user’s own library', async () => {
  const dowser = await server({ providers, publicUrl: 'https://films.test' });
  const isShown = async (headers) => (await sources(dowser, headers)).text.includes('"library"');

  test.each([
    [{ host: 'nas' }],
    [{ host: 'nas.local:8420' }],
    [{ host: 'films.test', origin: 'https://films.test' }],
    [{ referer: 'https://other.test/', 'sec-fetch-dest': 'document' }],
  ])('is shown to a request with %j', async (headers) => expect(await isShown(headers)).toBe(true));

  test.each([
    [{ host: 'nas.local.rebound.test' }],
    [{ host: 'rebound.notlocal' }],
    [{ host: 'rebound.test' }],
    [{ host: 'films.test', origin: 'https://other.test' }],
    [{ host: 'localhost:8420', origin: 'http://localhost:3000' }],
    [{ referer: 'https://other.test/page' }],
    [{ 'sec-fetch-site': 'same-site' }],
  ])('is hidden from a request with %j', async (headers) => expect(await isShown(headers)).toBe(false));
});

describe('with a key and a list of origins', async () => {
  const dowser = await server({ apiKey: 'the key', origins: ['https://app.test'] });

  test.each([
    ['a listed page with the key', 'https://app.test', 'the key', 200],
    ['a listed page without it', 'https://app.test', '', 401],
    ['another page with the key', 'https://other.test', 'the key', 403],
    ['a page whose name only begins like a listed one', 'https://app.test.other.test', 'the key', 403],
  ])('%s (%s, "%s") gets %i', async (_, origin, key, status) =>
    expect((await sources(dowser, { origin, 'x-api-key': key })).status).toBe(status),
  );
});

test('the key does not make an open proxy of a server that is not one', async () => {
  const [{ url }, target] = [await server({ apiKey: 'the key' }), await site()];
  const { text } = await raw(`${url}/?destination=${target.url}`, { headers: { 'x-api-key': 'the key' } });
  expect(JSON.parse(text).error.code).toBe('HOST_NOT_ALLOWED');
});

test('a secret too short to seal links with is refused', () =>
  expect(server({ secret: '1234567' })).rejects.toThrow('at least 8 characters'));
