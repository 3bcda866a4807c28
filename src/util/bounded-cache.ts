/** A map that drops its oldest entries when there are too many, or when their weights add up to too much. */
export class BoundedCache<K, V> {
  readonly #entries = new Map<K, { value: V; weight: number }>();
  #weight = 0;

  constructor(
    private readonly maxWeight: number,
    private readonly maxEntries = Number.POSITIVE_INFINITY,
  ) {}

  /** Leaves the order as it is, which is quicker than `use`. */
  get(key: K): V | undefined {
    return this.#entries.get(key)?.value;
  }

  /** Like `get`, and makes the entry the newest, so that the least recently used one is dropped first. */
  use(key: K): V | undefined {
    const entry = this.#entries.get(key);
    return entry && this.set(key, entry.value, entry.weight);
  }

  /** A value that weighs more than the whole cache is not kept, so that it does not push out all the others. */
  set(key: K, value: V, weight = 1): V {
    this.delete(key);
    if (weight > this.maxWeight) return value;
    this.#weight += weight;
    if (this.#weight > this.maxWeight || this.#entries.size >= this.maxEntries) this.#makeRoom();
    this.#entries.set(key, { value, weight });
    return value;
  }

  delete(key: K): void {
    this.#weight -= this.#entries.get(key)?.weight ?? 0;
    this.#entries.delete(key);
  }

  /** Frees a tenth at once: to find its oldest entry, a `Map` walks past all that were deleted before. */
  #makeRoom(): void {
    const target = (max: number) => Math.ceil(max * 0.9);
    for (const oldest of this.#entries.keys()) {
      if (this.#weight <= target(this.maxWeight) && this.#entries.size < target(this.maxEntries)) break;
      this.delete(oldest);
    }
  }
}
