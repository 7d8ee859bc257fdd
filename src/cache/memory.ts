import { LRUCache } from "lru-cache";
import type { Metrics, TierStats } from "../telemetry/metrics.ts";
import type { Entry } from "./entry.ts";
import { inScope, type PurgeScope, type Store } from "./store.ts";

/** The key, the objects and the list links of an entry, roughly. */
const OVERHEAD_BYTES = 400;

/** Values by key within a byte limit, least recently used out first, purgeable by path. */
export class MemoryTier<Value extends { path: string }> {
  private readonly values: LRUCache<string, Value>;
  private readonly stats: TierStats;

  constructor(
    name: "memory" | "pixels",
    maxBytes: number,
    private readonly bytesOf: (value: Value) => number,
    metrics: Metrics,
    private readonly dropped?: (value: Value) => void,
  ) {
    this.stats = metrics.tier(name, () => this.values.calculatedSize);
    this.values = new LRUCache({
      maxSize: Math.max(1, Math.floor(maxBytes)),
      sizeCalculation: (value): number => this.sizeOf(value),
      dispose: (value, _key, reason): void => {
        dropped?.(value);
        if (reason === "evict") this.stats.evictions++;
      },
    });
  }

  get(key: string): Value | undefined {
    const value = this.peek(key);
    if (!value) this.stats.misses++;
    return value;
  }

  /** Like `get`, for a caller that will ask again properly after a miss. */
  peek(key: string): Value | undefined {
    const value = this.values.get(key);
    if (value) this.stats.hits++;
    return value;
  }

  hasRoomFor(value: Value): boolean {
    return this.sizeOf(value) <= this.values.maxSize;
  }

  put(key: string, value: Value): void {
    // lru-cache would answer a value that is too large by dropping the one that it has.
    if (this.hasRoomFor(value)) this.values.set(key, value);
    else this.dropped?.(value);
  }

  purge(scope: PurgeScope): number {
    const doomed = [...this.values.entries()].filter(([, { path }]) => inScope(scope, path));
    for (const [key] of doomed) this.values.delete(key);
    return doomed.length;
  }

  private sizeOf(value: Value): number {
    return this.bytesOf(value) + value.path.length + OVERHEAD_BYTES;
  }
}

export class MemoryStore extends MemoryTier<Entry> implements Store {
  constructor(
    private readonly maxBytes: number,
    readonly maxItemBytes: number,
    metrics: Metrics,
  ) {
    super("memory", maxBytes, ({ body, note }) => body.size + note.length, metrics);
  }

  override hasRoomFor(entry: Entry): boolean {
    // Photos are larger than the item limit, and keeping one saves a download for every further size.
    const limit = entry.kind === "original" ? Math.max(this.maxItemBytes, this.maxBytes / 2) : this.maxItemBytes;
    return entry.body.size <= limit && super.hasRoomFor(entry);
  }
}
