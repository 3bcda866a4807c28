import * as v from 'valibot';
import { InputError } from '../model/errors.ts';
import { describeMedia, type MediaRequest } from '../model/media.ts';
import type { EmbedExample, Expectation, Provider } from '../model/provider.ts';
import { qualitiesBestFirst } from '../model/stream.ts';
import type { Candidate } from '../model/work.ts';

export type Subject = { media: MediaRequest } | { url: string; referer?: string };

export interface Example {
  id: string;
  name: string;
  subject: Subject | 'catalog';
  expect: Expectation;
}

/** Strict, since a misspelt expectation would always be met. */
const Expected = v.strictObject({
  type: v.optional(v.picklist(['hls', 'file'])),
  qualities: v.optional(v.array(v.picklist(qualitiesBestFirst))),
  duration: v.optional(v.number()),
  captions: v.optional(v.array(v.string())),
  embed: v.optional(v.string()),
});

export function examplesOf(provider: Provider): Example[] {
  const { id } = provider;
  function example(name: string, subject: Example['subject'], expect: Expectation = {}): Example {
    const [issue] = (expect !== 'not-found' && v.safeParse(Expected, expect).issues) || [];
    if (!issue) return { id, name, subject, expect };
    const field = ['expect', v.getDotPath(issue) ?? []].flat().join('.');
    const known = `It is 'not-found', or has ${Object.keys(Expected.entries).join(', ')}`;
    const problem = issue.type === 'strict_object' ? `is not understood. ${known}` : `should be ${issue.expected}`;
    throw new InputError(`In the example "${name}" of ${id}, "${field}" ${problem}.`);
  }
  if (provider.type === 'source')
    return (provider.examples ?? []).map((given) => {
      if (given === 'catalog') return example('the first work of its catalogue', given);
      const { expect, ...media } = given;
      return example(describeMedia(media), { media }, expect);
    });
  return (provider.examples ?? []).map((url, at) => {
    // A copy of an embed may have been given other examples.
    const full = provider.fullExamples?.[at] as EmbedExample | undefined;
    const { referer, expect }: EmbedExample = full?.url === url ? full : { url };
    return example(url, { url, referer }, expect);
  });
}

export type FoundStream = Pick<Candidate, 'stream' | 'qualities' | 'duration' | 'embedId'>;

/** How a stream falls short of what its example expects. */
function shortfallsOf(expected: Exclude<Expectation, string>, found: FoundStream): string[] {
  const { stream, qualities, duration, embedId } = found;
  const languages = stream.captions.map(({ language }) => language);
  const seconds = expected.duration ?? 0;
  const checks = {
    type: [stream.type, stream.type === expected.type],
    qualities: [qualities, expected.qualities?.every((quality) => qualities.includes(quality))],
    duration: [duration, Math.abs((duration ?? Number.NaN) - seconds) <= Math.max(1, seconds * 0.02)],
    captions: [languages, expected.captions?.every((language) => languages.includes(language))],
    embed: [embedId, embedId === expected.embed],
  };
  return Object.entries(checks).flatMap(([name, [actual, isMet]]) => {
    const wanted = expected[name as keyof typeof checks];
    return wanted === undefined || isMet ? [] : `expected ${name} ${wanted}, but got ${`${actual ?? ''}` || 'none'}`;
  });
}

/** What the stream that comes nearest lacks. Nothing when one of them meets the expectation. */
export function unmetBy(found: FoundStream[], expect: Expectation): string | undefined {
  if (expect === 'not-found') return 'expected it not to be found, but got a stream';
  const [fewest] = found.map((one) => shortfallsOf(expect, one)).sort((a, b) => a.length - b.length);
  return fewest?.join('; ') || undefined;
}
