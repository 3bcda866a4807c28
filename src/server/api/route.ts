import type { Context } from 'hono';
import { streamSSE } from 'hono/streaming';
import * as v from 'valibot';
import type { Provider } from '../../model/provider.ts';
import { HttpError } from '../../proxy/errors.ts';
import { suggest } from '../../util/spelling.ts';
import { type Call, type Env, toHttpError } from '../call.ts';

/** One operation. The same schemas check its requests and make its part of the OpenAPI document. */
export interface Route<Entries extends v.ObjectEntries = v.ObjectEntries> {
  method: 'get' | 'post';
  /** With `:name` for path parameters. */
  path: string;
  summary: string;
  /** Path parameters, and then query parameters or the fields of a POST's JSON body. */
  input: Entries;
  output: v.GenericSchema;
  /** Also answers with server-sent events. */
  streams?: boolean;
  handle(call: Call, input: v.InferOutput<v.ObjectSchema<Entries, undefined>>, c: Context<Env>): Promise<unknown>;
}

export const route = <Entries extends v.ObjectEntries>(definition: Route<Entries>): Route =>
  definition as unknown as Route;

export const text = (description: string, most = 500) =>
  v.pipe(
    v.string(),
    v.nonEmpty('must not be empty'),
    v.maxLength(most, `must be ${most} characters at most`),
    v.description(description),
  );

export const whole = (description: string, digits = 4) =>
  v.pipe(
    v.string(),
    v.regex(/^\d+$/, 'must be a whole number'),
    v.maxLength(digits, `must be a whole number of up to ${digits} digits`),
    v.description(description),
    v.transform(Number),
  );

/** A flag that has no value, as in `&fresh`, is on. */
export const flag = (description: string) =>
  v.optional(
    v.pipe(
      v.picklist(['true', 'false', '1', '0', '']),
      v.description(description),
      v.transform((given) => given !== 'false' && given !== '0'),
    ),
  );

export const target = v.optional(
  v.pipe(v.picklist(['browser', 'native']), v.description('`native` also gives containers that browsers cannot play.')),
);

export const decodes = v.optional(
  v.pipe(
    text('The containers and codecs that the player decodes, joined by commas: mp4,mkv,h264,aac.', 300),
    v.toLowerCase(),
    v.regex(/^[a-z\d,-]+$/, 'must be names such as mp4,h264,aac'),
    v.transform((list) => [...new Set(list.split(','))].sort()),
  ),
);

/** In a JSON body, a flag may also be a boolean or a number. */
export const convert = v.optional(
  v.pipe(
    v.union([v.picklist(['true', 'false', '1', '0', '']), v.picklist([1, 0]), v.boolean()]),
    v.description('Give HLS for a file that the player cannot decode, or whose other tracks it cannot reach.'),
    v.transform((given) => !/false|0/.test(`${given}`)),
  ),
);

export type Send = (event: string, data: unknown) => void;

/** Answers with the server-sent events that `run` sends. If it fails, the last is `error`, with the data of `describe`. */
export function streamEvents(
  call: Call,
  c: Context<Env>,
  run: (send: Send) => Promise<void>,
  describe: (error: HttpError) => unknown = (error) => error.toBody(call.traceId),
): Response {
  c.header('x-accel-buffering', 'no');
  return streamSSE(c, async (stream) => {
    let written = Promise.resolve();
    const send: Send = (event, data) => {
      written = written.then(() => stream.writeSSE({ event, data: JSON.stringify(call.backend.masked(data)) }));
    };
    await run(send).catch(
      (error) => call.signal.aborted || send('error', describe(toHttpError(call.backend, error, call))),
    );
    await written;
  });
}

/** Answers with what `run` returns or, when the client asks for events, with those that it sends and then `done`. */
export function answerOrStream(
  call: Call,
  c: Context<Env>,
  run: (send?: Send) => Promise<unknown>,
): Promise<unknown> | Response {
  if (!c.req.header('accept')?.includes('text/event-stream')) return run();
  return streamEvents(call, c, async (send) => send('done', await run(send)));
}

export function parseInput<Entries extends v.ObjectEntries>(
  entries: Entries,
  given: Record<string, unknown>,
): v.InferOutput<v.ObjectSchema<Entries, undefined>> {
  const result = v.safeParse(v.object(entries), given, { abortEarly: true });
  if (result.success) return result.output;
  const [issue] = result.issues;
  const parameter = v.getDotPath(issue) ?? 'body';
  if (issue.input === undefined)
    throw new HttpError('MISSING_PARAMETER', `"${parameter}" is missing.`, { details: { parameter } });
  const problem = issue.kind === 'schema' ? `must be ${issue.expected}` : issue.message;
  throw new HttpError('INVALID_PARAMETER', `"${parameter}" ${problem}.`, { details: { parameter } });
}

/** Ids ignore case. */
export function providerNamed<P extends Provider>(
  providers: P[],
  id: string,
  code: 'NOT_FOUND' | 'INVALID_PARAMETER' = 'NOT_FOUND',
): P {
  const found =
    providers.find((provider) => provider.id === id) ??
    providers.find((provider) => provider.id.toLowerCase() === id.toLowerCase());
  if (found) return found;
  throw new HttpError(
    code,
    `There is no provider "${id}". ${suggest(
      id,
      providers.map((provider) => provider.id),
    )}`,
  );
}
