import { httpUrl } from '../../formats/urls.ts';
import { NotFoundError, ScrapeError } from '../../model/errors.ts';
import { compact, isRecord } from '../../util/values.ts';

/** Is told why a part of what a provider returned was left out. */
export type LeaveOut = (why: unknown) => void;

/** Gives a checked copy of a value, or `undefined` for junk. Throws when the value is past a limit, or is a mistake. */
export type Reader<T = unknown> = (given: unknown, leaveOut: LeaveOut) => T | undefined;

const maxTextLength = 100_000;
const maxAddressLength = 16_384;
const maxDataLength = 16_000_000;
/** Values and characters in all the fields of one object that we do not know. */
const maxExtras = 100_000;

export const refusal = (why: string): Error => new NotFoundError(why, 'unsupported');

function within(given: string, limit: number, what: string): string {
  if (given.length > limit) throw refusal(`${what} longer than ${limit} characters`);
  return given;
}

export function text(given: unknown): string | undefined {
  if (typeof given !== 'string' && typeof given !== 'number') return undefined;
  // Half of a surrogate pair makes `encodeURIComponent` throw.
  return within(String(given), maxTextLength, 'a text').replace(/[\ud800-\udfff]/gu, '\ufffd');
}

export function amount(given: unknown): number | undefined {
  const value = typeof given === 'string' && given.trim() ? Number(given) : given;
  return typeof value === 'number' && value >= 0 && value <= Number.MAX_SAFE_INTEGER ? value : undefined;
}

export const whole = (given: unknown) => (Number.isInteger(amount(given)) ? amount(given) : undefined);

export const yesOrNo = (given: unknown) => (typeof given === 'boolean' ? given : undefined);

export const oneOf =
  <T>(choices: readonly T[]) =>
  (given: unknown) =>
    choices.find((choice) => String(choice) === text(given));

/** These become links in players and pages, so nothing but http(s) may pass. */
export function address(given: unknown): string | undefined {
  const link = given instanceof URL ? given.href : given;
  if (typeof link !== 'string') return undefined;
  const url = httpUrl(within(link, maxAddressLength, 'an address'));
  // A signed address stays byte for byte, unless it has characters that need escaping.
  return url && /^https?:\/\/[!-\ud7ff]+$/.test(link) ? link : url;
}

export const addressOrData = (given: unknown) =>
  typeof given === 'string' && given.startsWith('data:')
    ? within(given, maxDataLength, 'a data: address')
    : address(given);

export const relativeAddress = (kind: string, link: string): Error =>
  new ScrapeError(
    'site-failed',
    `the relative ${kind} address ${JSON.stringify(link.slice(0, 200))}: make it absolute`,
  );

/** Whatever goes wrong in a part, even a getter that throws, costs only that part. */
function part<T>(read: () => T, leaveOut: LeaveOut): T | undefined {
  try {
    return read();
  } catch (error) {
    return void leaveOut(error);
  }
}

export function list<T>(
  what: string,
  limit: number,
  read: (given: Record<string, unknown>, leaveOut: LeaveOut, at: number) => T | undefined,
): Reader<T[]> {
  return (given, leaveOut) => {
    if (!Array.isArray(given)) return undefined;
    if (given.length > limit) leaveOut(refusal(`${given.length} ${what}, of which the first ${limit} are taken`));
    return given
      .slice(0, limit)
      .flatMap((entry, at) => (isRecord(entry) && part(() => read(entry, leaveOut, at), leaveOut)) || []);
  };
}

/** An app and its providers may agree on fields of their own. They pass if they are plain data. */
function makeExtraReader() {
  let size = 0;
  return (given: unknown, name: string): unknown => {
    try {
      const json = JSON.stringify(given, (key, value) => {
        size += 1 + key.length + (typeof value === 'string' ? value.length : 0);
        if (size > maxExtras) throw new RangeError();
        return value;
      });
      return json && JSON.parse(json);
    } catch {
      const why = size > maxExtras ? `is past the limit of ${maxExtras} characters` : 'is not plain data';
      throw refusal(`the field "${name.slice(0, 100)}", which ${why}`);
    }
  };
}

/** Copies an object field by field. A field that is invalid is left out. */
export function fields<T>(readers: Record<string, Reader>): Reader<T> {
  return (given, leaveOut) => {
    if (!isRecord(given)) return undefined;
    const extra = makeExtraReader();
    const read = (name: string) =>
      Object.hasOwn(readers, name) ? readers[name]?.(given[name], leaveOut) : extra(given[name], name);
    return compact(Object.fromEntries(Object.keys(given).map((name) => [name, part(() => read(name), leaveOut)]))) as T;
  };
}
