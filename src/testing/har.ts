import { readFile, stat } from 'node:fs/promises';
import * as v from 'valibot';
import { decodeFile } from '../formats/charsets.ts';
import { InputError, messageOf } from '../model/errors.ts';

const Pairs = v.optional(v.array(v.looseObject({ name: v.string(), value: v.string() })), []);

/** As much of HAR 1.2 as replaying needs. The rest is kept, for when a file is written again. */
const Entry = v.looseObject({
  startedDateTime: v.nullish(v.string()),
  /** Which test made the request. HAR lets a writer add fields that begin with "_". */
  _test: v.optional(v.string()),
  request: v.looseObject({
    method: v.string(),
    url: v.string(),
    headers: Pairs,
    postData: v.nullish(v.looseObject({ text: v.optional(v.string()) })),
  }),
  response: v.looseObject({
    status: v.number(),
    headers: Pairs,
    content: v.optional(
      v.looseObject({
        mimeType: v.nullish(v.string()),
        text: v.nullish(v.string()),
        encoding: v.nullish(v.string()),
        /** The one in which `text` is the very bytes that the site sent. */
        _charset: v.optional(v.string()),
      }),
      {},
    ),
    /** Why no reply came. The status is then 0. */
    _failure: v.optional(v.looseObject({ reason: v.string(), message: v.string() })),
  }),
});

const Setting = v.union([v.string(), v.number(), v.boolean(), v.array(v.string())]);

const Har = v.looseObject({
  log: v.looseObject({
    creator: v.nullish(v.looseObject({ name: v.nullish(v.string()) })),
    /** The settings that the requests were made with, masked as they are. */
    _settings: v.optional(v.record(v.string(), v.record(v.string(), Setting))),
    entries: v.array(Entry),
  }),
});

export type HarLog = v.InferOutput<typeof Har>['log'];

export type HarEntry = v.InferOutput<typeof Entry>;

const maxBytes = 256 * 1024 * 1024;

export const readHar = async (file: string): Promise<HarEntry[]> => (await readHarLog(file)).entries;

export async function readHarLog(file: string): Promise<HarLog> {
  const { size } = await stat(file).catch(() => Promise.reject(new InputError(`The recording ${file} does not exist`)));
  if (size > maxBytes) throw new InputError(`The recording ${file} is larger than the limit of 256 MiB`);
  let data: unknown;
  try {
    data = JSON.parse(decodeFile(await readFile(file)).replace(/[\s\p{Cc}]{1,64}$/u, ''));
  } catch (error) {
    // The parser's message may quote the file, and one from a browser is full of cookies.
    throw new InputError(`The recording ${file} is not JSON${/ at position \d+/.exec(messageOf(error))?.[0] ?? ''}`);
  }
  const result = v.safeParse(Har, data, { abortEarly: true });
  if (result.success) return result.output.log;
  throw new InputError(
    `The recording ${file} is not HAR: "${v.getDotPath(result.issues[0]) ?? 'log'}" is missing or of the wrong type`,
  );
}
