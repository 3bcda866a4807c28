import { heldUp } from '../../fetchers/rate-limit.ts';
import { isFault, type Reason, reasonOf } from '../../model/errors.ts';
import type { MediaTypes } from '../../model/media.ts';
import type { Scheduler, Task } from '../../runner/contenders.ts';
import type { Rules } from '../../runner/options.ts';
import { sourcesToTry, type WalkPlan } from '../../runner/walk.ts';
import { after } from '../../util/signals.ts';
import type { Background } from './background.ts';
import { type Health, isOverdue, isSitesFault, makeCircuitBreaker, type Site } from './circuit-breaker.ts';
import { makeHedging } from './hedging.ts';
import { lateAfterMs, type SourceStats, type StatsStore } from './source-stats.ts';

/** What the schedulers of all of an engine's runs share. */
export interface SchedulerState {
  health: Health;
  statsStore: StatsStore;
  probes: Background;
  keyOf(providerId: string, type?: MediaTypes): string;
}

interface Run {
  plan: WalkPlan;
  rules: Rules;
  signal: AbortSignal;
  fresh: boolean;
}

type Source = Site & { stats: SourceStats; isCircuitOpen: boolean; offeredAt?: number; hasPlayed?: boolean };

const hostOf = (url = '') => /^[a-z]*:?\/\/(?:[^/?#]*@)?([^/?#@]{1,300})/i.exec(url)?.[1] ?? '';

/** Reads the health and statistics of a run's sources, and applies hedging and the circuit breaker to the run. */
export async function makeScheduler(
  schedulerState: SchedulerState,
  { plan, rules, signal, fresh }: Run,
): Promise<Scheduler> {
  const { health, statsStore, probes, keyOf } = schedulerState;
  const { patienceMs } = rules;
  const [anyStream, idle] = [new AbortController(), new AbortController()];
  const ask = makeCircuitBreaker({
    health,
    probes,
    patienceMs,
    firstOnly: plan.firstOnly,
    signal,
    anyStream: anyStream.signal,
  });
  health.countRun();

  /** A catalogue always has its own items, which says nothing of how often a look-up finds a work. */
  const addSample = (key: string, name: keyof SourceStats, sample: number) =>
    plan.type && statsStore.addSample(key, name, sample);

  async function readSource(id: string): Promise<[string, Source]> {
    const key = keyOf(id, plan.type);
    const [state, stats] = await Promise.all([health.read(key), statsStore.read(key)]);
    function onOutcome(ms: number, reason?: Reason) {
      addSample(key, 'offers', reason ? 0 : 1);
      if (!isFault(reason)) addSample(key, 'answerMs', ms);
    }
    const usualMs = plan.type && lateAfterMs(stats.answerMs);
    return [id, { key, health: state, stats, isCircuitOpen: health.isCircuitOpen(state), usualMs, onOutcome }];
  }
  const sources = new Map(await Promise.all(sourcesToTry(plan, rules).map(({ id }) => readSource(id))));
  const withOpenCircuit = [...sources.values()].filter(({ isCircuitOpen }) => isCircuitOpen);
  for (const source of withOpenCircuit) {
    if (withOpenCircuit.length < sources.size) source.idle = idle.signal;
    else source.isDue = fresh;
  }

  const hedging = makeHedging(
    [...sources.values()].flatMap(({ stats, isCircuitOpen }) => (isCircuitOpen ? [] : [stats])),
    patienceMs,
  );
  let healthyRunning = 0;
  /** Checks on the next tick, since the end of one source may let a held-back one start. */
  const checkIdle = () => withOpenCircuit.length && after(0, () => healthyRunning || idle.abort());

  /** A dead link lowers reliability but does not open the circuit, since the provider's other works may play. */
  async function withRating(key: string, work: Promise<void>) {
    try {
      await work;
      void health.rate(key, true);
    } catch (error) {
      const reason = reasonOf(error);
      if (reason === 'not-found') void health.rate(key, true);
      else if (reason === 'dead-link' || (isSitesFault(reason) && !heldUp.has(error as object)))
        await health.rate(key, false);
      throw error;
    }
  }

  async function runSource<T>(task: Task<T>, source: Source) {
    const { id } = task.provider;
    if (!source.isCircuitOpen) healthyRunning++;
    checkIdle();
    try {
      const answer = await ask(task, source);
      await hedging.offered(id, source.stats, task.signal);
      source.offeredAt = performance.now();
      await task.followUp(answer);
    } finally {
      const { offeredAt, hasPlayed } = source;
      const hadItsChance =
        offeredAt !== undefined && (!task.signal.aborted || performance.now() - offeredAt >= patienceMs);
      if (hadItsChance && !hasPlayed) addSample(source.key, 'plays', 0);
      hedging.giveUpOn(id);
      if (!source.isCircuitOpen) healthyRunning--;
      checkIdle();
    }
  }

  async function runEmbedOrStream<T>(task: Task<T>, key: string) {
    await task.followUp(await ask(task, { key, health: await health.read(key) }));
  }

  return {
    holdBack({ id }, own) {
      const source = sources.get(id);
      if (!source || !plan.firstOnly) return undefined;
      return hedging.enter(id, source.isCircuitOpen || isOverdue(source, patienceMs) ? undefined : source.stats, own);
    },
    run(task) {
      const { stage, provider, url } = task;
      const source = sources.get(provider.id);
      if (stage === 'source' && source) return withRating(source.key, runSource(task, source));
      const key = `${keyOf(provider.id)}${stage === 'embed' ? '@' : '>'}${hostOf(url)}`;
      return stage === 'embed' ? withRating(key, runEmbedOrStream(task, key)) : runEmbedOrStream(task, key);
    },
    found({ sourceId }) {
      anyStream.abort();
      const source = sources.get(sourceId);
      if (source?.offeredAt === undefined || source.hasPlayed) return;
      source.hasPlayed = true;
      addSample(source.key, 'plays', 1);
      addSample(source.key, 'playMs', performance.now() - source.offeredAt);
    },
  };
}
