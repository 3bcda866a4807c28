import type { Trace } from '../../model/events.ts';
import { type Difference, describeDifference } from '../../testing/compare.ts';
import { emptySelectors, failureIn, type Report } from '../../testing/observe.ts';
import { causeOf, paint, print, printJson, safe } from '../output/terminal.ts';

function lineFor(trace: Trace): string {
  if (trace.type === 'start')
    return `${paint('bold', safe(trace.providerId))} ${paint('dim', safe(trace.url ?? trace.stage))}`;
  if (trace.type === 'progress') return paint('dim', `  progress ${safe(trace.percentage)}%`);
  const end =
    paint('dim', `${trace.ms} ms`) + (trace.reason ? ` ${paint('red', causeOf(trace))}: ${safe(trace.message)}` : '');
  const tint = (text: string) => paint(trace.ok ? 'green' : 'red', text);
  if (trace.type === 'request') {
    const { method, url, finalUrl, status = '---' } = trace;
    // A browser and some proxies tell only where a request landed.
    const hops = trace.redirects ?? (finalUrl ? [{ status: '3xx', url }] : []);
    const lead = (at: number) => (at ? '  ↳' : method);
    return [
      ...hops.map((hop, at) => `  ${paint('yellow', `${hop.status}`)} ${lead(at)} ${safe(hop.url)}`),
      `  ${tint(`${status}`)} ${lead(hops.length)} ${safe(finalUrl ?? url)} ${end}`,
    ].join('\n');
  }
  const mark = tint(trace.ok ? '✓' : '✗');
  return trace.type === 'stream'
    ? `  ${mark} stream ${safe(trace.streamId)}${trace.ok ? ' plays' : ''} ${end}`
    : `${mark} ${safe(trace.providerId)} ${end}\n`;
}

export const printTrace = (trace: Trace): void => print(lineFor(trace));

export function printEmptySelectors(lines: string[] = []): void {
  if (lines.length) print('Selectors that matched nothing:');
  for (const line of lines) print(`  ${safe(line)}`);
}

/** What is left to say of a test once its traces are printed. */
export function printReport(id: string, report: Report): void {
  const { name, ok, error, traces, followed = [] } = report;
  for (const part of [report, ...followed]) {
    if (part.output) printJson(part.output);
    if (part.error?.at) print(`Thrown at ${safe(part.error.at)}`);
  }
  if (!ok) printEmptySelectors(emptySelectors(report));

  // A source that the target rules out is never started, so no trace tells why.
  const isTold = !report.problem && traces.some((trace) => trace.type === 'end' && trace.message === error?.message);
  const cause = error ? `${paint('red', causeOf(error))}: ` : '';
  if (ok && name)
    print(`${paint('green', '✓')} ${safe(id)}: ${safe(name)}${error ? ' is not found, as expected' : ''}`);
  if (!ok && (name || !isTold)) print(`${paint('red', '✗')} ${safe(id)}: ${cause}${safe(failureIn(report))}`);
}

export function printDifferences([first, ...later]: Difference[]): void {
  if (!first) {
    print('No status, redirect, field or selector differs from the recording.');
    return;
  }
  print(`It first differs from the recording at ${paint('bold', safe(first.request))}`);
  for (const change of first.changes) print(`  ${safe(change)}`);
  for (const difference of later) print(paint('dim', `Then ${safe(describeDifference(difference))}`));
}
