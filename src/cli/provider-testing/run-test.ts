import { type Engine, runEmbed, runSource, type VerifyDepth } from '../../engine/index.ts';
import type { EmbedOutput, SourcererOutput } from '../../model/context.ts';
import { InputError, messageOf, type Reason, reasonOf } from '../../model/errors.ts';
import type { Trace } from '../../model/events.ts';
import type { MediaRequest } from '../../model/media.ts';
import type { Provider } from '../../model/provider.ts';

/** One provider's test. It is plain data, so that it can be sent to a browser. */
export interface Trial {
  id: string;
  subject: { media: MediaRequest } | { url: string };
  follow?: boolean;
  verify?: VerifyDepth;
}

type Step<T> =
  { output: T; error?: undefined } | { output?: undefined; error: { reason: Reason; message: string; at?: string } };

export type TrialResult = Step<SourcererOutput | EmbedOutput> & {
  ok: boolean;
  followed?: Array<Step<EmbedOutput> & { embedId: string; url: string }>;
};

/** Where a provider's own bug was thrown. */
const placeOf = (error: Error) =>
  /^(Type|Reference|Range|Syntax)?Error$/.test(error.name)
    ? /^ +at (.*:\d+:\d+\)?)$/m.exec(error.stack ?? '')?.[1]
    : undefined;

const step = <T>(work: Promise<T>): Promise<Step<T>> =>
  work.then(
    (output) => ({ output }),
    (error) =>
      error instanceof InputError
        ? Promise.reject(error)
        : { error: { reason: reasonOf(error), message: messageOf(error), at: placeOf(error) } },
  );

export async function runTrial(
  engine: Engine,
  { id, subject, follow, verify }: Trial,
  onTrace?: (trace: Trace) => void,
): Promise<TrialResult> {
  const options = { verify, onTrace };
  if ('url' in subject) {
    const result = await step(runEmbed(engine, { ...options, id, ...subject }));
    return { ok: !result.error, ...result };
  }
  const result = await step(runSource(engine, { ...options, id, ...subject }));
  if (!follow || !result.output) return { ok: !result.error, ...result };

  const followed = [];
  for (const { embedId, url, referer } of result.output.embeds) {
    followed.push({ embedId, url, ...(await step(runEmbed(engine, { ...options, id: embedId, url, referer }))) });
  }
  return { ok: Boolean(result.output.stream?.length) || followed.some(({ output }) => output), ...result, followed };
}

/** A provider that is switched off can still be tested. */
export const enabling = (providers: Provider[], id: string): Provider[] =>
  providers.map((provider) => (provider.id === id ? { ...provider, disabled: false } : provider));
