import { once } from 'node:events';
import { get } from 'node:http';
import { createServer } from 'node:net';
import { Duplex } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { Client } from '../../../../src/proxy/node/http/client.ts';
import { fetchOver } from '../../../../src/proxy/node/http/fetch.ts';
import { ReplyReader } from '../../../../src/proxy/node/http/reply-reader.ts';
import { makeGuard } from '../../../../src/proxy/ssrf-guard.ts';
import { later } from '../../../support/cleanup.ts';
import { fuzz, fuzzTimeout } from '../../../support/fuzz.ts';
import { raw, server } from '../../../support/server.ts';
import { reply, site } from '../../../support/site.ts';

/** Reads a reply that arrives in pieces of these sizes, each in a buffer that is then overwritten. */
function read(text, sizes = [Number.POSITIVE_INFINITY], method = 'GET') {
  const seen = { status: 0, headers: {}, body: '' };
  const reader = new ReplyReader(method, {
    head: (status, headers) => Object.assign(seen, { status, headers }),
    data: (chunk) => Object.assign(seen, { body: seen.body + chunk.toString('latin1') }),
  });
  for (let at = 0, n = 0; at < text.length; at += sizes[n++ % sizes.length]) {
    const piece = Buffer.from(text.slice(at, at + sizes[n % sizes.length]), 'latin1');
    reader.read(piece);
    piece.fill(0);
  }
  return { ...seen, state: reader.state, isReusable: reader.isReusable };
}

async function readByNode(text) {
  const socket = new Duplex({ read() {}, write: (_, __, done) => done() });
  const request = get('http://site.test', { createConnection: () => socket });
  request.once('finish', () => [Buffer.from(text, 'latin1'), null].map((bytes) => socket.push(bytes)));
  const [reply] = await once(request, 'response');
  return { status: reply.statusCode, headers: reply.headers, body: (await buffer(reply)).toString('latin1') };
}

const ok = 'HTTP/1.1 200 OK\r\n';

