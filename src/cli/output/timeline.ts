import { stripVTControlCharacters } from 'node:util';
import type { Outcome, Trace } from '../../model/events.ts';
import { libraryProgressLine } from './library-progress.ts';
import { causeOf, paint, safe, table, widthOf } from './terminal.ts';

interface Row {
  providerId: string;
  sourceId?: string;
  began: number;
  outcome?: Outcome;
}

const spinner = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const out = process.stderr;

function cellsOf({ providerId, sourceId, began, outcome }: Row): string[] {
  const ms = outcome?.ms ?? Math.round(performance.now() - began);
  const isQuiet = outcome?.reason === 'cancelled' || outcome?.reason === 'not-found';
  const mark = !outcome
    ? paint('cyan', spinner.charAt((ms / 80) % 10), out)
    : outcome.ok
      ? paint('green', '✓', out)
      : isQuiet
        ? paint('dim', '–', out)
        : paint('red', '✗', out);
  const why = outcome?.reason ? `${causeOf(outcome)}: ${safe(outcome.message)}` : '';
  return [
    `${sourceId ? '  └ ' : ''}${mark} ${safe(providerId)}`,
    paint('dim', `${ms} ms`.padStart(8), out),
    isQuiet ? paint('dim', why, out) : why,
  ];
}

/** Each source with its embeds under it, on stderr: live on a terminal, and once at the end elsewhere. */
export function showTimeline(): { onTrace(trace: Trace): void; finish(options?: { leaveOutRunning?: boolean }): void } {
  const rows = new Map<string, Row>();
  let drawn = 0;

  function lines(): string[] {
    const all = [...rows];
    const ordered = all
      .filter(([, row]) => !row.sourceId)
      .flatMap(([id, row]) => [row, ...all.flatMap(([, other]) => (other.sourceId === id ? other : []))]);
    return ordered.length ? table(ordered.map(cellsOf), '  ').split('\n') : [];
  }

  function draw(shown: string[]) {
    out.write(`${drawn ? `\x1b[${drawn}A\x1b[J` : ''}${shown.map((line) => `${line}\n`).join('')}`);
    if (out.isTTY) out.write(libraryProgressLine());
    drawn = shown.length;
  }

  // A line that wraps, or that scrolls away, could not be drawn over.
  const columns = () => (out.columns || 80) - 1;
  const fit = (line: string) =>
    widthOf(line) > columns() ? `${stripVTControlCharacters(line).slice(0, columns() - 1)}…` : line;
  const timer = out.isTTY
    ? setInterval(
        () =>
          draw(
            lines()
              .slice(0, (out.rows || 24) - 2)
              .map(fit),
          ),
        80,
      )
    : undefined;

  return {
    onTrace(trace) {
      if (trace.type === 'start' || trace.type === 'end') {
        const { providerId, sourceId } = trace;
        rows.set(trace.id, {
          providerId,
          sourceId,
          began: performance.now(),
          outcome: trace.type === 'end' ? trace : undefined,
        });
      }
    },
    finish({ leaveOutRunning } = {}) {
      clearInterval(timer);
      for (const [id, row] of rows) if (leaveOutRunning && !row.outcome) rows.delete(id);
      draw(lines());
    },
  };
}
