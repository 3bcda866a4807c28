import type { Context } from 'hono';
import { decodeFile } from '../formats/charsets.ts';
import { HttpError } from '../proxy/errors.ts';
import { readBody } from '../proxy/node/index.ts';
import { isRecord } from '../util/values.ts';
import type { Env } from './call.ts';

const maxBytes = 64 * 1024;

export async function jsonBody(c: Context<Env>): Promise<Record<string, unknown>> {
  // An app that embeds the server may have read and parsed the body already.
  const parsed = (c.env.incoming as { body?: unknown }).body;
  if (isRecord(parsed)) return parsed;
  const text = decodeFile(await readBody(c.env.incoming, maxBytes));
  try {
    const body = JSON.parse(text);
    if (isRecord(body)) return body;
  } catch {}
  throw new HttpError('INVALID_PARAMETER', 'The body must be a JSON object.');
}
