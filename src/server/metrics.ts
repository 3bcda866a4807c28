const help = {
  dowser_http_requests_total: ['counter', 'Requests answered.'],
  dowser_http_request_seconds: ['histogram', 'Time to answer, for everything but media.'],
  dowser_attempts_total: ['counter', 'Attempts of sources and embeds, by outcome.'],
  dowser_searches_total: ['counter', 'Searches, by whether the cache answered.'],
  dowser_mendings_total: ['counter', 'Failovers of requests on lasting links, by outcome.'],
  dowser_mending_lookups_total: ['counter', 'Look-ups for streams that had failed, by whether they found one.'],
  dowser_proxy_active: ['gauge', 'Upstream requests under way.'],
  dowser_store_up: ['gauge', '0 while Redis is out of reach.'],
  process_resident_memory_bytes: ['gauge', 'Resident memory.'],
} as const;

type Name = keyof typeof help;

const buckets = [0.005, 0.025, 0.1, 0.5, 2, 10, Number.POSITIVE_INFINITY];

export const label = (name: string, value: string): string =>
  `${name}="${value.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n')}"`;

/** Prometheus' text format. */
export class Metrics {
  readonly #series = new Map<Name, Map<string, number>>();
  /** By route and status. Kept apart, since building a series' name for each segment would show in the proxy's speed. */
  readonly #requests = new Map<string, Map<number, number>>();

  countRequest(route: string, status: number): void {
    const statuses = this.#requests.get(route) ?? new Map<number, number>();
    this.#requests.set(route, statuses.set(status, (statuses.get(status) ?? 0) + 1));
  }

  add(name: Name, labels: string, amount = 1, suffix = ''): void {
    const series = this.#series.get(name) ?? new Map<string, number>();
    const key = `${suffix}{${labels}}`;
    this.#series.set(name, series.set(key, (series.get(key) ?? 0) + amount));
  }

  observe(name: Name, labels: string, seconds: number): void {
    for (const bound of buckets)
      this.add(name, `${labels},le="${Number.isFinite(bound) ? bound : '+Inf'}"`, Number(seconds <= bound), '_bucket');
    this.add(name, labels, seconds, '_sum');
    this.add(name, labels, 1, '_count');
  }

  render(gauges: Partial<Record<Name, number>>): string {
    for (const [route, statuses] of this.#requests) {
      for (const [status, count] of statuses)
        this.add('dowser_http_requests_total', `route="${route}",status="${status}"`, count);
    }
    this.#requests.clear();
    const blocks = (Object.keys(help) as Name[]).map((name) => {
      const samples = name in gauges ? [['', gauges[name]]] : [...(this.#series.get(name) ?? [])];
      const [type, text] = help[name];
      return [
        `# HELP ${name} ${text}`,
        `# TYPE ${name} ${type}`,
        ...samples.map(([key, value]) => `${name}${key} ${value}`),
      ].join('\n');
    });
    return `${blocks.join('\n')}\n`;
  }
}
