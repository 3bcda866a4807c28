import { describe, expect, it } from 'vitest';
import { readEvents } from '../../src/formats/event-stream.ts';

const encode = (text: string) => new TextEncoder().encode(text);
const message = (data: string) => ({ event: 'message', data });

async function eventsIn(...chunks: Uint8Array[]) {
  const body = new ReadableStream({
    start(controller) {
      for (const chunk of chunks) controller.enqueue(chunk);
      controller.close();
    },
  });
  const events = [];
  for await (const event of readEvents(body)) events.push(event);
  return events;
}

describe('reading server-sent events', () => {
  it.each([
    ['a named event', 'event: begin\ndata: {}\n\n', [{ event: 'begin', data: '{}' }]],
    ['a name after the data', 'data: 1\nevent: late\n\n', [{ event: 'late', data: '1' }]],
    ['a name that lasts for one event', 'event: a\ndata: 1\n\ndata: 2\n\n', [{ event: 'a', data: '1' }, message('2')]],
    ['several data lines', 'data: a\ndata\ndata: b\n\n', [message('a\n\nb')]],
    ['one optional space after the colon', 'data:a\n\ndata:  b: c\n\n', [message('a'), message(' b: c')]],
    ['comments and other fields', ': ping\n\nid: 4\ndata: a\n:data: b\nretry: 9\nData: c\n\n', [message('a')]],
    ['an event with no data, which is dropped with its name', 'event: a\n\ndata: 1\n\n', [message('1')]],
    ['empty data', 'data\n\n', [message('')]],
    ['a byte order mark', '\ufeffdata: a\n\n', [message('a')]],
    ['Unicode line separators, which are data', 'data: a\u2028b\n\n', [message('a\u2028b')]],
    ['a last event that was cut off, which is dropped', 'data: a\n\ndata: b\n', [message('a')]],
  ])('takes %s', async (_, text, expected) => {
    expect(await eventsIn(encode(text))).toEqual(expected);
  });

  it.each(['\n', '\r\n', '\r'])('gives the same events wherever the chunks end, with line ends of %j', async (end) => {
    const bytes = encode('event: title\ndata: 果樹園\ndata: 🎬\n\ndata: é\n\n'.replaceAll('\n', end));
    const expected = [{ event: 'title', data: '果樹園\n🎬' }, message('é')];
    for (let at = 0; at <= bytes.length; at++)
      expect(await eventsIn(bytes.slice(0, at), new Uint8Array(), bytes.slice(at))).toEqual(expected);
    expect(await eventsIn(...Array.from(bytes, (byte) => Uint8Array.of(byte)))).toEqual(expected);
  });

  it('gives an event before the stream ends, and cancels the stream when the caller leaves', async () => {
    let isCancelled = false;
    const body = new ReadableStream({
      start: (controller) => controller.enqueue(encode('data: a\r\r')),
      cancel() {
        isCancelled = true;
      },
    });
    const events = readEvents(body);
    expect((await events.next()).value).toEqual(message('a'));
    await events.return(undefined);
    expect(isCancelled).toBe(true);
  });
});