describe('reading a reply', () => {
  test(
    'agrees with Node’s parser on all that is well formed, however it is split',
    () => {
      const bytes = fc.string({ unit: fc.constantFrom(...'ab0 \t\r\n:;\xe0\xa0'), minLength: 1 });
      const field = fc.tuple(
        fc.stringMatching(/^X-[A-Za-z]{1,6}$/),
        fc.string({ unit: fc.constantFrom(...'a ,:\xc3\xa0') }),
      );
      const hex = (part) => part.length.toString(16);
      const framings = [
        (parts) => `Content-Length: ${parts.join('').length}\r\n\r\n${parts.join('')}`,
        (parts) =>
          `Transfer-Encoding: chunked\r\n\r\n${parts.map((one) => `${hex(one)}\r\n${one}\r\n`).join('')}0\r\n\r\n`,
        (parts) =>
          `transfer-encoding: , Chunked\r\n\r\n${parts.map((one) => `0${hex(one)};a=b\r\n${one}\r\n`).join('')}0\r\nX: 1\r\n\r\n`,
        (parts) => `\r\n${parts.join('')}`,
      ];
      const reply = fc.record({
        hint: fc.constantFrom('', 'HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n'),
        status: fc.constantFrom(200, 206, 404),
        fields: fc.uniqueArray(field, { selector: ([name]) => name.toLowerCase() }),
        frame: fc.constantFrom(...framings),
        parts: fc.array(bytes),
        sizes: fc.array(fc.integer({ min: 1, max: 80 }), { minLength: 1 }),
      });
      const agrees = async ({ hint, status, fields, frame, parts, sizes }) => {
        const text = `${hint}HTTP/1.1 ${status} Any\r\n${fields.map((pair) => `${pair.join(': ')}\r\n`).join('')}${frame(parts)}`;
        const { state, isReusable: _, ...ours } = read(text, sizes);
        expect([ours, state]).toEqual([await readByNode(text), frame === framings[3] ? 'until-close' : 'done']);
      };
      return fc.assert(fc.asyncProperty(reply, agrees), {
        seed: Number(process.env.FUZZ_SEED ?? 1),
        numRuns: Number(process.env.FUZZ_RUNS ?? 300),
      });
    },
    fuzzTimeout,
  );

  test.each([
    ['both kinds of length', `${ok}Content-Length: 9\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nab\r\n0\r\n\r\n`],
    ['bytes after its end', `${ok}Content-Length: 2\r\n\r\nab${ok}`],
    ['a space before a colon', `${ok}Content-Length : 2\r\n\r\nab`],
    ['HTTP/1.0', 'HTTP/1.0 200 OK\r\nContent-Length: 2\r\n\r\nab'],
  ])('with %s, the connection is not used again', (_, text) =>
    expect(read(text)).toMatchObject({ body: 'ab', state: 'done', isReusable: false }),
  );

  test.each([
    ['HEAD', `${ok}Content-Length: 2`, false],
    ['GET', 'HTTP/1.1 204 \r\nContent-Length: 2', false],
    ['GET', 'HTTP/1.1 304 \r\nTransfer-Encoding: chunked', false],
    ['GET', 'HTTP/1.1 304 \r\nETag: "a"', true],
  ])('a body that may come late after %s and %j cannot pass for the next reply', (method, head, isReusable) =>
    expect(read(`${head}\r\n\r\n`, undefined, method)).toMatchObject({ state: 'done', isReusable }),
  );

  test.each([1, 2, 3, 5, 6])('a chunk of 4 bytes that is declared as %i is an error', (size) => {
    for (const rest of ['0\r\n\r\n', '1\r\ne\r\n0\r\n\r\n'])
      for (const sizes of [[1], [999]])
        expect(() => read(`${ok}Transfer-Encoding: chunked\r\n\r\n${size}\r\nabcd\r\n${rest}`, sizes)).toThrow(
          'another size',
        );
  });

  test('chunks whose lines all end in a bare LF are read', () =>
    expect(read(`${ok}Transfer-Encoding: chunked\n\n2\nab\n1\nc\n0\n\n`)).toMatchObject({
      body: 'abc',
      state: 'done',
    }));

  test('a flood of tiny chunks is handed on in one piece', () => {
    const pieces = [];
    const reader = new ReplyReader('GET', { head() {}, data: (chunk) => pieces.push(`${chunk}`) });
    reader.read(Buffer.from(`${ok}Transfer-Encoding: chunked\r\n\r\n${'1\r\na\r\n'.repeat(5000)}`));
    expect(pieces).toEqual(['a'.repeat(5000)]);
  });

  test.each([
    [`${ok}Content-Length: 2\r\nContent-Length: 3\r\n\r\nabc`, 'no single valid Content-Length'],
    [`${ok}Content-Length: -1\r\n\r\n`, 'no single valid Content-Length'],
    [`${ok}Transfer-Encoding: chunked\r\n\r\nxyz\r\n`, 'damaged chunk'],
    [`${ok}Transfer-Encoding: gzip, chunked\r\n\r\n0\r\n\r\n`, 'transfer coding'],
    [`${ok}X: ${'a'.repeat(70_000)}\r\n\r\n`, 'more than 65536 bytes'],
    [`${ok}Transfer-Encoding: chunked\r\n\r\n0\r\n${'X: 1\r\n'.repeat(20_000)}`, 'more than 65536 bytes'],
    ['HTTP/1.1 100 Continue\r\n\r\n'.repeat(5000), 'more than 65536 bytes'],
    ['HTTP/1.1 101 Switching Protocols\r\n\r\n', 'is not HTTP'],
    ['SSH-2.0\r\n\r\n', 'is not HTTP'],
  ])('refusal %# names its cause', (text, cause) => expect(() => read(text, [1000])).toThrow(cause));

  test(
    'ends in an answer or a refusal, whatever comes',
    () => {
      const pieces = [
        ok,
        'HTTP/1.1 100 \r\n',
        '\r\n',
        '\n',
        '\r',
        ' ',
        '\t',
        ':',
        'a',
        'X-§: 1\r\n',
        'X: §\r\n',
        '\0',
        '1\r\na\r\n',
      ];
      const framing = ['Transfer-Encoding: chunked\r\n\r\n', 'Content-Length: ', '0', ','];
      return fuzz((text) => [read(ok + text), read(ok + text, [7, 1400])], { pieces: [...pieces, ...framing] });
    },
    fuzzTimeout,
  );
});

