// Server-sent events, as the HTML standard defines them. `id` and `retry` only serve reconnecting, and are ignored.

export interface ServerEvent {
  /** "message", unless the event is named. */
  event: string;
  data: string;
}

/** The lines of a UTF-8 stream, which may end in CRLF, LF or CR. A last line with no ending is left out. */
async function* readLines(body: ReadableStream<Uint8Array>): AsyncGenerator<string> {
  // Safari cannot iterate over a stream with `for await`.
  const reader = body.getReader();
  const decoder = new TextDecoder();
  let partialLine = '';
  let endedInCr = false;
  try {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const text = decoder.decode(chunk.value, { stream: true });
      // A CRLF that is split between two chunks ends one line, not two.
      const lines = (endedInCr ? text.replace(/^\n/, '') : text).split(/\r\n|\r|\n/);
      if (text) endedInCr = text.endsWith('\r');
      lines[0] = partialLine + lines[0];
      partialLine = lines.pop() ?? '';
      yield* lines;
    }
  } finally {
    reader.cancel().catch(() => {});
  }
}

/** Yields each event as soon as it is complete. Leaving the loop early cancels the body. */
export async function* readEvents(body: ReadableStream<Uint8Array> | null): AsyncGenerator<ServerEvent> {
  if (!body) return;
  let event = '';
  let data: string[] = [];
  for await (const line of readLines(body)) {
    // A comment starts with a colon, and so reads as a field with no name.
    const [, field, value = ''] = /^([^:]*):? ?(.*)/s.exec(line) ?? [];
    if (field === 'event') event = value;
    if (field === 'data') data.push(value);
    if (line) continue;
    if (data.length) yield { event: event || 'message', data: data.join('\n') };
    [event, data] = ['', []];
  }
}
