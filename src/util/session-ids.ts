import { customAlphabet } from 'nanoid/non-secure';

/** A copy of JSON data in which a stream's `session`, wherever it occurs, is replaced by one that no other viewer has. */
export function withNewSession<T>(value: T, session: string | undefined): T {
  const json = JSON.stringify(value);
  return JSON.parse(session ? json.replaceAll(session, customAlphabet('0123456789abcdef')(session.length)) : json);
}
