import { createHash } from 'node:crypto';
import { readFile, rm } from 'node:fs/promises';
import { shortUrl } from '../fetchers/request.ts';
import { makeMasker } from '../util/secrets.ts';
import { writeAtomically } from './atomic-write.ts';
import { bytesIn, readBody } from './bodies.ts';
import { compare, describeDifference } from './compare.ts';
import { type HarEntry, readHar } from './har.ts';
import { failureIn, type Observation, observe, type Report, type Suite } from './observe.ts';

/** The requests that give a secret away in a form that masking misses: hashed, in hex, or in a binary reply. */
function leaksIn(entries: HarEntry[], secrets: string[]): string[] {
  const derived = secrets.flatMap((secret) => [
    ...['md5', 'sha1', 'sha256'].map((hash) => createHash(hash).update(secret).digest('hex')),
    ...(secret.length >= 4 ? [Buffer.from(secret).toString('hex')] : []),
  ]);
  const mask = makeMasker([...secrets, ...derived]);
  return entries.flatMap((entry) => {
    const { method, url } = entry.request;
    const bytes = bytesIn(entry.response.content);
    const text = JSON.stringify(entry) + (readBody(bytes, undefined).text ?? bytes.toString());
    return mask(text) !== text ? `a secret setting is left in ${method} ${mask(shortUrl(url))}, or in its reply` : [];
  });
}

/** Addresses are left out, since a recording masks their tokens. */
const summaryOf = ({ streams = [] }: Report) =>
  streams
    .map(({ stream, qualities, duration }) => [stream.type, qualities, duration, `${stream.captions.length} captions`])
    .map((facts) => facts.flat().filter(Boolean).join(' '))
    .join(', ');

async function problemsOf(suite: Suite, file: string, live: Observation): Promise<string[]> {
  const leaks = leaksIn(await readHar(file), live.recording.secrets);
  // The replay is for people and machines that have no settings.
  const replayed = await observe({ ...suite, settings: {}, runElsewhere: undefined }, 'replay', file);
  const results = replayed.reports.flatMap((report, at) => {
    const [was, is] = [summaryOf(live.reports[at] ?? report), summaryOf(report)];
    if (!report.ok) return `the replay fails: ${failureIn(report)}`;
    return was === is || suite.runElsewhere ? [] : `${report.name} gave ${was}, and its replay ${is}`;
  });
  const differences = compare(live, replayed).map((one) => `the replay differs at ${describeDifference(one)}`);
  return [...new Set([...leaks, ...results, ...(replayed.problem ? [replayed.problem] : differences)])];
}

/** Saves a run that passed, and replays it at once. If anything is wrong, says what, and leaves the file as it was. */
export async function saveChecked(suite: Suite, file: string, live: Observation): Promise<string[]> {
  const previous = await readFile(file).catch(() => undefined);
  await live.recording.finish();
  let problems: string[] | undefined;
  try {
    problems = await problemsOf(suite, file, live);
    return problems;
  } finally {
    if (problems?.length !== 0) await (previous ? writeAtomically(file, previous) : rm(file));
  }
}
