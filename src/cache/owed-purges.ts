import { inScope, type PurgeScope } from "./store.ts";

const MOST_WAITING = 1000;
const FIRST_PAUSE_MS = 500;
const LONGEST_PAUSE_MS = 30_000;

/** Purges that the shared store has not finished. What they cover must not be read from it. */
export class OwedPurges {
  private readonly waiting = new Map<string, PurgeScope>();
  private readonly running = new Set<{ scope: PurgeScope }>();
  private retrying = false;
  private failures = 0;
  private retryAt = 0;

  /** `purge` gives the number of entries dropped, or nothing if it failed. */
  constructor(private readonly purge: (scope: PurgeScope) => Promise<number | undefined>) {}

  get size(): number {
    return this.waiting.size + this.running.size;
  }

  covers(path: string): boolean {
    for (const scope of this.waiting.values()) if (inScope(scope, path)) return true;
    for (const { scope } of this.running) if (inScope(scope, path)) return true;
    return false;
  }

  /** Takes as long as it needs. If it fails, it waits for `retry`. */
  async run(scope: PurgeScope): Promise<number | undefined> {
    const run = { scope };
    this.waiting.delete(JSON.stringify(scope));
    this.running.add(run);
    const count = await this.purge(scope);
    this.running.delete(run);
    if (count === undefined) this.postpone(scope);
    return count;
  }

  /** Goes through those that wait. One that fails goes last, and the pause before the next round doubles. */
  async retry(): Promise<void> {
    if (this.retrying || performance.now() < this.retryAt) return;
    this.retrying = true;
    for (const scope of this.waiting.values()) {
      if ((await this.run(scope)) === undefined) {
        this.retryAt = performance.now() + Math.min(FIRST_PAUSE_MS * 2 ** this.failures++, LONGEST_PAUSE_MS);
        break;
      }
      this.failures = 0;
    }
    this.retrying = false;
  }

  endPause(): void {
    this.failures = this.retryAt = 0;
  }

  private postpone(scope: PurgeScope): void {
    const overflows = this.waiting.size >= MOST_WAITING;
    if (overflows) this.waiting.clear();
    const owed = overflows ? { prefix: "" } : scope;
    this.waiting.set(JSON.stringify(owed), owed);
  }
}
