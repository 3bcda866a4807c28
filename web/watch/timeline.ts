import type { Outcome, Trace } from '../../src/model/events.ts';
import { capitalised, fill, h } from '../dom.ts';

interface Row {
  providerId: string;
  sourceId?: string;
  startedAt: number;
  outcome?: Outcome;
}

const reasons: Record<string, string> = {
  drm: 'DRM',
  'needs-proxy': 'Needs a proxy',
  unsupported: 'Not playable here',
};

const wordsFor = (reason: string) =>
  reasons[reason] ?? reason.replaceAll('-', ' ').replace(/^./, (first) => first.toUpperCase());

/** Each source with its embeds under it: running, won or lost, when, and why. */
export class Timeline {
  readonly #list = h('ol');
  readonly #summary = h('span', { className: 'muted', role: 'status' });
  readonly element = h(
    'section',
    { className: 'timeline panel', ariaLabel: 'Search timeline' },
    h('header', {}, h('h2', {}, 'The search'), this.#summary),
    this.#list,
  );
  readonly #rows = new Map<string, Row>();
  readonly #died = new Set<string>();
  #playing?: string;
  #cached = false;
  names = new Map<string, string>();

  restart(): void {
    this.#rows.clear();
    this.#died.clear();
    this.#cached = false;
    this.#draw();
  }

  /** Whether some stream was turned down as one that this browser cannot play. */
  get hasUnplayable(): boolean {
    return [...this.#rows.values()].some(({ outcome }) => outcome?.reason === 'unsupported');
  }

  /** For a search that ended before any source was asked. */
  finish(): void {
    if (!this.#rows.size) fill(this.#summary, 'No source was asked');
  }

  add(trace: Trace): void {
    if (trace.type !== 'start' && trace.type !== 'end') return;
    const { id, providerId, sourceId, at } = trace;
    this.#cached ||= trace.cached ?? false;
    this.#rows.set(id, {
      providerId,
      sourceId,
      startedAt: this.#rows.get(id)?.startedAt ?? at,
      outcome: trace.type === 'end' ? trace : undefined,
    });
    this.#draw();
  }

  /** Takes candidate ids, which start with the id of their attempt. */
  mark(playing: string | undefined, died: string[]): void {
    const attemptOf = (id: string) => id.replace(/\/.*/s, '');
    this.#playing = playing && attemptOf(playing);
    this.#died.clear();
    for (const id of died) this.#died.add(attemptOf(id));
    this.#draw();
  }

  #stateOf(id: string, { outcome }: Row): [className: string, label: string] {
    const family = [id, ...[...this.#rows].flatMap(([other, row]) => (row.sourceId === id ? [other] : []))];
    if (family.some((one) => one === this.#playing)) return ['playing', 'Playing'];
    if (!outcome) return ['running', 'Running'];
    const { reason } = outcome;
    if (reason) return [reason === 'not-found' || reason === 'cancelled' ? 'empty' : 'lost', wordsFor(reason)];
    return family.some((one) => this.#died.has(one)) ? ['lost', 'Died in playback'] : ['won', 'Verified'];
  }

  #draw(): void {
    const rows = [...this.#rows];
    const sources = rows.filter(([, row]) => !row.sourceId);
    const ordered = sources.flatMap((entry) => [entry, ...rows.filter(([, row]) => row.sourceId === entry[0])]);
    const span =
      Math.max(1, ...rows.map(([, row]) => row.startedAt + (row.outcome?.ms ?? 0))) *
      (rows.every(([, row]) => row.outcome) ? 1 : 1.3);
    const running = sources.filter(([, row]) => !row.outcome).length;
    const found = sources.filter(([, row]) => row.outcome?.ok).length;
    fill(
      this.#summary,
      running || !rows.length
        ? 'Searching…'
        : `${found} of ${sources.length} verified${this.#cached ? ', from cache' : ''}`,
    );

    fill(
      this.#list,
      ...ordered.map(([id, row]) => {
        const [state, label] = this.#stateOf(id, row);
        const bar = h('span');
        bar.style.marginLeft = `${(row.startedAt / span) * 100}%`;
        if (row.outcome) bar.style.width = `${(row.outcome.ms / span) * 100}%`;
        return h(
          'li',
          { className: `${state}${row.sourceId ? ' embed' : ''}` },
          h('strong', {}, this.names.get(row.providerId) ?? row.providerId),
          h('span', { className: 'state' }, label),
          h('span', { className: 'bar', ariaHidden: 'true' }, bar),
          h('small', { className: 'time' }, row.outcome && `${row.outcome.ms} ms`),
          row.outcome?.message && h('small', { className: 'why' }, capitalised(row.outcome.message)),
        );
      }),
    );
  }
}
