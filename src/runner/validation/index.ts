// All that a provider returns is checked and copied here, once. All later code may trust its shape.

import { httpUrl } from '../../formats/urls.ts';
import type { CatalogItem, CatalogPage } from '../../model/catalog.ts';
import type { EmbedOutput, SourceResult } from '../../model/context.ts';
import { messageOf, NotFoundError, reasonOf, ScrapeError } from '../../model/errors.ts';
import type { Embed } from '../../model/provider.ts';
import { compact, isRecord } from '../../util/values.ts';
import { address, type LeaveOut, list, refusal, relativeAddress, text } from './fields.ts';
import { readStream } from './streams.ts';
import { readItem, readWork } from './works.ts';

export type Output = Required<Pick<SourceResult, 'embeds'>> & EmbedOutput;

/** Streams, and players, that one attempt may return. */
const maxOutputs = 64;
const maxItems = 50_000;
const problemsNamed = 3;

/** An embed's "URL" is whatever its source and it agree on: some pass an id or JSON. */
function isRelative(url: string, embedId: string | undefined, embeds: Embed[]): boolean {
  if (httpUrl(url) || /^[a-z][a-z\d+.-]*:/i.test(url)) return false;
  const embed = embeds.find(({ id }) => id === embedId);
  return !embedId || Boolean(embed?.generic || (embed?.claims && /^\.{0,2}\//.test(url)));
}

/** Tells "nothing found" from the mistakes that provider authors make. */
function whyEmpty(given: Record<string, unknown>): Error {
  const lists = [given.stream, given.embeds].filter((one) => one !== undefined);
  const stray = Object.keys(given).find((key) => !['stream', 'embeds', 'work', 'embedId'].includes(key));
  if (!lists.every(Array.isArray) || (stray && !lists.length)) {
    return new ScrapeError(
      'site-failed',
      `the provider returned ${stray ? `"${stray}"` : 'something'} in place of { stream: [], embeds: [] }`,
    );
  }
  const entries = lists.flatMap((one) => one.slice(0, 64));
  if (entries.some((entry) => entry instanceof Promise))
    return new ScrapeError('site-failed', 'the provider returned a promise in a list: an await is missing');
  return new NotFoundError(
    entries.length ? 'nothing that it returned has a known type and a full http(s) address' : 'No streams found',
  );
}

/** Readers for one provider's replies. `report` is called, once for each reply, with the parts that were left out. */
export function validatorFor(providerId: string, embeds: Embed[], report: (error: Error) => void) {
  function validate<T>(read: (leaveOut: LeaveOut) => T | undefined, otherwise: () => Error): T {
    const problems: unknown[] = [];
    let count = 0;
    const result = read((problem) => void (count++ < problemsNamed && problems.push(problem)));
    const more = count > problems.length ? `; and ${count - problems.length} more` : '';
    const message = `${providerId} returned ${problems.map(messageOf).join('; ')}${more}`;
    const reason = reasonOf(problems[0]);
    const error = count && (reason === 'unsupported' ? refusal(message) : new ScrapeError(reason, message));
    if (result === undefined) throw error || otherwise();
    if (error) report(error);
    return result;
  }

  const readPlayers = list('players', maxOutputs, (given, leaveOut) => {
    const url = given.url instanceof URL ? given.url.href : typeof given.url === 'string' ? text(given.url) : undefined;
    const embedId = text(given.embedId) || undefined;
    if (url === undefined) return undefined;
    if (isRelative(url, embedId, embeds)) throw relativeAddress('player', url);
    return { embedId, url, referer: address(given.referer), work: readWork(given.work, leaveOut) };
  });

  function items(given: unknown): CatalogItem[] {
    if (Array.isArray(given) && given.length > maxItems)
      throw refusal(`${providerId} returned more than ${maxItems} items at once`);
    return validate(
      (leaveOut) => list('items', maxItems, readItem)(given, leaveOut),
      () => new ScrapeError('site-failed', `${providerId} returned something in place of a list of items`),
    );
  }

  return {
    /** Throws when nothing remains. */
    output(output: unknown): Output {
      if (output === null || output === undefined) throw new NotFoundError('No streams found');
      const given = isRecord(output) ? output : { stream: output };
      const read = (leaveOut: LeaveOut) => {
        const stream = list('streams', maxOutputs, readStream)(given.stream, leaveOut) ?? [];
        const players = readPlayers(given.embeds, leaveOut) ?? [];
        if (!stream.length && !players.length) return undefined;
        return compact({ stream, embeds: players, work: readWork(given.work, leaveOut), embedId: text(given.embedId) });
      };
      return validate(read, () => whyEmpty(given));
    },
    items,
    page: (given: CatalogPage | undefined): CatalogPage =>
      compact({ items: items(given?.items), hasNextPage: Boolean(given?.hasNextPage), notice: text(given?.notice) }),
    item: (given: unknown): CatalogItem =>
      validate(
        (leaveOut) => list('items', 1, readItem)([given], leaveOut)?.[0],
        () => new NotFoundError('there is no such item'),
      ),
  };
}

export type Validator = ReturnType<typeof validatorFor>;
