// `ETag` and `Last-Modified` name a version of a file. Each site has its own for the same bytes.

import type { Headers, ReplyHeaders } from '../../headers.ts';

const isWeak = (etag: string) => etag.startsWith('W/');
const withoutWeakness = (etag: string) => etag.replace(/^W\//, '');

/** Whether a site's later reply is of the version that it sent before. One that no longer names a version may not be. */
export function isSameVersion(before: ReplyHeaders, later: ReplyHeaders): boolean {
  const [etag, date] = [before.etag, before['last-modified']];
  if (!etag || !later.etag) return date ? date === later['last-modified'] : !etag;
  if (withoutWeakness(etag) !== withoutWeakness(later.etag)) return false;
  // A weak tag may stay the same while the bytes change.
  return !isWeak(etag) || !date || date === (later['last-modified'] ?? date);
}

/** Whether a viewer has said which version it has a part of. */
export const namesVersion = (conditions: Headers): boolean =>
  Boolean(conditions.range && conditions['if-range']) || (conditions['if-match'] ?? '*') !== '*';

const hasStrongTag = ({ etag }: ReplyHeaders, tag: string) => etag === tag && !isWeak(tag);

/** `If-Range`, as in RFC 9110, 13.1.5. */
export const meetsIfRange = ({ 'if-range': wanted }: Headers, reply: ReplyHeaders): boolean =>
  !wanted || hasStrongTag(reply, wanted) || wanted === reply['last-modified'];

/** `If-Match` and `If-Unmodified-Since`, as in RFC 9110, 13.2.2. */
export function meetsPreconditions(conditions: Headers, reply: ReplyHeaders): boolean {
  const { 'if-match': tags, 'if-unmodified-since': since = '' } = conditions;
  if (tags) return tags === '*' || tags.split(',').some((tag) => hasStrongTag(reply, tag.trim()));
  return Number.isNaN(Date.parse(since)) || Date.parse(reply['last-modified'] ?? '') <= Date.parse(since);
}