describe('connections', () => {
  const through = (proxy, url) => raw(`${proxy.url}/m3u8-proxy?url=${encodeURIComponent(url)}`);

  test('are used again, through redirects too', async () => {
    const upstream = await site({
      '/a': (_, response) => void response.writeHead(302, { location: '/b' }).end('Moved'),
      '/b': 'b',
    });
    const proxy = await server({ allowHosts: [upstream.host] });
    for (let n = 0; n < 5; n++) expect((await through(proxy, `${upstream.url}/a`)).text).toBe('b');
    expect(new Set(upstream.requests.map(({ socket }) => socket)).size).toBeLessThanOrEqual(2);
  });

  test.each([
    ['timeout=60', 50, 1],
    ['max=100, Timeout=60', 60, 2],
    ['timeout=2', 2, 2],
    ['timeout=86400', 130, 2],
    ['max=100', 3, 1],
    ['max=100', 5, 2],
  ])('after Keep-Alive: %s and a pause of %i s, two requests have taken %i', async (keepAlive, seconds, count) => {
    const upstream = await site({ '*': reply(200, 'a', { connection: 'keep-alive', 'keep-alive': keepAlive }) });
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    const client = new Client(makeGuard([upstream.host]), 5000);
    try {
      await (await fetchOver(client)(upstream.url)).text();
      vi.advanceTimersByTime(seconds * 1000);
      await (await fetchOver(client)(upstream.url)).text();
      expect(new Set(upstream.requests.map(({ socket }) => socket)).size).toBe(count);
    } finally {
      client.close();
      vi.useRealTimers();
    }
  });

  test.each([0, 300])('one that a site %i ms away has closed in the meantime costs the viewer nothing', async (ms) => {
    const listener = createServer((socket) =>
      socket.once('data', () =>
        socket.once('data', () => setTimeout(() => socket.destroy(), ms)).write(`${ok}Content-Length: 2\r\n\r\nab`),
      ),
    );
    await once(listener.listen(0, '127.0.0.1'), 'listening');
    later(() => void listener.close());
    const url = `http://127.0.0.1:${listener.address().port}`;
    const proxy = await server({ allowHosts: [url] });
    for (let n = 0; n < 3; n++) expect((await through(proxy, url)).text).toBe('ab');
  });
});

test('the server’s fetch sends nothing that is aborted, or that is not one HTTP request', async () => {
  const upstream = await site({ '*': 'a' });
  const client = new Client(makeGuard([upstream.host]), 5000);
  const fetch = fetchOver(client);
  later(() => client.close());
  const ask = (ops, url = upstream.url) => fetch(url, ops).then((reply) => reply.text(), String);
  expect([
    await ask({}),
    await ask({ method: 'POST', signal: AbortSignal.abort('left') }),
    await ask({ method: 'GET /other HTTP/1.1\r\nX:' }),
    await ask({ headers: { a: 'b\r\nc: d' } }),
    await ask({}, `ftp://${upstream.host}/`),
    await ask({}),
  ]).toEqual(['a', 'left', ...[/method/, /header/, /not http/].map((cause) => expect.stringMatching(cause)), 'a']);
  expect(upstream.requests).toHaveLength(2);
});
