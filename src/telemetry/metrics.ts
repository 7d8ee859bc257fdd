import { existsSync, readdirSync } from "node:fs";
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import { memoryBytesOf } from "./process-memory.ts";
import { REQUEST_BUCKETS, RequestMetrics, SECONDS_BUCKETS } from "./requests.ts";

export type TierName = "memory" | "pixels" | "disk" | "shared" | "media";

/** A cache tier adds to these itself; they are read at scrape time. */
export interface TierStats {
  hits: number;
  misses: number;
  evictions: number;
  errors: number;
}

/** Under Bun the heap, handle and GC figures of prom-client are empty or wrong. */
const TRUE_UNDER_BUN =
  /^process_(cpu_.*|start_time_seconds|(resident|virtual)_memory_bytes|open_fds|max_fds)$|^nodejs_eventloop_lag_(p99_|max_)?seconds$/;

const THREADS_FOLDER = "/proc/self/task";

export class Metrics {
  readonly registry = new Registry();
  readonly requests = new RequestMetrics(this.registry);
  readonly steps = this.histogram(
    "image_pipeline_step_duration_seconds",
    "Time in each step of a render",
    ["step", "format"],
    SECONDS_BUCKETS,
  );
  readonly queueWait = this.histogram("image_queue_wait_seconds", "Time that renders waited for a CPU slot");
  readonly origin = this.histogram("image_origin_duration_seconds", "Time spent fetching from origins", ["result"]);
  readonly renders = this.counter("image_renders_total", "Renders started");
  readonly sharedRenders = this.counter("image_shared_renders_total", "Requests that joined a render under way");
  readonly kernelTasks = this.counter("image_kernel_tasks_total", "Tasks given to the SIMD kernel, by outcome", [
    "outcome",
  ]);
  readonly faceDetections = this.counter("image_face_detections_total", "Sources that were searched for faces");
  readonly purges = this.counter("image_cache_purges_total", "Purges applied, this replica's and others'");
  private readonly tiers = new Map<TierName, { stats: TierStats; bytes?: () => number }>();

  constructor(version: string) {
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 20 });
    for (const { name } of this.registry.getMetricsAsArray()) {
      if (!name.startsWith("image_") && !TRUE_UNDER_BUN.test(name)) this.registry.removeSingleMetric(name);
    }
    if (existsSync(THREADS_FOLDER)) {
      this.gauge("process_threads", "Threads in the process", () => readdirSync(THREADS_FOLDER).length);
      this.gauge("image_process_memory_bytes", "Resident memory, and the memory files that it leaves out", () =>
        memoryBytesOf("self"),
      );
    }
    const registers = [this.registry];
    new Gauge({ name: "image_proxy_build_info", help: "The running version", labelNames: ["version"], registers }).set(
      { version },
      1,
    );

    const { tiers } = this;
    for (const field of ["hits", "misses", "evictions", "errors"] as const) {
      new Counter({
        name: `image_cache_${field}_total`,
        help: `Cache ${field} by tier`,
        labelNames: ["tier"],
        registers,
        collect(): void {
          this.reset();
          for (const [tier, { stats }] of tiers) this.inc({ tier }, stats[field]);
        },
      });
    }
    new Gauge({
      name: "image_cache_bytes",
      help: "Bytes held by each cache tier of this replica",
      labelNames: ["tier"],
      registers,
      collect(): void {
        for (const [tier, { bytes }] of tiers) if (bytes) this.set({ tier }, bytes());
      },
    });
  }

  tier(name: TierName, bytes?: () => number): TierStats {
    const stats = { hits: 0, misses: 0, evictions: 0, errors: 0 };
    this.tiers.set(name, { stats, bytes });
    return stats;
  }

  gauge(name: string, help: string, read: () => number): void {
    new Gauge({
      name,
      help,
      registers: [this.registry],
      collect(): void {
        this.set(read());
      },
    });
  }

  counter(name: string, help: string, labelNames: string[] = []): Counter {
    return new Counter({ name, help, labelNames, registers: [this.registry] });
  }

  histogram(name: string, help: string, labelNames: string[] = [], buckets = REQUEST_BUCKETS): Histogram {
    return new Histogram({ name, help, labelNames, buckets, registers: [this.registry] });
  }
}
