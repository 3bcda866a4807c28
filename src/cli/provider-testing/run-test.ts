import { type Engine, runEmbed, runSource, type VerifyDepth } from '../../engine/index.ts';
import type { EmbedOutput, SourcererOutput } from '../../model/context.ts';
import { InputError, messageOf, type Reason, reasonOf } from '../../model/errors.ts';
import type { Trace } from '../../model/events.ts';
import type { MediaRequest } from '../../model/media.ts';
import type { Provider } from '../../model/provider.ts';

/** One provider's test. It is plain data, so that it can be sent to a browser. */
export interface ProviderTest {
  id: string;
  subject: { media: MediaRequest } | { url: string };
  follow?: boolean;
  verify?: VerifyDepth;
}

type Settled<T> =
  { output: T; error?: undefined } | { output?: undefined; error: { reason: Reason; message: string; at?: string } };

export type ProviderTestResult = Settled<SourcererOutput | EmbedOutput> & {
  ok: boolean;
  followed?: Array<Settled<EmbedOutput> & { embedId: string; url: string }>;
};

/** Where a provider's own bug was thrown. */
const stackLocationOf = (error: Error) =>
  /^(Type|Reference|Range|Syntax)?Error$/.test(error.name)
    ? /^ +at (.*:\d+:\d+\)?)$/m.exec(error.stack ?? '')?.[1]
    : undefined;

const settle = <T>(work: Promise<T>): Promise<Settled<T>> =>
  work.then(
    (output) => ({ output }),
    (error) =>
      error instanceof InputError
        ? Promise.reject(error)
        : { error: { reason: reasonOf(error), message: messageOf(error), at: stackLocationOf(error) } },
  );

export async function runProviderTest(
  engine: Engine,
  { id, subject, follow, verify }: ProviderTest,
  onTrace?: (trace: Trace) => void,
): Promise<ProviderTestResult> {
  const options = { verify, onTrace };
  if ('url' in subject) {
    const result = await settle(runEmbed(engine, { ...options, id, ...subject }));
    return { ok: !result.error, ...result };
  }
  const result = await settle(runSource(engine, { ...options, id, ...subject }));
  if (!follow || !result.output) return { ok: !result.error, ...result };

  const followed = [];
  for (const { embedId, url, referer } of result.output.embeds) {
    followed.push({ embedId, url, ...(await settle(runEmbed(engine, { ...options, id: embedId, url, referer }))) });
  }
  return { ok: Boolean(result.output.stream?.length) || followed.some(({ output }) => output), ...result, followed };
}

/** A provider that is switched off can still be tested. */
export const withEnabled = (providers: Provider[], id: string): Provider[] =>
  providers.map((provider) => (provider.id === id ? { ...provider, disabled: false } : provider));
