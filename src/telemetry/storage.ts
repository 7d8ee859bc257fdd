import { LRUCache } from "lru-cache";
import type { Counter } from "prom-client";
import type { Log } from "./log.ts";
import type { Metrics } from "./metrics.ts";

const NAME = "image_storage_errors_total";
const FAULTS = ["credentials", "configuration", "unavailable"] as const;
const QUIET_MS = 60_000;
const REMEMBERED = 100;

/** The first two last until somebody mends them. */
export type StorageFault = (typeof FAULTS)[number];

/** Counts the failures of one use of buckets or Redis, and logs them without a flood. */
export class StorageReport {
  private readonly errors: Counter;
  private readonly saidLately = new LRUCache<string, true>({ max: REMEMBERED, ttl: QUIET_MS });

  constructor(
    private readonly use: "source" | "cache",
    metrics: Metrics,
    private readonly log: Log,
  ) {
    this.errors =
      (metrics.registry.getSingleMetric(NAME) as Counter | undefined) ??
      metrics.counter(NAME, "Failed calls to a bucket or to Redis", ["use", "cause"]);
    // `increase()` misses the first error of a series that did not exist before it.
    for (const cause of FAULTS) this.errors.inc({ use, cause }, 0);
  }

  count(fault: StorageFault): void {
    this.errors.inc({ use: this.use, cause: fault });
  }

  /** The same line is written once a minute at most. */
  warn(message: string, fields: Record<string, string>): void {
    const line = JSON.stringify([message, fields]);
    if (this.saidLately.has(line)) return;
    this.saidLately.set(line, true);
    this.log.write("warn", message, fields);
  }
}
