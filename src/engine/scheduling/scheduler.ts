import { isFault, type Reason, reasonOf } from '../../model/errors.ts';
import type { MediaTypes } from '../../model/media.ts';
import type { Guide, Step } from '../../runner/contenders.ts';
import type { Rules } from '../../runner/options.ts';
import { type Job, lineUp } from '../../runner/walk.ts';
import { after } from '../../util/signals.ts';
import type { Background } from './background.ts';
import type { Health } from './circuit-breaker.ts';
import { isOverdue, isSitesFault, makeAsker, type Site } from './circuit-breaker.ts';
import { makeGate } from './hedging.ts';
import { type Habit, type Habits, usualLimit } from './source-stats.ts';

/** What an engine has learned, and its means of learning more. */
export interface Knowledge {
  health: Health;
  habits: Habits;
  tries: Background;
  keyOf(providerId: string, type?: MediaTypes): string;
}

interface Run {
  job: Job;
  rules: Rules;
  signal: AbortSignal;
  fresh: boolean;
}

type Source = Site & { habit: Habit; isDown: boolean; offeredAt?: number; hasPlayed?: boolean };

const hostOf = (url = '') => /^[a-z]*:?\/\/(?:[^/?#]*@)?([^/?#@]{1,300})/i.exec(url)?.[1] ?? '';

/** Reads what is known of a run's sources, and guides the run by it. */
export async function makeGuide(knowledge: Knowledge, { job, rules, signal, fresh }: Run): Promise<Guide> {
  const { health, habits, tries, keyOf } = knowledge;
  const { patienceMs } = rules;
  const [anyStream, idle] = [new AbortController(), new AbortController()];
  const ask = makeAsker({ health, tries, patienceMs, firstOnly: job.firstOnly, signal, anyStream: anyStream.signal });
  health.countRun();

  /** A catalogue always has its own items, which says nothing of how often a look-up finds a work. */
  const note = (key: string, name: keyof Habit, sample: number) => job.type && habits.note(key, name, sample);

  async function recall(id: string): Promise<[string, Source]> {
    const key = keyOf(id, job.type);
    const [state, habit] = await Promise.all([health.read(key), habits.read(key)]);
    function onOutcome(ms: number, reason?: Reason) {
      note(key, 'offers', reason ? 0 : 1);
      if (!isFault(reason)) note(key, 'answerMs', ms);
    }
    const usualMs = job.type && usualLimit(habit.answerMs);
    return [id, { key, health: state, habit, isDown: health.isDown(state), usualMs, onOutcome }];
  }
  const sources = new Map(await Promise.all(lineUp(job, rules).map(({ id }) => recall(id))));
  const down = [...sources.values()].filter(({ isDown }) => isDown);
  for (const source of down) {
    if (down.length < sources.size) source.idle = idle.signal;
    else source.isDue = fresh;
  }

  const gate = makeGate(
    [...sources.values()].flatMap(({ habit, isDown }) => (isDown ? [] : [habit])),
    patienceMs,
  );
  let upAndAtWork = 0;
  /** A moment later, since the end of one source may be what lets the next begin. */
  const checkIdle = () => down.length && after(0, () => upAndAtWork || idle.abort());

  /** A dead link lowers reliability but is no ground for rest, since the provider's other works may play. */
  async function rated(key: string, work: Promise<void>) {
    try {
      await work;
      void health.rate(key, true);
    } catch (error) {
      const reason = reasonOf(error);
      if (reason === 'not-found') void health.rate(key, true);
      else if (reason === 'dead-link' || isSitesFault(reason)) await health.rate(key, false);
      throw error;
    }
  }

  async function takeSource<T>(step: Step<T>, source: Source) {
    const { id } = step.provider;
    if (!source.isDown) upAndAtWork++;
    checkIdle();
    try {
      const answer = await ask(step, source);
      await gate.offered(id, source.habit, step.signal);
      source.offeredAt = performance.now();
      await step.followUp(answer);
    } finally {
      const { offeredAt, hasPlayed } = source;
      const hadItsChance =
        offeredAt !== undefined && (!step.signal.aborted || performance.now() - offeredAt >= patienceMs);
      if (hadItsChance && !hasPlayed) note(source.key, 'plays', 0);
      gate.giveUpOn(id);
      if (!source.isDown) upAndAtWork--;
      checkIdle();
    }
  }

  async function takeOther<T>(step: Step<T>, key: string) {
    await step.followUp(await ask(step, { key, health: await health.read(key) }));
  }

  return {
    holdBack({ id }, own) {
      const source = sources.get(id);
      if (!source || !job.firstOnly) return undefined;
      return gate.enter(id, source.isDown || isOverdue(source, patienceMs) ? undefined : source.habit, own);
    },
    take(step) {
      const { stage, provider, url } = step;
      const source = sources.get(provider.id);
      if (stage === 'source' && source) return rated(source.key, takeSource(step, source));
      const key = `${keyOf(provider.id)}${stage === 'embed' ? '@' : '>'}${hostOf(url)}`;
      return stage === 'embed' ? rated(key, takeOther(step, key)) : takeOther(step, key);
    },
    found({ sourceId }) {
      anyStream.abort();
      const source = sources.get(sourceId);
      if (source?.offeredAt === undefined || source.hasPlayed) return;
      source.hasPlayed = true;
      note(source.key, 'plays', 1);
      note(source.key, 'playMs', performance.now() - source.offeredAt);
    },
  };
}
